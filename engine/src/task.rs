use anyhow::Result;
use taxi_trip::{Time, Trip};

use crate::merge::{Event, Merge, Message};
use crate::{Checkpoint, Engine};

/// The most events in a step. A larger batch would not fit the cache beside the records being fetched.
const STEP: usize = 2048;

/// The merge and the engine behind it: all of a Kafka job that is not I/O.
pub struct Task {
    /// Puts the partitions into stream order.
    pub merge: Merge,
    /// Runs the queries.
    pub engine: Engine,
    /// Trips with an earlier dropoff are left out.
    since: Option<Time>,
    batch: Vec<Trip>,
}

/// How a [`Task::step`] ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// There may be more to do at once.
    Busy,
    /// The merge waits for a partition.
    Waiting,
}

impl Task {
    /// A task that leaves out the trips with a dropoff before `since`.
    pub fn new(merge: Merge, engine: Engine, since: Option<Time>) -> Self {
        Self { merge, engine, since, batch: Vec::new() }
    }

    /// Moves at most one batch through. A checkpoint may follow any call, and must follow if it [`Task::is_full`].
    pub fn step(&mut self, mut pull: impl FnMut(usize) -> Result<Option<(i64, Message)>>) -> Result<Step> {
        self.batch.clear();
        if !self.engine.close_windows() {
            return Ok(Step::Busy);
        }
        let (mut step, mut fed) = (Step::Busy, 0);
        for _ in 0..self.engine.batch_limit().min(STEP) {
            match self.merge.next(&mut pull)? {
                Some(Event::Trip(trip) | Event::Late(trip, _)) if Some(trip.dropoff) < self.since => {
                    self.engine.leave_out(1);
                }
                Some(Event::Trip(trip)) => self.batch.push(trip),
                Some(Event::Late(trip, needed)) => {
                    // Tables break ties by which trip came last, so a late one must keep its turn.
                    self.engine.trips(&self.batch[fed..]);
                    self.engine.late(&trip, needed);
                    self.batch.push(trip);
                    fed = self.batch.len();
                }
                Some(Event::Rejected(rejection)) => self.engine.reject(*rejection),
                Some(Event::EndOfStretch) => {
                    self.engine.trips(&self.batch[fed..]);
                    self.engine.end_stretch();
                    return Ok(Step::Busy);
                }
                None => {
                    step = Step::Waiting;
                    break;
                }
            }
        }
        self.engine.trips(&self.batch[fed..]);
        if let Some(watermark) = self.merge.watermark() {
            self.engine.advance(watermark);
        }
        Ok(step)
    }

    /// The trips of the last step, the late ones included.
    pub fn batch(&self) -> &[Trip] {
        &self.batch
    }

    /// Whether it holds so much that a checkpoint must come next.
    pub fn is_full(&self) -> bool {
        self.engine.is_full() || self.merge.is_full()
    }

    /// Hands over all that is new in the engine and the merge.
    pub fn checkpoint(&mut self, with_tables: bool) -> Result<Checkpoint> {
        let mut checkpoint = self.engine.checkpoint(with_tables)?;
        self.merge.save(&mut checkpoint.changes)?;
        Ok(checkpoint)
    }
}
