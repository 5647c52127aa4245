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

#[derive(Serialize, Deserialize)]
struct Versioned {
    format: u32,
    #[serde(flatten)]
    marker: Marker,
}

impl Marker {
    /// The name of the header.
    pub const HEADER: &str = "taxistream";
    const FORMAT: u32 = 1;

    /// The header's value.
    pub fn encode(self) -> Vec<u8> {
        serde_json::to_vec(&Versioned { format: Self::FORMAT, marker: self }).unwrap_or_default()
    }

    /// Reads the header's value, or says why it cannot.
    pub fn decode(header: &[u8]) -> Result<Self, String> {
        match serde_json::from_slice(header) {
            Ok(Versioned { format: Self::FORMAT, marker }) => Ok(marker),
            Ok(Versioned { format, .. }) => {
                Err(format!("a marker of format {format}, from a newer taxi-producer"))
            }
            Err(error) => Err(format!("an unreadable marker: {error}")),
        }
    }
}
