//! A [`Marker`] as it is sent: a header on a record with no value.
//!
//! ```
//! use taxi_trip::{Marker, Watermark};
//! use taxi_wire::marker;
//!
//! let end = Marker { publication: 1, watermark: Watermark::EndOfStretch };
//! assert_eq!(marker::encode(end), br#"{"format":1,"segment":1,"reach":"end-of-stretch"}"#);
//! assert_eq!(marker::decode(&marker::encode(end)), Ok(end));
//! ```

use serde::{Deserialize, Serialize};
use taxi_trip::Marker;

/// The name of the header.
pub const HEADER: &str = "taxistream";
const FORMAT: u64 = 1;

/// Why a header is no marker that can be followed.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum MarkerError {
    /// Passing it would misread the trips around it.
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

/// The header's value.
pub fn encode(marker: Marker) -> Vec<u8> {
    serde_json::to_vec(&Versioned { format: FORMAT, marker }).unwrap_or_default()
}

/// Reads the header's value, or says why it cannot.
pub fn decode(header: &[u8]) -> Result<Marker, MarkerError> {
    let unreadable = |error: serde_json::Error| MarkerError::Unreadable(error.to_string());
    // A newer marker may have any other fields.
    match serde_json::from_slice::<Versioned<serde_json::Value>>(header).map_err(unreadable)? {
        Versioned { format: FORMAT, marker } => serde_json::from_value(marker).map_err(unreadable),
        Versioned { format: 0, .. } => Err(MarkerError::Unreadable("there is no format 0".to_owned())),
        Versioned { format, .. } => Err(MarkerError::Newer(format)),
    }
}
