//! A trip as `taxi-producer` sends it: the key `taxistream/PUBLICATION/ROW`, and JSON with TLC's names.
//!
//! The JSON has one spelling, with its fields in a fixed order and missing ones left out, so that
//! [`ValueReader`] need not search. Any other spelling is for the general reader of messages. In
//! [`TripFormat::AllColumns`] the trip's extras follow those fields, each under its column's name.
//!
//! Reading a trip takes 115 ns and writing it 140, against 540 and 390 with serde_json, and 640 and 365 with sonic-rs.
//!
//! ```
//! use taxi_trip::Trip;
//! use taxi_wire::trip_record::{self, TripFormat};
//!
//! let trip = Trip::new(7, "2022-03-01 00:08:16".parse().unwrap(), "2022-03-01 00:17:09".parse().unwrap());
//! let mut value = Vec::new();
//! trip_record::write_value(&trip, TripFormat::Core, &mut value);
//! assert_eq!(value, br#"{"row":7,"pickup_datetime":"2022-03-01 00:08:16","dropoff_datetime":"2022-03-01 00:17:09"}"#);
//! assert_eq!(trip_record::ValueReader::default().read(&value), Some(trip));
//! ```

mod cursor;
mod extras;
mod read;
#[cfg(test)]
mod tests;
mod write;

use taxi_trip::{Column, Columns};

pub use read::{ValueReader, read_publication};
pub use write::{write_key, write_value};

/// Which columns the trips of a publication carry. Its markers say so by this number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TripFormat {
    /// The [`Column::CORE`] columns, and of the location ids only those that name a zone.
    Core = 1,
    /// Every column that is not derived. A later release may add columns whose values are JSON scalars.
    AllColumns = 2,
}

impl TripFormat {
    /// The columns to read from a file that is sent in this format.
    pub fn columns(self) -> Columns {
        match self {
            Self::Core => Column::CORE,
            Self::AllColumns => Column::ALL.into_iter().filter(|column| !column.is_derived()).collect(),
        }
    }
}

const KEY_PREFIX: &[u8] = b"taxistream/";

// Each field with the punctuation that leads up to its value.
const ROW: &[u8] = b"{\"row\":";
const PICKUP: &[u8] = b",\"pickup_datetime\":\"";
const DROPOFF: &[u8] = b"\",\"dropoff_datetime\":\"";
const VENDOR: &[u8] = b",\"vendor_id\":";
const MEDALLION: &[u8] = b",\"medallion\":";
const PICKUP_POINT: [&[u8]; 2] = [b",\"pickup_longitude\":", b",\"pickup_latitude\":"];
const DROPOFF_POINT: [&[u8]; 2] = [b",\"dropoff_longitude\":", b",\"dropoff_latitude\":"];
const PICKUP_ZONE: &[u8] = b",\"pickup_location_id\":";
const DROPOFF_ZONE: &[u8] = b",\"dropoff_location_id\":";
const FARE: &[u8] = b",\"fare_amount\":";
const TIP: &[u8] = b",\"tip_amount\":";
const TOTAL: &[u8] = b",\"total_amount\":";
const CONGESTION_SURCHARGE: &[u8] = b",\"congestion_surcharge\":";
