//! The fast way from typed columns to trips: a column at a time, with no question of type for each value.

use taxi_trip::{Cents, Name, Point, Time, Trip, Zone};

use super::values::{Data, Values};
use crate::layout::Column::{self, *};
use crate::value::{Decoder, quick};

/// Overwrites the fields that there are columns for, from the rows that begin at `start`.
///
/// `None` leaves them all to the general decoder.
pub fn fill(
    columns: &[Values; Column::COUNT],
    start: usize,
    trips: &mut [Trip],
    decoder: &mut Decoder,
) -> Option<()> {
    let mut rows = Rows { columns, start, trips };
    rows.times(Pickup, |trip| &mut trip.pickup)?;
    rows.times(Dropoff, |trip| &mut trip.dropoff)?;
    rows.points(PickupLon, PickupLat, |trip| &mut trip.pickup_point)?;
    rows.points(DropoffLon, DropoffLat, |trip| &mut trip.dropoff_point)?;
    rows.zones(PickupZone, |trip| &mut trip.pickup_zone)?;
    rows.zones(DropoffZone, |trip| &mut trip.dropoff_zone)?;
    rows.amounts(Fare, |trip| &mut trip.fare)?;
    rows.amounts(Tip, |trip| &mut trip.tip)?;
    rows.amounts(Total, |trip| &mut trip.total)?;
    rows.amounts(CongestionSurcharge, |trip| &mut trip.congestion_surcharge)?;
    rows.names(Vendor, decoder, |trip, name| (trip.has_vendor_column, trip.vendor) = (true, name))?;
    rows.names(Medallion, decoder, |trip, name| trip.medallion = name)?;
    [SparePickup, SpareDropoff, SpareVendor, PickupPoint, DropoffPoint]
        .iter()
        .all(|&column| matches!(columns[column as usize].data, Data::Absent))
        .then_some(())
}

struct Rows<'a> {
    columns: &'a [Values; Column::COUNT],
    start: usize,
    trips: &'a mut [Trip],
}

impl<'a> Rows<'a> {
    fn data(&self, column: Column) -> &'a Data {
        &self.columns[column as usize].data
    }

    fn times(&mut self, column: Column, field: impl Fn(&mut Trip) -> &mut Time) -> Option<()> {
        match self.data(column) {
            Data::Absent => Some(()),
            Data::Seconds(_) if self.levels(column).contains(&0) => None,
            Data::Seconds(values) => self.set(values, field, Time::checked_from_seconds),
            _ => None,
        }
    }

    fn points(
        &mut self,
        lon: Column,
        lat: Column,
        field: impl Fn(&mut Trip) -> &mut Option<Point>,
    ) -> Option<()> {
        let (lons, lats) = match (self.data(lon), self.data(lat)) {
            (Data::Absent, Data::Absent) => return Some(()),
            (Data::Float(lons), Data::Float(lats)) => (&lons[self.start..], &lats[self.start..]),
            _ => return None,
        };
        // A null is stored as 0, which is missing too.
        for (trip, (&lon, &lat)) in self.trips.iter_mut().zip(lons.iter().zip(lats)) {
            *field(trip) = (lon.is_finite() && lat.is_finite()).then(|| Point::new(lon, lat))?;
        }
        Some(())
    }

    fn zones(&mut self, column: Column, field: impl Fn(&mut Trip) -> &mut Option<Zone>) -> Option<()> {
        // A null is stored as 0, which is no zone either.
        match self.data(column) {
            Data::Absent => Some(()),
            Data::Int(ids) => self.set(ids, field, |id| Some(Zone::new(id))),
            Data::Float(ids) => self.set(ids, field, |id| quick::exact_integer(id).map(Zone::new)),
            _ => None,
        }
    }

    fn amounts(&mut self, column: Column, field: impl Fn(&mut Trip) -> &mut Option<Cents>) -> Option<()> {
        match self.data(column) {
            Data::Absent => Some(()),
            Data::Float(values) => {
                self.set(values, &field, |dollars| {
                    quick::cents_of_float(dollars).map(|cents| Some(Cents::new(cents)))
                })?;
                self.clear_nulls(column, field);
                Some(())
            }
            _ => None,
        }
    }

    fn names(
        &mut self,
        column: Column,
        decoder: &mut Decoder,
        set: impl Fn(&mut Trip, Option<Name>),
    ) -> Option<()> {
        let values = &self.columns[column as usize];
        if !matches!(values.data, Data::Absent) {
            for (trip, index) in self.trips.iter_mut().zip(self.start..) {
                set(trip, decoder.name_in(values.cell(index))?);
            }
        }
        Some(())
    }

    #[inline(always)]
    fn set<V: Copy, T>(
        &mut self,
        values: &[V],
        field: impl Fn(&mut Trip) -> &mut T,
        convert: impl Fn(V) -> Option<T>,
    ) -> Option<()> {
        for (trip, &value) in self.trips.iter_mut().zip(&values[self.start..]) {
            *field(trip) = convert(value)?;
        }
        Some(())
    }

    fn clear_nulls<T>(&mut self, column: Column, field: impl Fn(&mut Trip) -> &mut Option<T>) {
        let levels = self.levels(column);
        for (trip, &level) in self.trips.iter_mut().zip(levels) {
            let field = field(trip);
            *field = field.take().filter(|_| level != 0);
        }
    }

    fn levels(&self, column: Column) -> &'a [i16] {
        self.columns[column as usize]
            .levels
            .get(self.start..self.start + self.trips.len())
            .unwrap_or_default()
    }
}
