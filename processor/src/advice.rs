//! What a run's counts say has gone wrong, and what to do about it.

use std::collections::HashSet;

use taxi_cli::{Count, counted};
use taxi_engine::StreamProgress;
use taxi_queries::{Plan, Statistics};
use taxi_trip::{Rejection, Span};

use crate::overview::Overview;

/// Fewer new rows than this are too few to judge. They may be all that a crash left to do.
const ENOUGH_ROWS: u64 = 100;

/// What had become of a run's input at some moment.
#[derive(Clone, Default)]
pub struct RowCounts {
    /// The rows that have been dealt with, and those that wait for the watermark.
    read: u64,
    rejected: u64,
    not_counted: u64,
    trips: u64,
    /// The trips that each query could use, added up.
    used: u64,
}

impl RowCounts {
    pub fn of(run: &Overview<'_>) -> Self {
        let progress = &run.progress;
        let trips = progress.all_trips();
        let given = |plan: &Plan| if plan.counts_late { trips } else { progress.trips };
        let used =
            run.queries().map(|(plan, query)| given(plan).saturating_sub(query.statistics().unused)).sum();
        Self {
            read: progress.read() + run.waiting,
            rejected: progress.rejected,
            not_counted: progress.not_counted,
            trips,
            used,
        }
    }

    fn since(&self, earlier: &Self) -> Self {
        Self {
            read: self.read.saturating_sub(earlier.read),
            rejected: self.rejected.saturating_sub(earlier.rejected),
            not_counted: self.not_counted.saturating_sub(earlier.not_counted),
            trips: self.trips.saturating_sub(earlier.trips),
            used: self.used.saturating_sub(earlier.used),
        }
    }

    /// Says so if most rows were rejected.
    pub fn unreadable(&self, progress: &StreamProgress) -> Option<String> {
        let has_no_trip = self.read > 0 && self.rejected == self.read;
        (has_no_trip || Rejection::are_too_many(self.rejected, self.not_counted, self.read)).then(|| {
            let last = progress.last_rejection.as_ref();
            let example = last.map_or(String::new(), |last| format!(", such as {last}"));
            let (rejected, read) = (Count(self.rejected), Count(self.read));
            format!("{rejected} of {read} rows cannot be read{example}")
        })
    }

    fn failure(&self, run: &Overview<'_>) -> Option<String> {
        if let Some(unreadable) = self.unreadable(&run.progress) {
            return Some(format!("{unreadable}; rejected.csv has them all"));
        }
        // Another member's queries may have had a use for them.
        let has_all = run.queries().count() == run.outputs.len();
        (has_all && self.trips > 0 && self.used == 0)
            .then(|| none_usable(self.trips, run.queries().map(|(plan, _)| plan)))
    }
}

/// Says so if most rows were rejected, or no query could use any. It judges the rows since `start` if they are enough.
pub fn failure(run: &Overview<'_>, start: &RowCounts) -> Option<String> {
    let all = RowCounts::of(run);
    let new = all.since(start);
    if new.read >= ENOUGH_ROWS { new.failure(run) } else { all.failure(run) }
}

/// Says why these queries could use none of the trips.
pub fn none_usable<'a>(trips: u64, queries: impl Iterator<Item = &'a Plan>) -> String {
    let reasons: Vec<_> =
        queries.map(|plan| format!("{} cannot use a trip {}", plan.name(), plan.unused_reason)).collect();
    format!(
        "no query could use any of the {}: {}; docs/queries.md says which columns each query needs, and \
         docs/input-files.md by which names they are known; --column gives others",
        counted(trips, "trip"),
        reasons.join(", "),
    )
}

/// What a query has to say about its answer: the trips that it could not use, and its notes.
pub fn remarks(plan: &Plan, statistics: Statistics) -> Vec<String> {
    let unused = (statistics.unused > 0)
        .then(|| format!("{} {}", counted(statistics.unused, "trip"), plan.unused_reason));
    unused.into_iter().chain(statistics.notes).collect()
}

/// Tells the first of each kind of remark on SQL. A job that never ends has no summary for them.
#[derive(Default)]
pub struct Notes {
    told: HashSet<(String, String)>,
}

impl Notes {
    pub fn tell_new(&mut self, run: &Overview<'_>) {
        for (plan, query) in run.queries().filter(|(plan, _)| plan.output.is_view) {
            for remark in remarks(plan, query.statistics()) {
                // Its count and its grammar change, but it ends with its cause.
                let cause = remark.rsplit(' ').next().unwrap_or_default();
                if self.told.insert((plan.name().to_owned(), cause.to_owned())) {
                    tracing::warn!(
                        "{}, so far: {remark}; the summary at the end has the whole count",
                        plan.name()
                    );
                }
            }
        }
    }
}

/// Says which values of messages could not be read, in the columns that reject no row.
pub fn unreadable(progress: &StreamProgress) -> Option<String> {
    let counts =
        progress.unreadable.iter().map(|(column, &count)| format!("{} of {column}", counted(count, "value")));
    let counts = counts.collect::<Vec<_>>().join(", ");
    (!counts.is_empty()).then(|| format!("unreadable, and counted as missing: {counts}"))
}

/// What to do if more than 1% of the trips were late.
pub fn lateness(progress: &StreamProgress) -> Option<String> {
    let all = progress.all_trips();
    let (allowed, percent) = (all / 100, |count: u64| 100.0 * count as f64 / all as f64);
    if progress.late <= allowed {
        return None;
    }
    // Lateness delays every result, so more than a day is never suggested.
    let (within, beyond): (Vec<_>, Vec<_>) =
        progress.lateness_needed.values().partition(|(_, most)| *most <= Span::DAY);
    let beyond: u64 = beyond.iter().map(|(count, _): &(u64, Span)| count).sum();
    let mut still_late = progress.late;
    let enough = within.into_iter().find(|(count, _)| {
        still_late -= count;
        still_late <= beyond + allowed
    });
    let cure = match enough.filter(|_| progress.late > beyond + allowed).map(|(_, most)| round_up(most)) {
        None => "most of them by more than any --lateness should cover".to_owned(),
        Some(span) if still_late == 0 => format!("and --lateness {span} would have been enough"),
        Some(span) => {
            format!("and --lateness {span} would have been enough for all but {:.1}%", percent(still_late))
        }
    };
    Some(format!(
        "{:.1}% of the trips were late, {cure}; taxi-producer publish sorts a file before it sends it, so that none is",
        percent(progress.late),
    ))
}

/// To whole minutes, or above an hour to whole hours.
fn round_up(span: Span) -> Span {
    let unit = if span > Span::HOUR { Span::HOUR.seconds() } else { 60 };
    Span::from_seconds((span.seconds() + unit - 1) / unit * unit)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The advice for 1,000 trips, of which so many needed so many seconds.
    fn advice(late: &[(u64, i64)]) -> String {
        let mut progress = StreamProgress { trips: 1000, ..StreamProgress::default() };
        for &(count, seconds) in late {
            progress.trips -= count;
            (0..count).for_each(|_| progress.count_late(Span::from_seconds(seconds)));
        }
        lateness(&progress).unwrap_or_default()
    }

    #[test]
    fn the_lateness_is_one_that_a_person_would_use() {
        const YEARS: i64 = 442_500_749;
        assert_eq!(advice(&[(10, YEARS)]), "");
        for (late, words) in [
            (&[(20, 541)][..], "2.0% of the trips were late, and --lateness 10m would have been enough; "),
            (&[(20, 541), (5, 50_000), (1, YEARS)], "--lateness 10m would have been enough for all but 0.6%"),
            (&[(200, 4000), (60, YEARS)], "--lateness 2h would have been enough for all but 6.0%"),
            (
                &[(5, 4000), (60, YEARS)],
                "6.5% of the trips were late, most of them by more than any --lateness",
            ),
        ] {
            let advice = advice(late);
            assert!(advice.contains(words) && advice.contains("publish sorts"), "{advice}");
        }
    }
}
