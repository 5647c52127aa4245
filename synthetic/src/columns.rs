//! The columns of each layout, for both writers.

use taxi_trip::Time;
use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::Layout;
use super::ride::Ride;

/// How to get a column's value from a ride. `None` is null.
#[derive(Clone, Copy)]
pub enum Getter {
    Int(fn(&Ride) -> i64),
    Time(fn(&Ride) -> Time),
    /// A number with two decimals.
    Hundredths(fn(&Ride) -> Option<i32>),
    /// Degrees to six decimals.
    Degrees(fn(&Ride) -> f64),
    /// Degrees that went through an `f32`, as TLC's did in 2015 and 2016.
    NarrowDegrees(fn(&Ride) -> f64),
    Word(fn(&Ride) -> Option<&'static str>),
    /// The MD5-like hash that stands for a taxi or a driver.
    Hash(fn(&Ride) -> u128),
}

use Getter::{Degrees, Hash, Hundredths, Int, NarrowDegrees, Word};

pub type LayoutColumn = (&'static str, Getter);

pub fn of(layout: Layout) -> &'static [LayoutColumn] {
    match layout {
        Layout::Debs => DEBS,
        Layout::Yellow2016 => YELLOW_2016,
        Layout::Yellow2022 => YELLOW_2022,
        Layout::Demo => DEMO,
    }
}

pub fn millionths(degrees: f64) -> i64 {
    (degrees * 1e6) as i64
}

pub fn hex(hash: u128) -> [u8; 32] {
    std::array::from_fn(|index| b"0123456789ABCDEF"[(hash >> (4 * index)) as usize % 16])
}

fn hash(taxi: u32, salt: u64) -> u128 {
    xxh3_128_with_seed(&taxi.to_le_bytes(), salt)
}

fn metered<T>(ride: &Ride, value: T) -> Option<T> {
    (!ride.sparse).then_some(value)
}

const MEDALLION: LayoutColumn = ("medallion", Hash(|ride| hash(ride.taxi, 0)));
const VENDOR: LayoutColumn = ("VendorID", Int(|ride| ride.vendor.into()));
const PICKUP: LayoutColumn = ("tpep_pickup_datetime", Getter::Time(|ride| ride.pickup));
const DROPOFF: LayoutColumn = ("tpep_dropoff_datetime", Getter::Time(|ride| ride.dropoff));
const DISTANCE: LayoutColumn = ("trip_distance", Hundredths(|ride| Some(ride.hundredths_of_miles)));
const FLAG: LayoutColumn = ("store_and_fwd_flag", Word(|ride| metered(ride, "N")));
const PAYMENT: LayoutColumn = ("payment_type", Int(|ride| metered(ride, ride.payment).unwrap_or(0).into()));
const FARE: LayoutColumn = ("fare_amount", Hundredths(|ride| Some(ride.fare)));
const EXTRA: LayoutColumn = ("extra", Hundredths(|ride| Some(ride.extra)));
const TAX: LayoutColumn = ("mta_tax", Hundredths(|ride| Some(ride.tax)));
const TIP: LayoutColumn = ("tip_amount", Hundredths(|ride| Some(ride.tip)));
const TOLLS: LayoutColumn = ("tolls_amount", Hundredths(|ride| Some(ride.tolls)));
const IMPROVEMENT: LayoutColumn = ("improvement_surcharge", Hundredths(|ride| Some(ride.improvement)));
const TOTAL: LayoutColumn = ("total_amount", Hundredths(|ride| Some(ride.total())));

const DEBS: &[LayoutColumn] = &[
    MEDALLION,
    // One driver by day and another by night.
    ("hack_license", Hash(|ride| hash(ride.taxi, 1 + (ride.pickup.seconds() / 3600 + 7) as u64 / 12 % 2))),
    ("pickup_datetime", PICKUP.1),
    ("dropoff_datetime", DROPOFF.1),
    ("trip_time_in_secs", Int(|ride| (ride.dropoff - ride.pickup).seconds())),
    DISTANCE,
    ("pickup_longitude", Degrees(|ride| ride.from.lon)),
    ("pickup_latitude", Degrees(|ride| ride.from.lat)),
    ("dropoff_longitude", Degrees(|ride| ride.to.lon)),
    ("dropoff_latitude", Degrees(|ride| ride.to.lat)),
    ("payment_type", Word(|ride| Some(["CRD", "CSH", "NOC", "DIS"][usize::from(ride.payment) - 1]))),
    FARE,
    ("surcharge", EXTRA.1),
    TAX,
    TIP,
    TOLLS,
    TOTAL,
];

const YELLOW_2016: &[LayoutColumn] = &[
    VENDOR,
    PICKUP,
    DROPOFF,
    ("passenger_count", Int(|ride| ride.passengers.into())),
    DISTANCE,
    ("pickup_longitude", NarrowDegrees(|ride| ride.from.lon)),
    ("pickup_latitude", NarrowDegrees(|ride| ride.from.lat)),
    ("RatecodeID", Int(|ride| ride.rate.into())),
    FLAG,
    ("dropoff_longitude", NarrowDegrees(|ride| ride.to.lon)),
    ("dropoff_latitude", NarrowDegrees(|ride| ride.to.lat)),
    PAYMENT,
    FARE,
    EXTRA,
    TAX,
    TIP,
    TOLLS,
    IMPROVEMENT,
    TOTAL,
];

const YELLOW_2022: &[LayoutColumn] = &[
    VENDOR,
    PICKUP,
    DROPOFF,
    ("passenger_count", Hundredths(|ride| metered(ride, i32::from(ride.passengers) * 100))),
    DISTANCE,
    ("RatecodeID", Hundredths(|ride| metered(ride, i32::from(ride.rate) * 100))),
    FLAG,
    ("PULocationID", Int(|ride| ride.from.zone.into())),
    ("DOLocationID", Int(|ride| ride.to.zone.into())),
    PAYMENT,
    FARE,
    EXTRA,
    TAX,
    TIP,
    TOLLS,
    IMPROVEMENT,
    TOTAL,
    ("congestion_surcharge", Hundredths(|ride| metered(ride, ride.congestion))),
    ("airport_fee", Hundredths(|ride| metered(ride, ride.airport_fee))),
];

/// Real files have points until 2016 and the surcharge from 2019, so none gives both a map and a congestion chart.
const DEMO: &[LayoutColumn] = &[
    MEDALLION,
    ("pickup_datetime", PICKUP.1),
    ("dropoff_datetime", DROPOFF.1),
    DISTANCE,
    ("pickup_longitude", Degrees(|ride| ride.from.lon)),
    ("pickup_latitude", Degrees(|ride| ride.from.lat)),
    ("dropoff_longitude", Degrees(|ride| ride.to.lon)),
    ("dropoff_latitude", Degrees(|ride| ride.to.lat)),
    FARE,
    TIP,
    TOTAL,
    ("congestion_surcharge", Hundredths(|ride| Some(ride.congestion))),
];
