//! Runs the queries over batches of trips, and hands over what they wrote and changed. No I/O, no clock.

mod checkpoint;
mod progress;
mod selection;
#[cfg(test)]
mod simulation;
mod task;

use std::mem;

use anyhow::{Context, Result};
use rayon::prelude::*;
use taxi_queries::{Changes, Kind, Log, Query, Stored, TripRecord};
use taxi_state::Entries;
use taxi_trip::Rejection;
use taxi_trip::text::printable;
use taxi_trip::{Span, Time, Trip};

pub use checkpoint::Checkpoint;
pub use progress::StreamProgress;
pub use selection::{Selection, Wanted};
pub use task::{Step, Task};

use crate::sinks::{Output, RejectedRow};

/// Enough to make a call to each query cheap, and few enough to stay in the cache.
pub const BATCH: usize = 8192;
/// A smaller batch is not worth waking another core for.
const PARALLEL_BATCH: usize = 1024;

/// How many rejections are shown one by one. After these, one is shown at each power of ten.
const FIRST_REJECTIONS: u64 = 5;
const LONGEST_REASON: usize = 300;

/// Where checkpoints go, which decides what they must hold.
#[derive(Clone, Copy, PartialEq)]
pub enum Destination {
    Files,
    FilesAndState,
    Kafka,
}

struct Running {
    kind: Kind,
    query: Box<dyn Query>,
    log: Log,
    /// The revision of the table that was last handed over.
    revision: Option<u64>,
}

impl Running {
    fn table_is_stale(&self) -> bool {
        self.kind.is_table() && self.revision != Some(self.query.revision())
    }
}

pub struct Engine {
    queries: Vec<Running>,
    late: Log,
    rejected: Log,
    progress: StreamProgress,
    destination: Destination,
    /// How many rejections there were before the restore.
    rejected_before: u64,
    rejections_to_show: Vec<(u64, String)>,
}

impl Engine {
    /// The engine as a checkpoint left it. With no entries and no progress, a new one.
    pub fn restore(
        selection: &Selection,
        progress: StreamProgress,
        entries: &Entries,
        destination: Destination,
    ) -> Result<Self> {
        let log = || Log::new(destination == Destination::Kafka);
        let restore = |&kind: &Kind| {
            let prefix = prefix(kind);
            let own = entries.range(prefix.clone()..);
            let stored: Stored = own
                .map_while(|(key, value)| Some((key.strip_prefix(&prefix[..])?.to_vec(), value.clone())))
                .collect();
            let query = kind
                .restore(&selection.options, &stored)
                .with_context(|| format!("cannot restore {kind}"))?;
            Ok(Running { kind, query, log: log(), revision: None })
        };
        let queries = selection.kinds.iter().map(restore).collect::<Result<_>>()?;
        let (rejected_before, rejections_to_show) = (progress.rejected, Vec::new());
        Ok(Self {
            queries,
            late: log(),
            rejected: log(),
            progress,
            destination,
            rejected_before,
            rejections_to_show,
        })
    }

    /// The most trips that the next call of [`Engine::trips`] may get.
    pub fn batch_limit(&self) -> usize {
        self.queries.iter().map(|running| running.query.batch_limit()).fold(BATCH, usize::min).max(1)
    }

    /// Trips that are on time, in stream order.
    pub fn trips(&mut self, trips: &[Trip]) {
        let Some(last) = trips.last() else { return };
        let feed = |Running { query, log, .. }: &mut Running| query.trips(trips, log);
        // Queries share nothing. On Kafka, librdkafka's threads have a use for the other cores.
        if trips.len() >= PARALLEL_BATCH && self.destination != Destination::Kafka {
            self.queries.par_iter_mut().with_max_len(1).for_each(feed);
        } else {
            self.queries.iter_mut().for_each(feed);
        }
        self.progress.trips += trips.len() as u64;
        self.progress.event_time = Some(last.dropoff);
        self.progress.watermark = self.progress.event_time;
    }

    /// A trip behind the watermark, which `needed` more lateness to be on time.
    pub fn late(&mut self, trip: &Trip, needed: Span) {
        self.queries.iter_mut().for_each(|running| running.query.late(trip));
        self.late.push(&TripRecord::from(trip));
        self.progress.count_late(needed);
    }

    pub fn reject(&mut self, rejection: Rejection) {
        self.progress.rejected += 1;
        let (Rejection { file, line, reason, .. }, nth) =
            (&rejection, self.progress.rejected - self.rejected_before);
        let unit = if self.destination == Destination::Kafka { "offset" } else { "line" };
        let text = format!("{file}, {unit} {line}: {:.LONGEST_REASON$}", printable(reason));
        if nth <= FIRST_REJECTIONS || nth == 10_u64.pow(nth.ilog10()) {
            self.rejections_to_show.push((self.progress.rejected, text.clone()));
        }
        self.progress.last_rejection = Some(text);
        self.rejected.push(&RejectedRow(rejection));
    }

    /// A sample of the new rejections, each with how many the run had by then.
    pub fn take_rejections_to_show(&mut self) -> Vec<(u64, String)> {
        mem::take(&mut self.rejections_to_show)
    }

    /// Counts trips that the user asked to leave out.
    pub fn leave_out(&mut self, trips: u64) {
        self.progress.left_out += trips;
    }

    pub fn advance(&mut self, watermark: Time) {
        if self.progress.watermark < Some(watermark) {
            self.progress.watermark = Some(watermark);
            for Running { query, log, .. } in &mut self.queries {
                query.advance(watermark, log);
            }
        }
    }

    /// Ends the stretch. Nothing more may be fed until [`Engine::settle`] says so.
    pub fn end_stretch(&mut self) {
        self.progress.closing = true;
    }

    /// Goes on closing a stretch that has ended. False if there is more to close after a checkpoint.
    pub fn settle(&mut self) -> bool {
        if self.progress.closing
            && self.queries.iter_mut().all(|Running { query, log, .. }| query.end_stretch(log))
        {
            self.progress.closing = false;
            self.progress.watermark = None;
        }
        !self.progress.closing
    }

    fn logs(&self) -> impl Iterator<Item = &Log> {
        self.queries.iter().map(|running| &running.log).chain([&self.late, &self.rejected])
    }

    /// Whether so much has been written that a checkpoint must come next.
    pub fn is_full(&self) -> bool {
        self.logs().any(Log::is_full)
    }

    /// Whether a log or a table has something that no checkpoint has taken.
    pub fn has_news(&self) -> bool {
        self.logs().any(|log| !log.is_empty()) || self.queries.iter().any(Running::table_is_stale)
    }

    pub fn progress(&self) -> &StreamProgress {
        &self.progress
    }

    pub fn queries(&self) -> impl Iterator<Item = (Kind, &dyn Query)> {
        self.queries.iter().map(|running| (running.kind, &*running.query))
    }

    /// Hands over all that is new. A table that is left out now is in a later checkpoint.
    pub fn checkpoint(&mut self, with_tables: bool) -> Checkpoint {
        let mut checkpoint = Checkpoint::default();
        for running in &mut self.queries {
            if with_tables && running.table_is_stale() {
                running.revision = Some(running.query.revision());
                checkpoint.tables.push((running.kind, running.query.table()));
            }
            if self.destination != Destination::Files {
                let (mut changes, prefix) = (Changes::default(), prefix(running.kind));
                running.query.save(&mut changes);
                checkpoint
                    .changes
                    .extend(changes.into_iter().map(|(key, value)| ([&prefix[..], &key].concat(), value)));
            }
        }
        let logs = self.queries.iter_mut().map(|running| (Output::Query(running.kind), &mut running.log));
        for (output, log) in
            logs.chain([(Output::Late, &mut self.late), (Output::Rejected, &mut self.rejected)])
        {
            if !log.is_empty() {
                *self.progress.rows.entry(output.name().to_owned()).or_default() += log.rows();
                checkpoint
                    .logs
                    .push((output, mem::replace(log, Log::new(self.destination == Destination::Kafka))));
            }
        }
        for (kind, rows) in &checkpoint.tables {
            self.progress.rows.insert(kind.name().to_owned(), rows.len() as u64);
        }
        checkpoint.progress = self.progress.clone();
        checkpoint
    }
}

/// What the keys of a query's state begin with.
fn prefix(kind: Kind) -> Vec<u8> {
    format!("{kind}/").into_bytes()
}
