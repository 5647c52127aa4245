//! The fast way from typed columns to trips: a column at a time, so that the type is matched once for a batch.

use taxi_trip::Column::{self, *};
use taxi_trip::{Cents, Name, Point, Time, Trip, Zone};

use super::array::Array;
use super::row::ParquetRow;
use super::values::ColumnVector;
use crate::value::Slot::{self, *};
use crate::value::{TripDecoder, quick};

/// Overwrites the fields that there are columns for, from the rows that begin at `start`.
///
/// `None` leaves them all to the general decoder.
pub fn fill(
    columns: &[ColumnVector; Slot::COUNT],
    start: usize,
    trips: &mut [Trip],
    decoder: &mut TripDecoder,
) -> Option<()> {
    let others = [SparePickup, SpareDropoff, SpareVendor, PickupPoint, DropoffPoint, Change];
    if others.iter().any(|slot| !matches!(columns[slot.index()].data, Array::Absent)) {
        return None;
    }
    let mut rows = BulkRows { columns, start, trips };
    rows.times(PickupDatetime, |trip| &mut trip.pickup)?;
    rows.times(DropoffDatetime, |trip| &mut trip.dropoff)?;
    rows.points(PickupLongitude, PickupLatitude, |trip| &mut trip.pickup_point)?;
    rows.points(DropoffLongitude, DropoffLatitude, |trip| &mut trip.dropoff_point)?;
    rows.zones(PickupLocationId, |trip| &mut trip.pickup_zone)?;
    rows.zones(DropoffLocationId, |trip| &mut trip.dropoff_zone)?;
    rows.amounts(FareAmount, |trip| &mut trip.fare)?;
    rows.amounts(TipAmount, |trip| &mut trip.tip)?;
    rows.amounts(TotalAmount, |trip| &mut trip.total)?;
    rows.amounts(CongestionSurcharge, |trip| &mut trip.congestion_surcharge)?;
    rows.names(VendorId, decoder, |trip, name| (trip.has_vendor_column, trip.vendor) = (true, name))?;
    rows.names(Medallion, decoder, |trip, name| trip.medallion = name)?;
    if !decoder.extra_columns().is_empty() {
        for (trip, index) in trips.iter_mut().zip(start..) {
            trip.extras =
                decoder.extras(&ParquetRow { columns, index }, [trip.pickup_zone, trip.dropoff_zone]);
        }
    }
    // Only the general decoder can say on which line an unreadable value is.
    std::mem::take(decoder.unreadable()).is_empty().then_some(())
}

struct BulkRows<'a> {
    columns: &'a [ColumnVector; Slot::COUNT],
    start: usize,
    trips: &'a mut [Trip],
}

impl<'a> BulkRows<'a> {
    fn data(&self, column: Column) -> &'a Array {
        &self.columns[Of(column).index()].data
    }

    fn times(&mut self, column: Column, field: impl Fn(&mut Trip) -> &mut Time) -> Option<()> {
        match self.data(column) {
            Array::Absent => Some(()),
            Array::Seconds(_) if self.levels(column).contains(&0) => None,
            Array::Seconds(values) => self.set(values, field, Time::checked_from_seconds),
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
            (Array::Absent, Array::Absent) => return Some(()),
            (Array::Float(lons), Array::Float(lats)) => (&lons[self.start..], &lats[self.start..]),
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
            Array::Absent => Some(()),
            Array::Int(ids) => self.set(ids, field, |id| Some(Zone::new(id))),
            Array::Float(ids) => self.set(ids, field, |id| quick::exact_integer(id).map(Zone::new)),
            _ => None,
        }
    }

    fn amounts(&mut self, column: Column, field: impl Fn(&mut Trip) -> &mut Option<Cents>) -> Option<()> {
        match self.data(column) {
            Array::Absent => Some(()),
            Array::Float(values) => {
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
        decoder: &mut TripDecoder,
        set: impl Fn(&mut Trip, Option<Name>),
    ) -> Option<()> {
        let values = &self.columns[Of(column).index()];
        if !matches!(values.data, Array::Absent) {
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
        self.columns[Of(column).index()]
            .levels
            .get(self.start..self.start + self.trips.len())
            .unwrap_or_default()
    }
}
