//! A [`Marker`] as it is sent: a header on a record with no value.
//!
//! ```
//! use taxi_trip::{Marker, Watermark};
//! use taxi_wire::marker::{self, TripSchema};
//! use taxi_wire::trip_record::TripFormat;
//!
//! let end = Marker { publication: 1, watermark: Watermark::EndOfStretch };
//! let schema = TripSchema { format: TripFormat::Core, columns: None };
//! assert_eq!(marker::encode(end, schema), br#"{"format":1,"segment":1,"reach":"end-of-stretch"}"#);
//! assert_eq!(marker::decode(&marker::encode(end, schema)), Ok((end, schema)));
//! ```

use serde::{Deserialize, Serialize};
use taxi_trip::{Column, Columns, Marker};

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

/// What a marker says of its publication's trips.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TripSchema {
    /// Their format, which a processor that is too old to read them refuses.
    pub format: TripFormat,
    /// The columns that were sent of their files. A record leaves out an empty cell, and so cannot show that.
    /// Only a publication's first marker lists them, and earlier releases neither write nor read the list.
    pub columns: Option<Columns>,
}

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    format: u64,
    #[serde(flatten)]
    marker: T,
}

#[derive(Serialize, Deserialize)]
struct WithColumns {
    #[serde(flatten)]
    marker: Marker,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    columns: Option<Vec<String>>,
}

/// The header's value.
pub fn encode(marker: Marker, TripSchema { format, columns }: TripSchema) -> Vec<u8> {
    let columns = columns.map(|columns| columns.iter().map(|column| column.name().to_owned()).collect());
    serde_json::to_vec(&Versioned { format: format as u64, marker: WithColumns { marker, columns } })
        .unwrap_or_default()
}

/// Reads the header's value, or says why it cannot.
pub fn decode(header: &[u8]) -> Result<(Marker, TripSchema), MarkerError> {
    let unreadable = |error: serde_json::Error| MarkerError::Unreadable(error.to_string());
    // A newer marker may have any other fields.
    match serde_json::from_slice::<Versioned<serde_json::Value>>(header).map_err(unreadable)? {
        Versioned { format: format @ 1..=NEWEST_FORMAT, marker } => {
            let WithColumns { marker, columns } = serde_json::from_value(marker).map_err(unreadable)?;
            let format =
                if format == TripFormat::Core as u64 { TripFormat::Core } else { TripFormat::AllColumns };
            // A name that is not in the table is from a later release.
            let columns = columns.map(|names| names.iter().filter_map(|name| Column::named(name)).collect());
            Ok((marker, TripSchema { format, columns }))
        }
        Versioned { format: 0, .. } => Err(MarkerError::Unreadable("there is no format 0".to_owned())),
        Versioned { format, .. } => Err(MarkerError::Newer(format)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIRST: &str = r#"{"format":2,"segment":1,"reach":{"through":{"dropoff":"2022-03-01 00:17:09","row":0}},"columns":["pickup_datetime","dropoff_datetime","trip_distance"]}"#;

    #[test]
    fn a_list_of_columns_reads_and_writes_unchanged() {
        let (marker, schema) = decode(FIRST.as_bytes()).unwrap();
        assert_eq!(schema.columns, Some(Column::TIMES | Column::TripDistance));
        assert_eq!(encode(marker, schema), FIRST.as_bytes());
        assert_eq!(decode(FIRST.replace("]", r#","ehail_fee"]"#).as_bytes()), Ok((marker, schema)));
    }

    #[test]
    fn a_release_that_knows_no_list_reads_the_marker() {
        let Versioned { marker, .. } = serde_json::from_str::<Versioned<serde_json::Value>>(FIRST).unwrap();
        assert_eq!(serde_json::from_value::<Marker>(marker).unwrap(), decode(FIRST.as_bytes()).unwrap().0);
    }
}
