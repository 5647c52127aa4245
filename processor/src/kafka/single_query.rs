//! One query over a topic, with no job: it keeps no state, makes no topic, joins no group and commits nothing.

use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{mem, slice};

use anyhow::{Result, ensure};
use taxi_cli::{Progress, is_transient, stop};
use taxi_engine::{Checkpoint, Destination, Engine, Entries, Merge, Scan, ScanId, Step, StreamProgress};
use taxi_ingest::ReadOptions;
use taxi_queries::Plan;
use taxi_queries::rows::Format;
use taxi_trip::{Columns, Time};
use taxi_wire::registry::Registry;

use super::columns::ColumnCheck;
use super::decode::{Decoder, Learnt};
use super::job::Job;
use super::options::StreamOptions;
use super::position::Position;
use super::source::{TopicSource, await_input};
use super::start;
use super::wait::WaitDetector;
use crate::advice::Notes;
use crate::monitor::WaitLog;
use crate::overview::Overview;
use crate::script::Script;
use crate::summary::Outcome;

const HAND_OVER_EVERY: Duration = Duration::from_millis(40);
/// How often waits and notes are told, and the progress bar moves.
const SHOW_EVERY: Duration = Duration::from_millis(400);
const RETRY_AFTER: Duration = Duration::from_secs(1);

/// Where a [`TopicQuery`]'s rows go.
pub trait RowSink {
    /// The format in which it takes a log's rows.
    fn format(&self) -> Format;

    /// Whether it has a use for a table's changes now. Those of a large table are costly.
    fn wants_table(&self, is_caught_up: bool) -> bool;

    /// Whether it prints nothing until the end, and so leaves the terminal to a progress bar.
    fn is_silent(&self) -> bool;

    /// Takes what is new, and shows the table if it `wants_table`.
    fn take(&mut self, checkpoint: Checkpoint, wants_table: bool) -> Result<()>;
}

pub struct TopicQuery<'a> {
    options: &'a StreamOptions,
    source: TopicSource<'a>,
    merge: Merge,
    since: Option<Time>,
}

impl<'a> TopicQuery<'a> {
    /// Waits for the topic, and reads until its trips show their columns. `None` if the user stops the wait.
    pub fn open(
        job: &'a Job,
        options: &'a StreamOptions,
        (reading, registry): (&ReadOptions, Option<&Registry>),
        script: Arc<Script>,
        plan: &Plan,
    ) -> Result<Option<Self>> {
        let tell = |waiting: taxi_dashboard::Waiting| tracing::info!("{}", waiting.message);
        let Some(input) = await_input(&job.cluster, options, tell)? else { return Ok(None) };
        let from = options.from.as_ref().unwrap_or(&Position::Earliest);
        let start = start::at(job, &options.topic, &input, from)?;
        let mut merge = Merge::restore(&Entries::new(), start.offsets.clone(), options.lateness)?;
        let check = ColumnCheck::new(script, plan.required(), plan.columns, true);
        let decoder = Decoder::new(job, &options.topic, &Learnt::default(), reading, registry, plan.columns)
            .checking(Some(check));
        let mut source = TopicSource::open(job, options, &input.id, decoder, &mut merge)?;
        source.look_ahead()?;
        // Only the trips can say what a `*` stands for.
        if source.columns().is_none() && !options.until_end {
            tracing::info!(
                "waiting for the first trips in {}, to see which columns they have",
                options.topic
            );
            while source.columns().is_none() && !stop::requested() {
                source.wait(&merge);
                source.poll_partitions(&mut merge)?;
                source.look_ahead()?;
            }
        }
        Ok((!stop::requested()).then_some(Self { options, source, merge, since: start.since }))
    }

    /// The columns of the first trips, or all if there are none yet.
    pub fn columns(&self) -> Columns {
        self.source.columns().unwrap_or(Columns::all())
    }

    /// Runs the query until the user stops it or, if so told, the input ends.
    pub fn run(self, plan: &Plan, sink: &mut impl RowSink) -> Result<(Scan, Outcome)> {
        let Self { options, mut source, merge, since } = self;
        let (plans, progress) = (slice::from_ref(plan), StreamProgress::default());
        let engine = Engine::restore(plans, progress, &Entries::new(), Destination::Kafka, &[sink.format()])?;
        let mut scan = Scan::new(ScanId::default(), merge, engine, since);
        let (mut watch, mut waits, mut notes) = (WaitDetector::new(), WaitLog::default(), Notes::default());
        let bar = sink.is_silent().then(|| Progress::trips("reading"));
        let (mut handed_over, mut shown, mut waiting) = (Instant::now(), Instant::now(), None);
        let outcome = loop {
            if stop::requested() {
                break Outcome::Stopped;
            }
            let step = scan.step(|partition| source.pull(partition))?;
            for (count, rejection) in scan.engine.take_rejections_to_show() {
                tracing::warn!("rejected {rejection} ({count} so far)");
            }
            match source.poll_end(&mut scan.merge, step) {
                Ok(true) => break Outcome::Finished,
                Ok(false) => {}
                Err(fault) => recover(&mut source, &mut scan.merge, fault)?,
            }
            if scan.is_full() || handed_over.elapsed() >= HAND_OVER_EVERY {
                let wants_table = sink.wants_table(source.is_live(&scan.merge, step)?);
                sink.take(scan.checkpoint(wants_table)?, wants_table)?;
                handed_over = Instant::now();
            } else if step == Step::Waiting {
                source.wait(&scan.merge);
            }
            if shown.elapsed() >= SHOW_EVERY {
                shown = Instant::now();
                source.skip_markers(&mut scan.merge)?;
                let earlier = mem::replace(
                    &mut waiting,
                    watch.wait(&scan.merge, &source).map(|wait| source.explain(wait)),
                );
                waiting.iter().filter(|_| waiting != earlier).for_each(|waiting| waits.tell(waiting));
                if !options.until_end {
                    notes.tell_new(&Overview::of(&scan.engine, scan.merge.waiting()));
                }
                if let (Some(bar), Ok(unread)) = (&bar, source.unread(&scan.merge, Progress::is_visible())) {
                    let read = scan.engine.progress().read();
                    bar.set(read, read + unread, String::new());
                }
            }
        };
        sink.take(scan.checkpoint(true)?, false)?;
        Ok((scan, outcome))
    }
}

/// Waits out a passing fault. With no checkpoint to go back to, it reads on from where the merge stands.
fn recover(source: &mut TopicSource<'_>, merge: &mut Merge, mut fault: anyhow::Error) -> Result<()> {
    while is_transient(&fault) {
        ensure!(!source.is_gone(), "{fault:#}");
        tracing::warn!("{fault:#}; trying again");
        stop::sleep(RETRY_AFTER);
        match source.reopen(merge) {
            Err(next) if !stop::requested() => fault = next,
            reopened => return reopened,
        }
    }
    Err(fault)
}
