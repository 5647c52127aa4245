//! The loop of the processor that works: read, process, commit.

use std::time::Duration;

use anyhow::Result;
use taxi_cli::stop;

use super::commit::{KafkaCommit, SourceState};
use super::inbox::Inbox;
use super::job::Job;
use super::membership::Membership;
use super::options::StreamOptions;
use super::wait::{Wait, Watch};
use crate::advice::{self, Counts};
use crate::engine::{Pump, Pumped, Standing};
use crate::monitor::Monitor;
use crate::pipeline::Pipeline;

const LIVE_INTERVAL: Duration = Duration::from_millis(40);
/// Nobody waits for results that are old news, and larger commits are cheaper.
const CATCHING_UP_INTERVAL: Duration = Duration::from_millis(500);
/// A share of late or useless trips means little before this many.
const TRIPS_BEFORE_ADVICE: u64 = 1000;

pub struct Worker<'a> {
    pub job: &'a Job,
    pub options: &'a StreamOptions,
    pub commit_interval: Option<Duration>,
    pub membership: &'a Membership,
    pub inbox: Inbox<'a>,
    pub pump: &'a mut Pump,
    pub pipeline: Pipeline<KafkaCommit>,
    pub monitor: &'a mut Monitor,
}

impl Worker<'_> {
    /// Works until the user stops it or, if so told, the input ends. True if the input ended.
    pub fn run(mut self) -> Result<bool> {
        let (mut watch, mut wait, mut advised) = (Watch::new(), None, [false; 2]);
        let (start, mut committed) =
            (Counts::of(&self.pump.engine, self.pump.merge.waiting()), self.as_committed(wait));
        let finished = loop {
            self.membership.is_owner()?;
            if stop::requested() {
                break false;
            }
            let pumped = self.pump.step(|partition| self.inbox.pull(partition))?;
            self.monitor.observe(self.pump.batch());
            self.monitor.report_rejections(&mut self.pump.engine);
            if self.pump.merge.has_rewound() {
                // Committed first, so that a restart names the offsets if retention has deleted them.
                committed = self.submit(wait)?;
            }
            let is_drained = pumped == Pumped::All && self.pump.merge.laggard().is_none();
            self.inbox.attend(&mut self.pump.merge)?;
            if self.options.until_end && is_drained && self.is_at_end() {
                if self.pump.merge.end_log() {
                    continue;
                }
                break true;
            }

            let is_caught_up = pumped == Pumped::All && self.inbox.is_caught_up(&self.pump.merge);
            let interval = self.commit_interval.unwrap_or(if is_caught_up {
                LIVE_INTERVAL
            } else {
                CATCHING_UP_INTERVAL
            });
            if self.pump.is_full() || (self.pipeline.is_due(interval)? && self.has_news(&committed, wait)?) {
                self.inbox.skip_markers(&mut self.pump.merge)?;
                committed = self.submit(wait)?;
            } else if pumped == Pumped::All {
                self.inbox.wait(&self.pump.merge);
            }
            if self.monitor.is_due() {
                self.inbox.skip_markers(&mut self.pump.merge)?;
                wait = watch.wait(&self.pump.merge, &self.inbox);
                self.show(wait)?;
                self.advise(&start, &mut advised);
                self.pipeline.inspect()?;
            }
        };
        self.inbox.skip_markers(&mut self.pump.merge)?;
        self.pipeline
            .finish(SourceState::of(&self.pump.merge, None), |tables| self.pump.checkpoint(tables))?;
        Ok(finished)
    }

    fn is_at_end(&self) -> bool {
        self.pump.merge.laggard().is_none() && !self.pump.merge.is_open()
    }

    fn has_news(&mut self, committed: &Committed, wait: Option<Wait>) -> Result<bool> {
        if self.pump.engine.has_news() || self.pump.engine.standing() != &committed.standing {
            return Ok(true);
        }
        self.inbox.skip_markers(&mut self.pump.merge)?;
        Ok(SourceState::of(&self.pump.merge, wait) != committed.source)
    }

    fn submit(&mut self, wait: Option<Wait>) -> Result<Committed> {
        self.pipeline
            .submit(SourceState::of(&self.pump.merge, wait), |tables| self.pump.checkpoint(tables))?;
        Ok(self.as_committed(wait))
    }

    fn as_committed(&self, wait: Option<Wait>) -> Committed {
        Committed {
            source: SourceState::of(&self.pump.merge, wait),
            standing: self.pump.engine.standing().clone(),
        }
    }

    fn show(&mut self, wait: Option<Wait>) -> Result<()> {
        let lag = self.inbox.unread(&self.pump.merge, self.monitor.is_watched())? + self.pump.merge.held();
        self.monitor.show(&self.pump.engine, lag, self.pipeline.commits());
        self.monitor.wait(wait.map(|wait| wait.explain(&self.job.cluster, &self.options.topic)));
        Ok(())
    }

    /// Gives each piece of advice once. A job that is to end gives it in its summary.
    fn advise(&self, start: &Counts, advised: &mut [bool; 2]) {
        let engine = &self.pump.engine;
        if self.options.until_end || engine.standing().read() < TRIPS_BEFORE_ADVICE {
            return;
        }
        for (advice, given) in
            [advice::lateness(engine.standing()), advice::failure(engine, self.pump.merge.waiting(), start)]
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
    source: SourceState,
    standing: Standing,
}
