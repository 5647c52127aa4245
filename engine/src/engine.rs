use std::{mem, slice};

use anyhow::{Context, Result, bail};
use rayon::prelude::*;
use taxi_queries::rows::{Format, Log, TableChanges};
use taxi_queries::{Changes, Plan, Query, Stored, side_outputs};
use taxi_trip::text::printable;
use taxi_trip::{Rejection, Span, Time, Trip};

use crate::{Checkpoint, Entries, StreamProgress};

/// Enough to make a call to each query cheap, and few enough to stay in the cache.
pub const BATCH: usize = 8192;
/// A smaller batch is not worth waking another core for.
const PARALLEL_BATCH: usize = 1024;

/// How many rejections are shown one by one. After these, one is shown at each power of ten.
const FIRST_REJECTIONS: u64 = 5;
const LONGEST_REASON: usize = 1000;

/// Where checkpoints go, which decides what they must hold.
#[derive(Clone, Copy, PartialEq)]
pub enum Destination {
    /// Result files alone, so the state is not saved.
    Files,
    /// Result files and a state directory.
    FilesAndState,
    /// Topics, and files as their copies.
    Kafka,
}

struct Running {
    plan: Plan,
    query: Box<dyn Query>,
    log: Log,
}

/// Runs the queries over batches of trips, and hands over what they wrote and changed.
pub struct Engine {
    queries: Vec<Running>,
    late: Log,
    rejected: Log,
    progress: StreamProgress,
    destination: Destination,
    /// Whether no checkpoint since the restore has had the tables.
    is_new: bool,
    /// Whether the last checkpoint left the tables out.
    owes_tables: bool,
    /// How many rejections there were before the restore.
    rejected_before: u64,
    rejections_to_show: Vec<(u64, String)>,
}

impl Engine {
    /// The engine as a checkpoint left it, or with no entries a new one. Logs are encoded in the `file_formats`.
    pub fn restore(
        plans: &[Plan],
        progress: StreamProgress,
        entries: &Entries,
        destination: Destination,
        file_formats: &[Format],
    ) -> Result<Self> {
        let formats =
            [file_formats, if destination == Destination::Kafka { &[Format::Record] } else { &[] }].concat();
        let restore = |plan: &Plan| {
            let prefix = prefix(plan);
            let own = entries.range(prefix.clone()..);
            let stored: Stored = own
                .map_while(|(key, value)| Some((key.strip_prefix(&prefix[..])?.to_vec(), value.clone())))
                .collect();
            let query = plan.restore(&stored).with_context(|| format!("cannot restore {}", plan.name()))?;
            Ok(Running { plan: plan.clone(), query, log: Log::new(&plan.output, &formats) })
        };
        let queries = plans.iter().map(restore).collect::<Result<_>>()?;
        let (rejected_before, rejections_to_show) = (progress.rejected, Vec::new());
        Ok(Self {
            queries,
            late: Log::new(&side_outputs::late().into(), &formats),
            rejected: Log::new(&side_outputs::rejected().into(), &formats),
            progress,
            destination,
            is_new: true,
            owes_tables: false,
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
        // Queries share nothing. On Kafka the other cores are left to librdkafka's threads.
        if trips.len() >= PARALLEL_BATCH && self.destination != Destination::Kafka {
            self.queries.par_iter_mut().with_max_len(1).for_each(feed);
        } else {
            self.queries.iter_mut().for_each(feed);
        }
        // The reader of a file counts these itself.
        if self.destination == Destination::Kafka {
            trips.iter().for_each(|trip| self.progress.count_unreadable(trip));
        }
        self.progress.trips += trips.len() as u64;
        self.progress.event_time = Some(last.dropoff);
        self.progress.watermark = self.progress.event_time;
    }

    /// A trip behind the watermark, which `needed` more lateness to be on time.
    pub fn late(&mut self, trip: &Trip, needed: Span) {
        self.queries.iter_mut().for_each(|running| running.query.unordered(slice::from_ref(trip)));
        self.late.push(&side_outputs::trip_row(trip));
        self.progress.count_late(needed);
        self.progress.count_unreadable(trip);
    }

    /// A row or message that could not be read.
    pub fn reject(&mut self, rejection: Rejection) {
        self.progress.rejected += 1;
        self.progress.not_counted += u64::from(rejection.reason.starts_with(Rejection::NOT_COUNTED));
        let (Rejection { file, line, reason, .. }, nth) =
            (&rejection, self.progress.rejected - self.rejected_before);
        let unit = if self.destination == Destination::Kafka { "offset" } else { "line" };
        let text = format!("{file}, {unit} {line}: {:.LONGEST_REASON$}", printable(reason));
        if nth <= FIRST_REJECTIONS || nth == 10_u64.pow(nth.ilog10()) {
            self.rejections_to_show.push((self.progress.rejected, text.clone()));
        }
        self.progress.last_rejection = Some(text);
        self.rejected.push(&side_outputs::rejection_row(&rejection));
    }

    /// A sample of the new rejections, each with how many the run had by then.
    pub fn take_rejections_to_show(&mut self) -> Vec<(u64, String)> {
        mem::take(&mut self.rejections_to_show)
    }

    /// Counts trips that the user asked to leave out.
    pub fn leave_out(&mut self, trips: u64) {
        self.progress.left_out += trips;
    }

    /// No trip that is on time will end before this.
    pub fn advance(&mut self, watermark: Time) {
        if self.progress.watermark < Some(watermark) {
            self.progress.watermark = Some(watermark);
            for Running { query, log, .. } in &mut self.queries {
                query.advance(watermark, log);
            }
        }
    }

    /// Ends the stretch. Nothing more may be fed until [`Engine::close_windows`] says so.
    pub fn end_stretch(&mut self) {
        self.progress.closing = true;
    }

    /// Goes on closing a stretch that has ended. False if there is more to close after a checkpoint.
    pub fn close_windows(&mut self) -> bool {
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

    /// Whether a checkpoint must come next: much has been written, or a query has failed and it will say so.
    pub fn is_full(&self) -> bool {
        self.logs().any(Log::is_full) || self.queries.iter().any(|running| running.query.failure().is_some())
    }

    /// How far it has come.
    pub fn progress(&self) -> &StreamProgress {
        &self.progress
    }

    /// Each query with its plan.
    pub fn queries(&self) -> impl Iterator<Item = (&Plan, &dyn Query)> {
        self.queries.iter().map(|running| (&running.plan, &*running.query))
    }

    /// Whether the tables may have changes that only a further checkpoint would hand over.
    pub fn owes_tables(&self) -> bool {
        self.owes_tables
    }

    /// Hands over all that is new. Tables that are left out are in a later checkpoint, and the first has them whole.
    pub fn checkpoint(&mut self, with_tables: bool) -> Result<Checkpoint> {
        let (mut checkpoint, is_first) = (Checkpoint::default(), with_tables && mem::take(&mut self.is_new));
        self.owes_tables = !with_tables;
        for Running { plan, query, .. } in &mut self.queries {
            if with_tables && plan.output.is_table() {
                let mut table = TableChanges::new(is_first);
                self.progress.rows.insert(plan.name().to_owned(), query.changed_rows(&mut table) as u64);
                checkpoint.tables.extend((!table.is_empty()).then(|| (plan.name().to_owned(), table)));
            }
            if let Some(failure) = query.failure() {
                bail!("{} cannot go on: {failure}", plan.name());
            }
            if self.destination != Destination::Files {
                let (mut changes, prefix) = (Changes::default(), prefix(plan));
                query.save(&mut changes);
                checkpoint
                    .changes
                    .extend(changes.into_iter().map(|(key, value)| ([&prefix[..], &key].concat(), value)));
            }
        }
        let logs = self
            .queries
            .iter_mut()
            .map(|running| &mut running.log)
            .chain([&mut self.late, &mut self.rejected]);
        for log in logs.filter(|log| log.encoded().size() > 0) {
            let name = log.output().name.clone();
            *self.progress.rows.entry(name.clone()).or_default() += log.encoded().rows;
            checkpoint.logs.insert(name, log.take());
        }
        checkpoint.progress = self.progress.clone();
        Ok(checkpoint)
    }
}

/// What the keys of a query's state begin with.
fn prefix(plan: &Plan) -> Vec<u8> {
    format!("{}/", plan.name()).into_bytes()
}
