use std::slice;

use serde_json::Value;
use taxi_trip::{Time, Trip};

use crate::{Changes, Log, TableRow};

/// A running query.
///
/// What it writes to a log depends only on the sequence of trips and stretch ends: never on where batches
/// end, on when [`Query::advance`] is called, or on whether the query was saved and restored on the way.
pub trait Query: Send {
    /// On-time trips in stream order. Each also says that the watermark has reached its dropoff.
    fn trips(&mut self, trips: &[Trip], log: &mut Log);

    /// Trips in any order, which say nothing about the watermark. Tables count them and logs ignore them.
    fn unordered(&mut self, _trips: &[Trip]) {}

    /// A trip behind the watermark.
    fn late(&mut self, trip: &Trip) {
        self.unordered(slice::from_ref(trip));
    }

    /// No on-time trip of this stretch will end before `watermark`, which never goes back within a stretch.
    fn advance(&mut self, _watermark: Time, _log: &mut Log) {}

    /// Closes every window and run. The next stretch may begin earlier in time.
    ///
    /// Returns false if it stopped because the log is full: empty the log and call it again.
    fn end_stretch(&mut self, log: &mut Log) -> bool;

    /// The most trips that the next call of [`Query::trips`] may get for its output to stay within some tens
    /// of megabytes. At least 1, whatever that one trip writes.
    fn batch_limit(&self) -> usize {
        usize::MAX
    }

    /// A number that changes whenever [`Query::table`] may have. It starts again after a restore.
    fn revision(&self) -> u64 {
        0
    }

    /// The whole current answer of a table query, in file order. A restore brings back the same rows.
    fn table(&self) -> Vec<TableRow> {
        Vec::new()
    }

    /// Hands over what changed since the last save or restore.
    fn save(&mut self, changes: &mut Changes);

    /// Figures for the closing summary.
    fn statistics(&self) -> Statistics;

    /// What a dashboard shows beyond the CSV file, or null.
    fn snapshot(&self) -> Value {
        Value::Null
    }
}

/// What a query has to say about all the trips that it has seen, across restores.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// The trips that it could not use, for the reason that [`crate::Kind::unused_reason`] gives.
    pub unused: u64,
    /// Remarks on the answer, such as the error bound of a sketch.
    pub notes: Vec<String>,
    /// The answer, if it is a single number.
    pub count: Option<u64>,
}
