//! Takes one sorted stretch through the engine.

use std::time::Duration;

use anyhow::Result;
use taxi_cli::stop;
use taxi_engine::Engine;
use taxi_ingest::Sorted;
use taxi_trip::Trip;

use super::batches::each_batch;
use super::commit::FileCommit;
use super::history::InputHistory;
use crate::committer::Committer;
use crate::monitor::Monitor;
use crate::summary::Outcome;

/// How trips are let into the engine. A plain run lets them all in at once.
pub trait Replay: Send {
    /// How many of `trips`, at least one, are due now. It may wait for them.
    fn admit(&mut self, trips: &[Trip]) -> usize;

    /// The time between checkpoints.
    fn commit_interval(&self) -> Duration;
}

/// At full speed, with a checkpoint at this interval.
impl Replay for Duration {
    fn admit(&mut self, trips: &[Trip]) -> usize {
        trips.len()
    }

    fn commit_interval(&self) -> Duration {
        *self
    }
}

pub struct StretchRun<'a> {
    pub engine: &'a mut Engine,
    pub history: &'a mut InputHistory,
    pub committer: &'a mut Committer<FileCommit>,
    pub monitor: &'a mut Monitor,
    pub replay: &'a mut dyn Replay,
}

impl StretchRun<'_> {
    /// Goes on from where the history has the stretch.
    pub fn run(mut self, mut sorted: Sorted) -> Result<Outcome> {
        for rejection in sorted.rejections().skip(self.history.current().rejections_done as usize) {
            self.engine.reject(rejection?);
            self.monitor.report_rejections(self.engine);
            self.history.current().rejections_done += 1;
            self.commit_if_due()?;
        }
        let report = sorted.report().clone();
        sorted.skip(self.history.current().trips_done)?;
        // Run inside rayon's pool, so that no batch has to be handed over to it.
        let finished = rayon::scope(|_| each_batch(&mut sorted, |batch| self.feed(batch, report.trips)))?;
        if finished {
            self.engine.end_stretch();
            while !self.engine.close_windows() {
                self.commit()?;
            }
            self.engine.leave_out(report.outside_range);
            self.history.finish(report.rows);
        }
        Ok(if finished { Outcome::Finished } else { Outcome::Stopped })
    }

    /// False if the user stops it.
    fn feed(&mut self, mut batch: &[Trip], total: u64) -> Result<bool> {
        while !batch.is_empty() {
            if stop::requested() {
                return Ok(false);
            }
            let limit = self.engine.batch_limit().min(batch.len());
            let due = self.replay.admit(&batch[..limit]);
            let (trips, rest) = batch.split_at(due);
            self.engine.trips(trips);
            self.history.current().trips_done += trips.len() as u64;
            self.monitor.observe(trips);
            self.commit_if_due()?;
            if self.monitor.is_due() {
                self.monitor.show(
                    self.engine,
                    total - self.history.current().trips_done,
                    self.committer.commits(),
                );
            }
            batch = rest;
        }
        Ok(true)
    }

    fn commit_if_due(&mut self) -> Result<()> {
        if self.engine.is_full() || self.committer.is_due(self.replay.commit_interval())? {
            self.commit()
        } else {
            Ok(())
        }
    }

    fn commit(&mut self) -> Result<()> {
        self.committer.submit(self.history.clone(), self.engine.checkpoint(self.committer.wants_tables())?)
    }
}
