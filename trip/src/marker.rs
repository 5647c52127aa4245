use serde::{Deserialize, Serialize};

use crate::Time;

/// What `taxi-producer` tells every partition between trips.
///
/// A *publication* is the trips of one `publish`. A stretch is one publication, or several if they were kept open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Marker {
    /// The publication's number. Numbers rise along a topic, with gaps.
    #[serde(rename = "segment")]
    pub publication: u64,
    /// How far the publication has come.
    #[serde(rename = "reach")]
    pub watermark: Watermark,
}

/// How far a publication has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Watermark {
    /// Every trip up to this one in stream order has been sent. A publication begins with row 0 of its first dropoff.
    Through {
        /// That trip's dropoff.
        dropoff: Time,
        /// Its row; 0 is before every trip with that dropoff.
        row: u64,
    },
    /// All of its trips have been sent, and the stretch stays open.
    #[serde(rename = "end-of-segment")]
    EndOfPublication,
    /// All of its trips have been sent, and the stretch has ended.
    EndOfStretch,
}
