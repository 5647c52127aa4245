use std::num::NonZeroU16;

use serde::{Deserialize, Serialize};

use crate::{Cents, Column, Extras, Name, Point, Time, Value};

/// One taxi trip. Only its two times are always there.
///
/// The [`Column::CORE`] columns are fields, and [`Trip::get`] reads any column. Checkpoints store trips through the
/// derived `Serialize`, so the order of the fields is a stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trip {
    /// The trip's 1-based number among the data rows of the input: a label, not an identity.
    pub row: u64,
    /// When the meter started.
    pub pickup: Time,
    /// When the meter stopped. Real files have dropoffs before their pickups.
    pub dropoff: Time,
    /// Where the trip started.
    pub pickup_point: Option<Point>,
    /// Where the trip ended.
    pub dropoff_point: Option<Point>,
    /// The TLC zone in which the trip started.
    pub pickup_zone: Option<Zone>,
    /// The TLC zone in which the trip ended.
    pub dropoff_zone: Option<Zone>,
    /// Whether the source has a vendor column, even an empty one. If not, the medallion stands in for it.
    pub has_vendor_column: bool,
    /// The vendor, or the base or licence number of a for-hire trip.
    pub vendor: Option<Name>,
    /// The taxi.
    pub medallion: Option<Name>,
    /// The metered fare.
    pub fare: Option<Cents>,
    /// The tip.
    pub tip: Option<Cents>,
    /// All that the passenger paid.
    pub total: Option<Cents>,
    /// The congestion surcharge, charged since 2019.
    pub congestion_surcharge: Option<Cents>,
    /// The other columns that were asked for, and location ids that name no [`Zone`]. Stored apart from the rest.
    #[serde(skip)]
    pub extras: Extras,
}

impl Trip {
    /// A trip of which only the row and the times are known.
    #[inline]
    pub fn new(row: u64, pickup: Time, dropoff: Time) -> Self {
        Self {
            row,
            pickup,
            dropoff,
            pickup_point: None,
            dropoff_point: None,
            pickup_zone: None,
            dropoff_zone: None,
            has_vendor_column: false,
            vendor: None,
            medallion: None,
            fare: None,
            tip: None,
            total: None,
            congestion_surcharge: None,
            extras: Extras::default(),
        }
    }

    /// The value in a column, unless it is missing or was not read.
    #[inline]
    pub fn get(&self, column: Column) -> Option<Value> {
        let location = |zone: Option<Zone>| {
            zone.map(|zone| Value::Integer(zone.id().into())).or_else(|| self.extras.get(column))
        };
        match column {
            Column::PickupDatetime => Some(Value::Timestamp(self.pickup)),
            Column::DropoffDatetime => Some(Value::Timestamp(self.dropoff)),
            Column::DurationSeconds => Some(Value::Integer((self.dropoff - self.pickup).seconds())),
            Column::VendorId => self.vendor.map(Value::Text),
            Column::Medallion => self.medallion.map(Value::Text),
            Column::PickupLongitude => self.pickup_point.map(Point::lon).map(Value::Double),
            Column::PickupLatitude => self.pickup_point.map(Point::lat).map(Value::Double),
            Column::DropoffLongitude => self.dropoff_point.map(Point::lon).map(Value::Double),
            Column::DropoffLatitude => self.dropoff_point.map(Point::lat).map(Value::Double),
            Column::PickupLocationId => location(self.pickup_zone),
            Column::DropoffLocationId => location(self.dropoff_zone),
            Column::FareAmount => self.fare.map(Value::Decimal),
            Column::TipAmount => self.tip.map(Value::Decimal),
            Column::TotalAmount => self.total.map(Value::Decimal),
            Column::CongestionSurcharge => self.congestion_surcharge.map(Value::Decimal),
            _ => self.extras.get(column),
        }
    }

    /// Takes what it lacks from another reading of the same trip, for which other columns were decoded.
    pub fn complete_with(&mut self, other: &Self) {
        for (column, value) in other.extras.iter() {
            if self.extras.iter().all(|(own, _)| own != column) {
                self.extras.push(column, value);
            }
        }
        *self = Self {
            pickup_point: self.pickup_point.or(other.pickup_point),
            dropoff_point: self.dropoff_point.or(other.dropoff_point),
            pickup_zone: self.pickup_zone.or(other.pickup_zone),
            dropoff_zone: self.dropoff_zone.or(other.dropoff_zone),
            has_vendor_column: self.has_vendor_column || other.has_vendor_column,
            vendor: self.vendor.or(other.vendor),
            medallion: self.medallion.or(other.medallion),
            fare: self.fare.or(other.fare),
            tip: self.tip.or(other.tip),
            total: self.total.or(other.total),
            congestion_surcharge: self.congestion_surcharge.or(other.congestion_surcharge),
            extras: std::mem::take(&mut self.extras),
            row: self.row,
            pickup: self.pickup,
            dropoff: self.dropoff,
        };
    }

    /// The pickup and dropoff points, if the trip has both.
    #[inline]
    pub fn points(&self) -> Option<(Point, Point)> {
        self.pickup_point.zip(self.dropoff_point)
    }
}

/// One of TLC's taxi zones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Zone(NonZeroU16);

impl Zone {
    /// The highest zone that is a place. TLC's 264 and 265 mean unknown.
    pub const LAST: u16 = 263;

    /// The zone with this location id, or `None` if the id names no place.
    #[inline]
    pub fn new(id: i64) -> Option<Self> {
        u16::try_from(id).ok().filter(|&id| id <= Self::LAST).and_then(NonZeroU16::new).map(Self)
    }

    /// TLC's location id.
    #[inline]
    pub const fn id(self) -> u16 {
        self.0.get()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_places_are_zones() {
        let ids = [-1, 0, 1, 263, 264, 265, 65_537].map(|id| Zone::new(id).map(Zone::id));
        assert_eq!(ids, [None, None, Some(1), Some(263), None, None, None]);
    }

    #[test]
    fn a_trip_fits_two_cache_lines() {
        assert!(size_of::<Trip>() <= 128);
    }
}
