//! A job whose topic, state and files are plain values, and whose luck is a random number.
//!
//! It has no members. All that they mean for a task is that it stops in one scan, and goes on in another.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use taxi_engine::{Entries, Meeting, Merge, SIDE_TASK, Scan, ScanId, Step, StreamProgress, namespace};
use taxi_queries::rows::Table;
use taxi_trip::Time;

use crate::results::{Results, engine, plans, tables};
use crate::world::{LATENESS, World};

/// So few that trips behind a publisher are often left in the topic.
const MOST_HELD: u64 = 10;

/// What may happen to a job.
#[derive(Clone, Copy, Default)]
pub struct Faults {
    pub crashes: bool,
    /// Queries are added late, left out for a while and moved, and scans meet.
    pub moves: bool,
    /// Partitions are taken for idle while more is on its way.
    pub idleness: bool,
    /// A broken commit: a crash keeps the output of a checkpoint, and loses the rest of it.
    pub output_outlives_crash: bool,
    /// A missing fence: the old owner of a task commits once more after the new one has restored it.
    pub no_fence: bool,
}

pub const CRASHES: Faults =
    Faults { crashes: true, moves: false, idleness: false, output_outlives_crash: false, no_fence: false };
pub const MOVES: Faults = Faults { moves: true, ..CRASHES };

/// What survives a crash.
#[derive(Default)]
struct Committed {
    entries: Entries,
    scans: BTreeMap<ScanId, (Vec<i64>, StreamProgress)>,
    tasks: BTreeMap<String, ScanId>,
    tables: BTreeMap<String, Table>,
    results: Results,
}

impl Committed {
    fn commit(&mut self, scan: &mut Scan, with_tables: bool) {
        let mut checkpoint = scan.checkpoint(with_tables).unwrap();
        self.results.write(&mut checkpoint, &mut self.tables);
        for (key, value) in checkpoint.changes {
            match value {
                Some(value) => self.entries.insert(key, value),
                None => self.entries.remove(&key),
            };
        }
        self.scans.insert(scan.id(), (scan.merge.offsets().to_vec(), checkpoint.progress));
        self.tasks.extend(scan.engine.tasks().map(|task| (task.to_owned(), scan.id())));
    }
}

struct Reader {
    scan: Scan,
    /// How much of each partition has been handed to the merge.
    read: Vec<usize>,
}

pub struct Machine<'a> {
    world: &'a World,
    rng: &'a mut Rng,
    faults: Faults,
    committed: Committed,
    /// How much of each partition has arrived.
    arrived: Vec<usize>,
    readers: Vec<Reader>,
    /// The tasks that neither run nor have ended.
    stopped: BTreeSet<String>,
    /// Whether the first two readers are trying to meet.
    is_meeting: bool,
    /// How often two have become one.
    pub meetings: u64,
}

pub fn run(world: &World, rng: &mut Rng, faults: Faults) -> Results {
    Machine::new(world, rng, faults).run()
}

impl<'a> Machine<'a> {
    pub fn new(world: &'a World, rng: &'a mut Rng, faults: Faults) -> Self {
        let stopped = plans().iter().map(|plan| plan.name()).chain([SIDE_TASK]).map(str::to_owned).collect();
        let (committed, arrived) =
            (Committed { tables: tables(), ..Committed::default() }, vec![0; world.partitions.len()]);
        Self {
            world,
            rng,
            faults,
            committed,
            arrived,
            readers: Vec::new(),
            stopped,
            is_meeting: false,
            meetings: 0,
        }
    }

    pub fn run(&mut self) -> Results {
        for _ in 0..100_000 {
            if self.readers.is_empty() && self.stopped.is_empty() {
                return std::mem::take(&mut self.committed.results);
            } else if self.readers.is_empty() || !self.faults.moves || self.rng.u8(0..8) == 0 {
                self.start();
            }
            let (partition, at) =
                (self.rng.usize(0..self.arrived.len()), self.rng.usize(0..self.readers.len()));
            self.arrived[partition] =
                self.world.partitions[partition].len().min(self.arrived[partition] + self.rng.usize(0..30));
            if self.step(at) {
                self.end(at);
                continue;
            }
            match self.rng.u8(0..30) {
                0..9 => self.committed.commit(&mut self.readers[at].scan, self.rng.bool()),
                9..12 if self.faults.crashes && (!self.faults.moves || self.rng.u8(0..3) == 0) => {
                    self.crash(at)
                }
                12 if self.faults.moves => self.revoke(at),
                _ => self.meet(),
            }
        }
        panic!("the job never ends");
    }

    /// Restores the stopped tasks, or with moves some of them, in a scan for each checkpoint.
    fn start(&mut self) {
        let (mut groups, is_all) = (BTreeMap::<_, BTreeSet<_>>::new(), !self.faults.moves || self.rng.bool());
        for task in std::mem::take(&mut self.stopped) {
            if is_all || self.rng.bool() || (groups.is_empty() && self.readers.is_empty()) {
                groups.entry(self.committed.tasks.get(&task).copied()).or_default().insert(task);
            } else {
                self.stopped.insert(task);
            }
        }
        for (id, tasks) in groups {
            let Committed { entries, scans, .. } = &self.committed;
            let (offsets, progress) =
                id.map_or_else(|| (vec![0; self.arrived.len()], Default::default()), |id| scans[&id].clone());
            let stored = id.map_or_else(Entries::new, |id| namespace::entries(entries, &id.namespace()));
            let plans = Vec::from_iter(plans().iter().filter(|plan| tasks.contains(plan.name())).cloned());
            let (read, mut engine) = (self.world.positions(&offsets), engine(&plans, progress, entries));
            engine.retain(|task| tasks.contains(task));
            let merge = Merge::restore(&stored, offsets, LATENESS).unwrap().holding(MOST_HELD);
            self.readers
                .push(Reader { scan: Scan::new(ScanId(self.rng.u64(..)), merge, engine, None), read });
        }
    }

    /// True if the reader has come to the end.
    fn step(&mut self, at: usize) -> bool {
        let (Reader { scan, read }, world, arrived) = (&mut self.readers[at], self.world, &self.arrived);
        let (logs, mut budget) = (&world.partitions, self.rng.usize(1..40));
        let step = scan.step(|partition| {
            while budget > 0 && read[partition] < arrived[partition] {
                (budget, read[partition]) = (budget - 1, read[partition] + 1);
                if let Some(message) = logs[partition][read[partition] - 1].clone() {
                    return Ok(Some((world.offset(partition, read[partition] - 1), message)));
                }
            }
            Ok(None)
        });
        let merge = &mut scan.merge;
        if merge.take_rewind() {
            *read = world.positions(merge.offsets());
        }
        let is_drained = step.unwrap() == Step::Waiting && merge.slowest_partition().is_none();
        if is_drained && read.iter().zip(logs).all(|(read, log)| *read == log.len()) && !merge.end_log() {
            return true;
        }
        for (partition, log) in logs.iter().enumerate() {
            let end = if self.faults.idleness { arrived[partition] } else { log.len() };
            merge.set_idle(partition, read[partition] == end && !merge.expects_more(partition));
        }
        if self.faults.idleness {
            let aged: Vec<i64> = arrived.iter().map(|&end| self.rng.i64(0..=end as i64)).collect();
            merge.follow_aged(&aged, Time::start_of_day(20_000));
        }
        false
    }

    fn remove(&mut self, at: usize) -> Scan {
        self.part();
        self.readers.remove(at).scan
    }

    fn end(&mut self, at: usize) {
        let mut scan = self.remove(at);
        self.committed.commit(&mut scan, true);
        let stored = namespace::entries(&self.committed.entries, &scan.id().namespace());
        assert!(
            stored.keys().all(|key| !key.starts_with(b"merge/pending/")),
            "released trips leave nothing stored"
        );
        self.committed.results.count(&scan.engine);
    }

    fn crash(&mut self, at: usize) {
        let mut scan = self.remove(at);
        self.stopped.extend(scan.engine.tasks().map(str::to_owned));
        if self.faults.output_outlives_crash {
            self.committed.results.write(&mut scan.checkpoint(true).unwrap(), &mut self.committed.tables);
        } else if self.faults.no_fence {
            self.start();
            self.committed.commit(&mut scan, true);
        }
    }

    /// Takes some of a reader's tasks away, in the middle of its work.
    fn revoke(&mut self, at: usize) {
        self.part();
        let scan = &mut self.readers[at].scan;
        let revoked =
            BTreeSet::from_iter(scan.engine.tasks().skip(1).filter(|_| self.rng.bool()).map(str::to_owned));
        scan.retain(ScanId(self.rng.u64(..)), |task| !revoked.contains(task));
        self.stopped.extend(revoked);
    }

    fn meet(&mut self) {
        if self.readers.len() < 2 || self.rng.u8(0..20) == 0 {
            return self.part();
        } else if !std::mem::replace(&mut self.is_meeting, true) {
            self.rng.shuffle(&mut self.readers);
            if !self.readers[0].scan.leads(&self.readers[1].scan) {
                self.readers.swap(0, 1);
            }
        }
        let [leader, follower] = self.readers.get_disjoint_mut([0, 1]).unwrap();
        match leader.scan.meet(&mut follower.scan) {
            Meeting::Approaching => {}
            Meeting::Apart => self.part(),
            Meeting::Together => {
                let follower = self.remove(1);
                self.readers[0].scan.absorb(ScanId(self.rng.u64(..)), follower);
                self.meetings += 1;
            }
        }
    }

    fn part(&mut self) {
        self.is_meeting = false;
        self.readers.iter_mut().for_each(|reader| reader.scan.read_freely());
    }
}
