//! Takes one sorted stretch through the engine.

use std::time::Duration;

use anyhow::Result;
use taxi_cli::stop;
use taxi_ingest::Sorted;
use taxi_trip::Trip;

use super::batches::each_batch;
use super::commit::FileCommit;
use super::history::Position;
use super::scans::Scans;
use crate::committer::{Committer, Pace};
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
    pub scans: &'a mut Scans,
    pub committer: &'a mut Committer<FileCommit>,
    pub pace: &'a mut Pace,
    pub monitor: &'a mut Monitor,
    pub replay: &'a mut dyn Replay,
}

impl StretchRun<'_> {
    /// Goes on from where the tasks stand in the stretch.
    pub fn run(mut self, mut sorted: Sorted) -> Result<Outcome> {
        for rejection in sorted.rejections().skip(self.scans.position.rejections_done as usize) {
            self.scans.engine.reject(rejection?);
            self.monitor.report_rejections(&mut self.scans.engine);
            self.scans.position.rejections_done += 1;
            self.scans.join_reached();
            self.commit_if_due()?;
        }
        let report = sorted.report().clone();
        sorted.skip(self.scans.position.trips_done)?;
        // Run inside rayon's pool, so that no batch has to be handed over to it.
        let finished = rayon::scope(|_| each_batch(&mut sorted, |batch| self.feed(batch, report.trips)))?;
        if finished {
            self.scans.engine.end_stretch();
            while !self.scans.engine.close_windows() {
                self.commit()?;
            }
            self.scans.engine.leave_out(report.outside_range);
            let stretch = self.scans.position.stretch;
            self.scans.history.finish(stretch, report.rows);
            self.scans.position = Position { stretch: stretch + 1, ..Position::default() };
            self.scans.join_reached();
        }
        Ok(if finished { Outcome::Finished } else { Outcome::Stopped })
    }

    /// False if the user stops it.
    fn feed(&mut self, mut batch: &[Trip], total: u64) -> Result<bool> {
        while !batch.is_empty() {
            if stop::requested() {
                return Ok(false);
            }
            let limit = self.scans.batch_limit().min(batch.len());
            let due = self.replay.admit(&batch[..limit]);
            let (trips, rest) = batch.split_at(due);
            self.scans.engine.trips(trips);
            self.monitor.observe(&self.scans.engine, trips);
            self.scans.position.trips_done += trips.len() as u64;
            self.scans.join_reached();
            self.commit_if_due()?;
            if self.monitor.is_due() {
                let lag = total - self.scans.position.trips_done;
                self.monitor.show(&self.scans.overview(), lag, self.committer.commits());
            }
            batch = rest;
        }
        Ok(true)
    }

    fn commit_if_due(&mut self) -> Result<()> {
        let is_due = self.committer.is_free()? && self.pace.is_due(self.replay.commit_interval());
        if is_due || self.scans.engine.is_full() { self.commit() } else { Ok(()) }
    }

    fn commit(&mut self) -> Result<()> {
        let (source, checkpoint) = self.scans.checkpoint(self.pace.wants_tables())?;
        self.committer.submit(source, checkpoint, self.pace)
    }
}
