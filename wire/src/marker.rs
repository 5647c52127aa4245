//! A [`Marker`] as it is sent: a header on a record with no value.
//!
//! ```
//! use taxi_trip::{Marker, Watermark};
//! use taxi_wire::marker;
//! use taxi_wire::trip_record::TripFormat;
//!
//! let end = Marker { publication: 1, watermark: Watermark::EndOfStretch };
//! assert_eq!(marker::encode(end, TripFormat::Core), br#"{"format":1,"segment":1,"reach":"end-of-stretch"}"#);
//! assert_eq!(marker::decode(&marker::encode(end, TripFormat::Core)), Ok(end));
//! ```

use serde::{Deserialize, Serialize};
use taxi_trip::Marker;

use crate::trip_record::TripFormat;

/// The name of the header.
pub const HEADER: &str = "taxistream";
const NEWEST_FORMAT: u64 = TripFormat::AllColumns as u64;

/// Why a header cannot be used as a marker.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum MarkerError {
    /// The job must stop: it would misread the trips that follow.
    #[error("a marker of format {0}, from a newer taxi-producer")]
    Newer(u64),
    /// No `taxi-producer` wrote it.
    #[error("an unreadable marker: {0}")]
    Unreadable(String),
}

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    format: u64,
    #[serde(flatten)]
    marker: T,
}

/// The header's value. It names the format of the publication's trips, for a processor too old to read them.
pub fn encode(marker: Marker, format: TripFormat) -> Vec<u8> {
    serde_json::to_vec(&Versioned { format: format as u64, marker }).unwrap_or_default()
}

/// Reads the header's value, or says why it cannot.
pub fn decode(header: &[u8]) -> Result<Marker, MarkerError> {
    let unreadable = |error: serde_json::Error| MarkerError::Unreadable(error.to_string());
    // A newer marker may have any other fields.
    match serde_json::from_slice::<Versioned<serde_json::Value>>(header).map_err(unreadable)? {
        Versioned { format: 1..=NEWEST_FORMAT, marker } => serde_json::from_value(marker).map_err(unreadable),
        Versioned { format: 0, .. } => Err(MarkerError::Unreadable("there is no format 0".to_owned())),
        Versioned { format, .. } => Err(MarkerError::Newer(format)),
    }
}
