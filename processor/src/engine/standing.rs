use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use taxi_trip::{Span, Time};

use crate::output::Output;

/// How far the engine has come, counted from the start of the run and across restarts.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Standing {
    /// Trips that were on time.
    pub trips: u64,
    pub late: u64,
    pub rejected: u64,
    /// Trips outside `--pickup-between`, or before the dropoff of `--from`.
    pub left_out: u64,
    /// The late trips by the lateness that they needed, in doubling classes: how many, and the most.
    pub lateness_needed: BTreeMap<u32, (u64, Span)>,
    /// The rows of each output, as of the last checkpoint.
    pub rows: BTreeMap<String, u64>,
    pub event_time: Option<Time>,
    /// `None` between stretches.
    pub watermark: Option<Time>,
    /// The stretch has ended, and some of its windows and runs are still to be closed.
    pub closing: bool,
}

impl Standing {
    pub(super) fn count_late(&mut self, needed: Span) {
        self.late += 1;
        let (count, most) = self.lateness_needed.entry(needed.seconds().max(1).ilog2()).or_default();
        (*count, *most) = (*count + 1, needed.max(*most));
    }

    /// Every row or message that has been dealt with.
    pub fn read(&self) -> u64 {
        self.trips + self.late + self.rejected + self.left_out
    }

    pub fn rows_of(&self, output: Output) -> u64 {
        self.rows.get(output.name()).copied().unwrap_or(0)
    }

    /// If more than 1% of the trips were late: a lateness that leaves at most 1%, and one that leaves none.
    pub fn lateness_advice(&self) -> Option<(Span, Span)> {
        let allowed = (self.trips + self.late) / 100;
        let mut still_late = self.late;
        let (_, for_most) = self.lateness_needed.values().find(|(count, _)| {
            still_late -= count;
            still_late <= allowed
        })?;
        let (_, for_all) = self.lateness_needed.values().next_back()?;
        (self.late > allowed).then_some((*for_most, *for_all))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stray_does_not_spoil_the_advice() {
        let mut standing = Standing { trips: 197, ..Standing::default() };
        standing.count_late(Span::from_hours(100_000));
        assert_eq!(standing.lateness_advice(), None);
        standing.count_late(Span::from_minutes(9));
        standing.count_late(Span::from_minutes(10));
        assert_eq!(standing.lateness_advice(), Some((Span::from_minutes(10), Span::from_hours(100_000))));
    }
}
