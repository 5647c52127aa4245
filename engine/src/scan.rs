use anyhow::Result;
use serde::{Deserialize, Serialize};
use taxi_trip::{Time, Trip};

use crate::merge::{Event, Merge, Message};
use crate::{Checkpoint, Engine, namespace};

/// The most events in a step. A larger batch would not fit the cache beside the records being fetched.
const STEP: usize = 2048;

/// Names a scan and its stored merge.
///
/// A scan gets a new one whenever it is restored, or gains or loses a task. So what is stored under the old one stays
/// as it is, for the tasks that are still there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ScanId(pub u64);

impl ScanId {
    /// The namespace of its merge's keys. No query has a dot in its name.
    pub fn namespace(self) -> String {
        format!(".{:x}", self.0)
    }

    /// The scan that has this namespace.
    pub fn of_namespace(namespace: &str) -> Option<Self> {
        u64::from_str_radix(namespace.strip_prefix('.')?, 16).ok().map(Self)
    }
}

/// One read of the input, shared by tasks that stand at the same place: a merge, and the engine behind it.
pub struct Scan {
    id: ScanId,
    /// Puts the partitions into stream order.
    pub merge: Merge,
    /// Runs the queries.
    pub engine: Engine,
    /// Trips with an earlier dropoff are left out.
    since: Option<Time>,
    batch: Vec<Trip>,
}

/// How a [`Scan::step`] ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// There may be more to do at once.
    Busy,
    /// The merge waits for a partition.
    Waiting,
}

/// How near two scans are to becoming one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meeting {
    /// One of them has more to read or to release, and the other waits for it.
    Approaching,
    /// The leader can [absorb](Scan::absorb) the other.
    Together,
    /// They differ in a way that only further input can end, and neither waits.
    Apart,
}

impl Scan {
    /// A scan that leaves out the trips with a dropoff before `since`. Nothing may be stored under its `id`.
    pub fn new(id: ScanId, mut merge: Merge, engine: Engine, since: Option<Time>) -> Self {
        merge.forget_saves();
        Self { id, merge, engine, since, batch: Vec::new() }
    }

    /// Under which its next checkpoint stores the merge.
    pub fn id(&self) -> ScanId {
        self.id
    }

    /// Trips with an earlier dropoff are left out.
    pub fn since(&self) -> Option<Time> {
        self.since
    }

    /// Goes on under a new `id` without the other tasks. Those stay at their last checkpoint.
    pub fn retain(&mut self, id: ScanId, keeps: impl Fn(&str) -> bool) {
        self.engine.retain(keeps);
        self.fork(id);
    }

    /// Whether it should be the one to go on if the two meet. The job's counts and row numbers are the side task's.
    pub fn leads(&self, other: &Self) -> bool {
        let rank = |Self { engine, .. }: &Self| (engine.has_side_outputs(), engine.progress().read());
        rank(self) >= rank(other)
    }

    /// Holds back whichever of the two is ahead, until they meet or are told to [read freely](Scan::read_freely).
    /// Call it between steps.
    pub fn meet(&mut self, follower: &mut Self) -> Meeting {
        let is_settled = |scan: &Self| scan.merge.is_settled() && !scan.engine.progress().closing;
        if self.since == follower.since && self.merge.can_meet(&follower.merge) {
            if !(self.merge.wait_for(&mut follower.merge) && is_settled(self) && is_settled(follower)) {
                return Meeting::Approaching;
            } else if follower.merge.can_be_replaced_by(&self.merge) {
                return Meeting::Together;
            } else if follower.merge.follow(&self.merge) {
                return Meeting::Approaching;
            }
        }
        self.read_freely();
        follower.read_freely();
        Meeting::Apart
    }

    /// Stops waiting for another scan.
    pub fn read_freely(&mut self) {
        self.merge.read_freely();
    }

    /// Goes on under a new `id`, with the tasks of a follower that it is [together](Meeting::Together) with.
    pub fn absorb(&mut self, id: ScanId, follower: Self) {
        self.merge.replace(&follower.merge);
        self.engine.absorb(follower.engine);
        self.fork(id);
    }

    fn fork(&mut self, id: ScanId) {
        self.id = id;
        self.merge.forget_saves();
        self.read_freely();
    }

    /// Moves at most one batch through. A checkpoint may follow any call, and must follow if it [`Scan::is_full`].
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
        let mut changes = Vec::new();
        self.merge.save(&mut changes)?;
        checkpoint.changes.extend(namespace::changes(&self.id.namespace(), changes));
        Ok(checkpoint)
    }
}
