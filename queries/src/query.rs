use serde_json::Value;
use taxi_trip::{Time, Trip};

use crate::Changes;
use crate::rows::{Log, TableChanges};

/// A running query.
///
/// What it writes to a log depends only on the sequence of trips and stretch ends: never on where batches
/// end, on when [`Query::advance`] is called, or on whether the query was saved and restored on the way.
pub trait Query: Send {
    /// On-time trips in stream order. Each also says that the watermark has reached its dropoff.
    fn trips(&mut self, trips: &[Trip], log: &mut Log) {
        self.unordered(trips);
        if let Some(last) = trips.last() {
            self.advance(last.dropoff, log);
        }
    }

    /// Trips that say nothing about the watermark, such as late ones. Tables count them and logs ignore them.
    fn unordered(&mut self, _trips: &[Trip]) {}

    /// No on-time trip of this stretch will end before `watermark`, which never goes back within a stretch.
    fn advance(&mut self, _watermark: Time, _log: &mut Log) {}

    /// Closes every window and run. The next stretch may begin earlier in time.
    ///
    /// Returns false if it stopped because the log is full: empty the log and call it again.
    fn end_stretch(&mut self, _log: &mut Log) -> bool {
        true
    }

    /// The most trips that the next call of [`Query::trips`] may get for its output to stay within some tens
    /// of megabytes. At least 1, whatever that one trip writes.
    fn batch_limit(&self) -> usize {
        usize::MAX
    }

    /// Hands over the rows of a table that changed since the last call, or all of them after a restore.
    ///
    /// Returns how many rows the table has.
    fn changed_rows(&mut self, _changes: &mut TableChanges) -> usize {
        0
    }

    /// Hands over the state that changed since the last save or restore.
    fn save(&mut self, changes: &mut Changes);

    /// Why it cannot go on, such as a limit that its state has passed. Nothing that it wrote since may be committed.
    fn failure(&self) -> Option<String> {
        None
    }

    /// Figures for the closing summary.
    fn statistics(&self) -> Statistics;

    /// What the dashboard shows beyond the rows, such as runs that are still open, or null.
    fn snapshot(&self) -> Value {
        Value::Null
    }
}

/// What a query has to say about all the trips that it has seen, across restores.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// The trips that it could not use, for the reason that [`crate::Plan::unused_reason`] gives.
    pub unused: u64,
    /// Remarks on the answer, such as the error bound of a sketch.
    pub notes: Vec<String>,
    /// The answer, if it is a single number.
    pub count: Option<u64>,
}

impl Statistics {
    pub(crate) fn unused(unused: u64) -> Self {
        Self { unused, ..Self::default() }
    }
}
