use std::{mem, slice};

use anyhow::{Context, Result, bail};
use rayon::prelude::*;
use taxi_queries::rows::{Format, Log, TableChanges};
use taxi_queries::{Changes, Plan, Query, Stored, side_outputs};
use taxi_trip::text::printable;
use taxi_trip::{Rejection, Span, Time, Trip};

use crate::{Checkpoint, Entries, StreamProgress, namespace};

/// The task that writes the side outputs, `late` and `rejected`. Every other task is a query, and has its name.
pub const SIDE_TASK: &str = "state";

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
    /// Whether no checkpoint since the restore has had its table.
    is_new: bool,
}

struct SideOutputs {
    late: Log,
    rejected: Log,
}

/// Runs the queries over batches of trips, and hands over what they wrote and changed.
pub struct Engine {
    queries: Vec<Running>,
    /// Only one of a job's engines has them.
    side: Option<SideOutputs>,
    progress: StreamProgress,
    destination: Destination,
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
            let stored: Stored = namespace::entries(entries, plan.name());
            let query = plan.restore(&stored).with_context(|| format!("cannot restore {}", plan.name()))?;
            Ok(Running { plan: plan.clone(), query, log: Log::new(&plan.output, &formats), is_new: true })
        };
        let [late, rejected] =
            [side_outputs::late(), side_outputs::rejected()].map(|output| Log::new(&output.into(), &formats));
        let mut engine = Self {
            queries: plans.iter().map(restore).collect::<Result<_>>()?,
            side: Some(SideOutputs { late, rejected }),
            rejected_before: progress.rejected,
            progress,
            destination,
            owes_tables: false,
            rejections_to_show: Vec::new(),
        };
        // The checkpoint may have had other queries too.
        engine.retain(|_| true);
        Ok(engine)
    }

    /// The names of its tasks, the [side task](SIDE_TASK) first.
    pub fn tasks(&self) -> impl Iterator<Item = &str> {
        let side = self.side.iter().map(|_| SIDE_TASK);
        side.chain(self.queries.iter().map(|running| running.plan.name()))
    }

    /// Whether it has the [side task](SIDE_TASK).
    pub fn has_side_outputs(&self) -> bool {
        self.side.is_some()
    }

    /// Drops the other tasks, with all that they have done since the last checkpoint.
    pub fn retain(&mut self, keeps: impl Fn(&str) -> bool) {
        self.queries.retain(|running| keeps(running.plan.name()));
        self.side.take_if(|_| !keeps(SIDE_TASK));
        let outputs: Vec<String> = self.logs().map(|log| log.output().name.clone()).collect();
        self.progress.rows.retain(|name, _| outputs.contains(name));
        self.progress.late_surplus.retain(|name, _| outputs.contains(name));
    }

    /// Takes over the tasks of an engine that has had the same trips, and whose watermark is no later.
    pub fn absorb(&mut self, mut other: Self) {
        self.progress.watermark.into_iter().for_each(|watermark| other.advance(watermark));
        for name in other.queries.iter().map(|running| running.plan.name()) {
            let surplus = other.progress.late_for(name) as i64 - self.progress.late as i64;
            self.progress.late_surplus.extend((surplus != 0).then(|| (name.to_owned(), surplus)));
        }
        self.progress.rows.append(&mut other.progress.rows);
        self.queries.append(&mut other.queries);
        self.side = self.side.take().or(other.side);
        self.owes_tables |= other.owes_tables;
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
        self.side.iter_mut().for_each(|side| side.late.push(&side_outputs::trip_row(trip)));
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
        if let Some(side) = &mut self.side {
            if nth <= FIRST_REJECTIONS || nth == 10_u64.pow(nth.ilog10()) {
                self.rejections_to_show.push((self.progress.rejected, text.clone()));
            }
            side.rejected.push(&side_outputs::rejection_row(&rejection));
        }
        self.progress.last_rejection = Some(text);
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
        let side = self.side.iter().flat_map(|side| [&side.late, &side.rejected]);
        self.queries.iter().map(|running| &running.log).chain(side)
    }

    /// Whether a log has been written to since the last checkpoint.
    pub fn has_new_rows(&self) -> bool {
        self.logs().any(|log| log.encoded().size() > 0)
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
        let mut checkpoint = Checkpoint::default();
        self.owes_tables = !with_tables;
        for Running { plan, query, is_new, .. } in &mut self.queries {
            if with_tables && plan.output.is_table() {
                let mut table = TableChanges::new(mem::take(is_new));
                self.progress.rows.insert(plan.name().to_owned(), query.changed_rows(&mut table) as u64);
                checkpoint.tables.extend((!table.is_empty()).then(|| (plan.name().to_owned(), table)));
            }
            if let Some(failure) = query.failure() {
                bail!("{} cannot go on: {failure}", plan.name());
            }
            if self.destination != Destination::Files {
                let mut changes = Changes::default();
                query.save(&mut changes);
                checkpoint.changes.extend(namespace::changes(plan.name(), changes));
            }
        }
        let side = self.side.iter_mut().flat_map(|side| [&mut side.late, &mut side.rejected]);
        let logs = self.queries.iter_mut().map(|running| &mut running.log).chain(side);
        for log in logs.filter(|log| log.encoded().size() > 0) {
            let name = log.output().name.clone();
            *self.progress.rows.entry(name.clone()).or_default() += log.encoded().rows;
            checkpoint.logs.insert(name, log.take());
        }
        checkpoint.progress = self.progress.clone();
        Ok(checkpoint)
    }
}
