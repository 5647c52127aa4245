use serde::{Deserialize, Serialize};
use taxi_trip::Time;

/// What `taxi-producer` tells every partition between trips, as a header on a record with no value.
///
/// A *segment* is the trips of one `publish`. A stretch is one segment, or several if they were kept open.
///
/// ```
/// use taxi_wire::{Marker, Reach};
///
/// let marker = Marker { segment: 1, reach: Reach::EndOfStretch };
/// assert_eq!(marker.encode(), br#"{"format":1,"segment":1,"reach":"end-of-stretch"}"#);
/// assert_eq!(Marker::decode(&marker.encode()), Ok(marker));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Marker {
    /// The segment's number. Numbers rise along a topic, with gaps.
    pub segment: u64,
    /// How far the segment has come.
    pub reach: Reach,
}

/// How far a segment has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reach {
    /// Every trip up to this place in stream order has been sent. A segment begins with the place before its first.
    Through {
        /// The dropoff of that place.
        dropoff: Time,
        /// Its row; 0 is before every trip with that dropoff.
        row: u64,
    },
    /// All of its trips have been sent, and the stretch stays open.
    EndOfSegment,
    /// All of its trips have been sent, and the stretch has ended.
    EndOfStretch,
}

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

impl Marker {
    /// The name of the header.
    pub const HEADER: &str = "taxistream";
    const FORMAT: u64 = 1;

    /// The header's value.
    pub fn encode(self) -> Vec<u8> {
        serde_json::to_vec(&Versioned { format: Self::FORMAT, marker: self }).unwrap_or_default()
    }

    /// Reads the header's value, or says why it cannot.
    pub fn decode(header: &[u8]) -> Result<Self, MarkerError> {
        let unreadable = |error: serde_json::Error| MarkerError::Unreadable(error.to_string());
        // A newer marker may have any other fields.
        match serde_json::from_slice::<Versioned<serde_json::Value>>(header).map_err(unreadable)? {
            Versioned { format: Self::FORMAT, marker } => serde_json::from_value(marker).map_err(unreadable),
            Versioned { format: 0, .. } => Err(MarkerError::Unreadable("there is no format 0".to_owned())),
            Versioned { format, .. } => Err(MarkerError::Newer(format)),
        }
    }
}
