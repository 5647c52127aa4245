//! The loop of the processor that works: read, process, commit.

use std::time::Duration;

use anyhow::Result;
use taxi_cli::stop;
use taxi_engine::{Step, StreamProgress, Task};

use super::commit::{KafkaCommit, SourceUpdate};
use super::membership::Membership;
use super::options::StreamOptions;
use super::source::TopicSource;
use super::wait::{Wait, WaitDetector};
use crate::advice::{self, Notes, RowCounts};
use crate::committer::Committer;
use crate::monitor::Monitor;
use crate::summary::Outcome;

const LIVE_INTERVAL: Duration = Duration::from_millis(40);
/// While the job is behind, latency hardly matters, and larger commits are cheaper.
const CATCHING_UP_INTERVAL: Duration = Duration::from_millis(500);
/// The share of late or unusable trips is judged only from this many on.
const TRIPS_BEFORE_ADVICE: u64 = 1000;

pub struct Worker<'a> {
    pub options: &'a StreamOptions,
    pub commit_interval: Option<Duration>,
    pub source: TopicSource<'a>,
    pub task: Task,
    pub committer: Committer<KafkaCommit>,
    /// Declared last, so that the group is left only once nothing more can be committed.
    pub membership: Membership,
}

impl Worker<'_> {
    /// Commits a checkpoint, and waits for it.
    pub fn commit_now(&mut self) -> Result<()> {
        self.submit(None)?;
        self.committer.wait()
    }

    /// Works until the user stops it or, if so told, the input ends.
    pub fn run(mut self, monitor: &mut Monitor) -> Result<(Task, Outcome)> {
        monitor.work(&self.task.engine, self.task.merge.waiting());
        let (mut watch, mut wait, mut advised) = (WaitDetector::new(), None, [false; 3]);
        let (start, mut committed) =
            (RowCounts::of(&self.task.engine, self.task.merge.waiting()), self.as_committed(wait));
        let mut notes = Notes::default();
        let outcome = loop {
            self.membership.is_owner()?;
            if stop::requested() {
                break Outcome::Stopped;
            }
            let step = self.task.step(|partition| self.source.pull(partition))?;
            monitor.observe(self.task.batch());
            monitor.report_rejections(&mut self.task.engine);
            if self.task.merge.has_rewound() {
                // Committed first, so that a restart names the offsets if retention has deleted them.
                committed = self.submit(wait)?;
            }
            if self.source.poll_end(&mut self.task.merge, step)? {
                break Outcome::Finished;
            }

            let is_caught_up = step == Step::Waiting && self.source.is_caught_up(&self.task.merge);
            let interval = self.commit_interval.unwrap_or(if is_caught_up {
                LIVE_INTERVAL
            } else {
                CATCHING_UP_INTERVAL
            });
            if self.task.is_full() || (self.committer.is_due(interval)? && self.has_news(&committed, wait)?) {
                self.source.skip_markers(&mut self.task.merge)?;
                committed = self.submit(wait)?;
            } else if step == Step::Waiting {
                self.source.wait(&self.task.merge);
            }
            if monitor.is_due() {
                self.source.skip_markers(&mut self.task.merge)?;
                wait = watch.wait(&self.task.merge, &self.source);
                self.show(monitor, wait)?;
                self.advise(&start, &mut advised);
                if !self.options.until_end {
                    notes.tell_new(&self.task.engine);
                }
                self.committer.inspect()?;
            }
        };
        self.source.skip_markers(&mut self.task.merge)?;
        let source = self.source_update(None);
        self.committer.finish(source, self.task.checkpoint(true)?)?;
        Ok((self.task, outcome))
    }

    fn has_news(&mut self, committed: &Committed, wait: Option<Wait>) -> Result<bool> {
        let has_tables = self.task.engine.owes_tables() && self.committer.wants_tables();
        if has_tables || self.task.engine.progress() != &committed.progress {
            return Ok(true);
        }
        self.source.skip_markers(&mut self.task.merge)?;
        Ok(self.source_update(wait) != committed.source)
    }

    fn submit(&mut self, wait: Option<Wait>) -> Result<Committed> {
        self.committer
            .submit(self.source_update(wait), self.task.checkpoint(self.committer.wants_tables())?)?;
        Ok(self.as_committed(wait))
    }

    fn source_update(&self, wait: Option<Wait>) -> SourceUpdate {
        SourceUpdate::of(&self.task.merge, self.source.learnt(), wait)
    }

    fn as_committed(&self, wait: Option<Wait>) -> Committed {
        Committed { source: self.source_update(wait), progress: self.task.engine.progress().clone() }
    }

    fn show(&self, monitor: &mut Monitor, wait: Option<Wait>) -> Result<()> {
        let lag = self.source.unread(&self.task.merge, monitor.is_watched())? + self.task.merge.held();
        monitor.show(&self.task.engine, lag, self.committer.commits());
        monitor.wait(wait.map(|wait| self.source.explain(wait)));
        Ok(())
    }

    /// Gives each piece of advice once. A job that is to end gives it in its summary.
    fn advise(&self, start: &RowCounts, advised: &mut [bool; 3]) {
        let engine = &self.task.engine;
        if self.options.until_end || engine.progress().read() < TRIPS_BEFORE_ADVICE {
            return;
        }
        for (advice, given) in [
            advice::lateness(engine.progress()),
            advice::unreadable(engine.progress()),
            advice::failure(engine, self.task.merge.waiting(), start),
        ]
        .iter()
        .zip(advised)
        {
            if let Some(advice) = advice.as_ref().filter(|_| !*given) {
                tracing::warn!("{advice}");
                *given = true;
            }
        }
    }
}

/// What the last checkpoint said.
struct Committed {
    source: SourceUpdate,
    progress: StreamProgress,
}
