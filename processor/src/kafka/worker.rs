//! The loop of the processor that works: read, process, commit.

use std::time::Duration;

use anyhow::Result;
use taxi_cli::stop;

use super::commit::KafkaCommit;
use super::inbox::Inbox;
use super::job::Job;
use super::membership::Membership;
use super::options::StreamOptions;
use crate::engine::{Pump, Pumped, Standing};
use crate::monitor::Monitor;
use crate::pipeline::Pipeline;
use crate::summary::warn_of_lateness;

const LIVE_INTERVAL: Duration = Duration::from_millis(40);
/// Nobody waits for results that are old news, and larger commits are cheaper.
const CATCHING_UP_INTERVAL: Duration = Duration::from_millis(500);
/// A share of late trips means little before this many.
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
        let mut committed = self.as_committed();
        let mut advised = false;
        let finished = loop {
            self.membership.is_owner()?;
            if stop::requested() {
                break false;
            }
            let pumped = self.pump.step(|partition| self.inbox.pull(partition))?;
            self.monitor.observe(self.pump.batch());
            let is_drained = pumped == Pumped::All && self.pump.merge.laggard().is_none();
            let idle_timeout = self.idle_timeout();
            self.inbox.attend(&mut self.pump.merge, idle_timeout)?;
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
            if self.pump.is_full() || (self.pipeline.is_due(interval)? && self.has_news(&committed)?) {
                committed = self.commit()?;
            } else if pumped == Pumped::All {
                self.inbox.wait(&self.pump.merge);
            }
            if self.monitor.is_due() {
                self.monitor.show(&self.pump.engine, self.lag()?, self.pipeline.commits());
                let standing = self.pump.engine.standing();
                advised = advised
                    || (standing.read() >= TRIPS_BEFORE_ADVICE
                        && !self.options.until_end
                        && warn_of_lateness(standing));
            }
        };
        self.inbox.skip_markers(&mut self.pump.merge)?;
        self.pipeline.finish(self.pump.merge.offsets().to_vec(), |tables| self.pump.checkpoint(tables))?;
        Ok(finished)
    }

    /// With `--until-end` the end of the log needs no waiting, unless the producer may not have started yet.
    fn idle_timeout(&self) -> Duration {
        let has_begun = self.pump.merge.offsets().iter().any(|&offset| offset > 0);
        if self.options.until_end && has_begun { Duration::ZERO } else { self.options.idle_timeout }
    }

    fn is_at_end(&self) -> bool {
        self.pump.merge.laggard().is_none() && !self.pump.merge.is_open()
    }

    fn has_news(&mut self, committed: &Committed) -> Result<bool> {
        if self.pump.engine.has_news() || self.pump.engine.standing() != &committed.standing {
            return Ok(true);
        }
        self.inbox.skip_markers(&mut self.pump.merge)?;
        Ok(self.pump.merge.offsets() != committed.offsets)
    }

    fn commit(&mut self) -> Result<Committed> {
        self.inbox.skip_markers(&mut self.pump.merge)?;
        self.pipeline.submit(self.pump.merge.offsets().to_vec(), |tables| self.pump.checkpoint(tables))?;
        Ok(self.as_committed())
    }

    fn as_committed(&self) -> Committed {
        Committed {
            offsets: self.pump.merge.offsets().to_vec(),
            standing: self.pump.engine.standing().clone(),
        }
    }

    /// The records still to be read. Asking the brokers stalls the engine, so it is done only for someone to see.
    fn lag(&self) -> Result<u64> {
        if self.inbox.is_silent() || !self.monitor.is_watched() {
            return Ok(0);
        }
        let behind = |(partition, offset): (usize, &i64)| {
            Ok((self.job.cluster.offsets(&self.options.topic, partition)?.end - offset).max(0) as u64)
        };
        self.pump.merge.offsets().iter().enumerate().map(behind).sum()
    }
}

/// What the last checkpoint said.
struct Committed {
    offsets: Vec<i64>,
    standing: Standing,
}
