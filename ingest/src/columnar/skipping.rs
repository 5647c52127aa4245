//! A scan need not read the columns that nobody wants, in a row group of which no row can be rejected.

use parquet::file::statistics::Statistics;
use taxi_trip::{Cents, Columns, Time};

use super::values::Encoding;
use crate::layout::Column::{self, *};

pub fn is_wanted(column: Column, wanted: Columns) -> bool {
    wanted.is_superset(match column {
        Pickup | SparePickup => Columns::empty(),
        Dropoff | SpareDropoff => Columns::all(),
        Vendor | SpareVendor => Columns::only(taxi_trip::Column::VendorId),
        Medallion => Columns::only(taxi_trip::Column::Medallion),
        PickupLon | PickupLat | PickupPoint => taxi_trip::Column::PICKUP_POINT,
        DropoffLon | DropoffLat | DropoffPoint => taxi_trip::Column::DROPOFF_POINT,
        PickupZone | DropoffZone => taxi_trip::Column::ZONES,
        Fare => Columns::only(taxi_trip::Column::FareAmount),
        Tip => Columns::only(taxi_trip::Column::TipAmount),
        Total => Columns::only(taxi_trip::Column::TotalAmount),
        CongestionSurcharge => Columns::only(taxi_trip::Column::CongestionSurcharge),
    })
}

/// Whether the type and the range of a row group's column show that each of its values can be read.
pub fn is_sound(column: Column, encoding: Encoding, statistics: &Statistics) -> bool {
    fn both<T: Copy>(ends: [Option<&T>; 2], holds: impl Fn(T) -> bool) -> bool {
        ends.iter().all(|end| end.is_some_and(|&end| holds(end)))
    }
    match (column, encoding, statistics) {
        (Pickup | Dropoff, Encoding::Timestamp { unit, .. }, Statistics::Int64(range)) => {
            let is_time = |count| Time::checked_from_seconds(super::values::seconds(count, unit)).is_some();
            range.null_count_opt() == Some(0) && both([range.min_opt(), range.max_opt()], is_time)
        }
        (Vendor | PickupZone | DropoffZone, Encoding::Plain, Statistics::Int32(_) | Statistics::Int64(_)) => {
            true
        }
        (
            Fare | Tip | Total | CongestionSurcharge | PickupLon | PickupLat | DropoffLon | DropoffLat,
            Encoding::Plain,
            Statistics::Double(range),
        ) => both([range.min_opt(), range.max_opt()], |value| value.abs() < (Cents::LIMIT / 100) as f64),
        _ => false,
    }
}
