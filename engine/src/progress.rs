use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use taxi_queries::rows::Output;
use taxi_trip::{Span, Time, Trip};

/// How far the engine has come, counted from the start of the run and across restarts.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct StreamProgress {
    /// Trips that were on time.
    pub trips: u64,
    /// Trips that came behind the watermark.
    pub late: u64,
    /// How many more than that were late for a query while it read apart, where timing made a difference.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub late_surplus: BTreeMap<String, i64>,
    /// Rows and messages that could not be read.
    pub rejected: u64,
    /// Those of them that were understood and are no trips, such as updates.
    #[serde(default)]
    pub not_counted: u64,
    /// The place of the latest rejection and its reason.
    #[serde(default)]
    pub last_rejection: Option<String>,
    /// How many values of each column were unreadable in messages, and so count as missing.
    #[serde(default)]
    pub unreadable: BTreeMap<String, u64>,
    /// Trips outside `--pickup-between`, or before the dropoff of `--from`.
    pub left_out: u64,
    /// The late trips by the lateness that they needed, in doubling classes: how many, and the most.
    pub lateness_needed: BTreeMap<u32, (u64, Span)>,
    /// The rows of each output, as of the last checkpoint.
    pub rows: BTreeMap<String, u64>,
    /// The latest dropoff.
    pub event_time: Option<Time>,
    /// `None` between stretches.
    pub watermark: Option<Time>,
    /// The stretch has ended, and some of its windows and runs are still to be closed.
    pub closing: bool,
}

impl StreamProgress {
    /// Counts a late trip that `needed` this much lateness.
    pub fn count_late(&mut self, needed: Span) {
        self.late += 1;
        let (count, most) = self.lateness_needed.entry(needed.seconds().max(1).ilog2()).or_default();
        (*count, *most) = (*count + 1, needed.max(*most));
    }

    /// The trips that were late for this query.
    pub fn late_for(&self, query: &str) -> u64 {
        self.late.saturating_add_signed(self.late_surplus.get(query).copied().unwrap_or(0))
    }

    pub(crate) fn count_unreadable(&mut self, trip: &Trip) {
        for column in trip.extras.unreadable() {
            *self.unreadable.entry(column.name().to_owned()).or_default() += 1;
        }
    }

    /// The trips, on time or late.
    pub fn all_trips(&self) -> u64 {
        self.trips + self.late
    }

    /// Every row or message that has been dealt with.
    pub fn read(&self) -> u64 {
        self.trips + self.late + self.rejected + self.left_out
    }

    /// The rows that an output has, as of the last checkpoint.
    pub fn rows_of(&self, output: &Output) -> u64 {
        self.rows.get(&output.name).copied().unwrap_or(0)
    }
}
