//! A processor whose topic, state and files are plain values, and whose luck is a random number.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use fastrand::Rng;
use taxi_engine::{Checkpoint, Destination, Engine, Entries, Merge, Step, StreamProgress, Task};
use taxi_queries::rows::{Format, Table};
use taxi_queries::{Options, Plan, Statistics, catalog};
use taxi_sql::Context;
use taxi_trip::{Point, Span, Time, Trip, ZoneNames};

use crate::world::{LATENESS, World};

/// So few that trips behind a publisher are often left in the topic.
const MOST_HELD: u64 = 10;

#[derive(Clone, Copy, PartialEq)]
pub enum Faults {
    None,
    Crashes,
    /// Partitions are also taken for idle while more is on its way.
    CrashesAndIdleness,
    /// A broken commit: a crash keeps the output of a checkpoint, and loses the rest of it.
    OutputOutlivesCrash,
}

/// All that a user can see.
#[derive(Debug, Default, PartialEq)]
pub struct Results {
    pub files: BTreeMap<String, String>,
    records: BTreeMap<String, Vec<String>>,
    pub trips: u64,
    pub unreadable: BTreeMap<String, u64>,
    statistics: Vec<Statistics>,
}

impl Results {
    fn write(&mut self, checkpoint: &mut Checkpoint, tables: &mut BTreeMap<String, Table>) {
        let text = |bytes: &[u8]| String::from_utf8(bytes.to_vec()).unwrap();
        for (name, log) in &checkpoint.logs {
            *self.files.entry(name.clone()).or_default() += &text(log.lines(Format::Csv));
            self.records.entry(name.clone()).or_default().extend(log.records().map(text));
        }
        for (name, changes) in std::mem::take(&mut checkpoint.tables) {
            let table = tables.get_mut(&name).unwrap();
            table.apply(changes);
            assert_eq!(checkpoint.progress.rows[&name], table.rows().len() as u64, "{name}");
            self.files.insert(name, text(&table.encode(Format::Csv)));
        }
        self.trips = checkpoint.progress.trips + checkpoint.progress.late;
        self.unreadable = checkpoint.progress.unreadable.clone();
    }

    fn with_statistics(self, engine: &Engine) -> Self {
        Self { statistics: engine.queries().map(|(_, query)| query.statistics()).collect(), ..self }
    }
}

/// Every query but the one that needs a file, and a view for each operator of SQL.
pub fn plans() -> &'static [Plan] {
    static PLANS: LazyLock<Vec<Plan>> = LazyLock::new(|| {
        let options = Options { near: Point::new(-73.98, 40.75).into_iter().collect(), ..Options::default() };
        let built_in = catalog(&options).into_iter().filter(|plan| plan.missing_option.is_none());
        let zones = ZoneNames::parse("LocationID,Zone\n0,None\n2,Two\n5,Five\n").unwrap();
        let context = Context { zones: Some(&zones), max_trip: Span::from_minutes(15), ..Context::default() };
        built_in.chain(taxi_sql::views(include_str!("views.sql"), &context).unwrap()).collect()
    });
    &PLANS
}

fn tables() -> BTreeMap<String, Table> {
    plans().iter().map(|plan| (plan.name().to_owned(), Table::new(&plan.output))).collect()
}

fn engine(progress: StreamProgress, entries: &Entries) -> Engine {
    Engine::restore(plans(), progress, entries, Destination::Kafka, &[Format::Csv]).unwrap()
}

/// The results of stretches that go straight into the engine, with no merge and no restart.
pub fn unbroken(stretches: &[Vec<Trip>]) -> Results {
    let (mut engine, mut results) = (engine(StreamProgress::default(), &Entries::new()), Results::default());
    for trips in stretches {
        engine.trips(trips);
        engine.end_stretch();
        assert!(engine.close_windows());
    }
    results.write(&mut engine.checkpoint(true).unwrap(), &mut tables());
    results.with_statistics(&engine)
}

/// What survives a crash.
#[derive(Default)]
struct Committed {
    entries: Entries,
    progress: StreamProgress,
    offsets: Vec<i64>,
    tables: BTreeMap<String, Table>,
    results: Results,
}

impl Committed {
    fn restore(&self) -> Task {
        let merge = Merge::restore(&self.entries, self.offsets.clone(), LATENESS).unwrap().holding(MOST_HELD);
        Task::new(merge, engine(self.progress.clone(), &self.entries), None)
    }

    fn commit(&mut self, task: &mut Task, with_tables: bool) {
        let mut checkpoint = task.checkpoint(with_tables).unwrap();
        self.results.write(&mut checkpoint, &mut self.tables);
        for (key, value) in checkpoint.changes {
            match value {
                Some(value) => self.entries.insert(key, value),
                None => self.entries.remove(&key),
            };
        }
        (self.progress, self.offsets) = (checkpoint.progress, task.merge.offsets().to_vec());
    }
}

pub fn run(world: &World, rng: &mut Rng, faults: Faults) -> Results {
    let logs = &world.partitions;
    let mut committed = Committed { offsets: vec![0; logs.len()], tables: tables(), ..Committed::default() };
    let mut task = committed.restore();
    // How much of each partition has arrived, and how much of that has been handed to the merge.
    let (mut arrived, mut read) = (vec![0; logs.len()], vec![0; logs.len()]);
    for _ in 0..100_000 {
        let partition = rng.usize(0..logs.len());
        arrived[partition] = logs[partition].len().min(arrived[partition] + rng.usize(0..30));
        let mut budget = rng.usize(1..40);
        let step = task.step(|partition| {
            while budget > 0 && read[partition] < arrived[partition] {
                (budget, read[partition]) = (budget - 1, read[partition] + 1);
                if let Some(message) = logs[partition][read[partition] - 1].clone() {
                    return Ok(Some((world.offset(partition, read[partition] - 1), message)));
                }
            }
            Ok(None)
        });
        if task.merge.take_rewind() {
            read = world.positions(task.merge.offsets());
        }
        let is_drained = step.unwrap() == Step::Waiting && task.merge.slowest_partition().is_none();
        if is_drained && read.iter().zip(logs).all(|(read, log)| *read == log.len()) && !task.merge.end_log()
        {
            committed.commit(&mut task, true);
            let pending = committed.entries.keys().filter(|key| key.starts_with(b"merge/pending/"));
            assert_eq!(pending.count(), 0, "released trips leave nothing stored");
            return committed.results.with_statistics(&task.engine);
        }
        for (partition, log) in logs.iter().enumerate() {
            let end = if faults == Faults::CrashesAndIdleness { arrived[partition] } else { log.len() };
            task.merge.set_idle(partition, read[partition] == end && !task.merge.expects_more(partition));
        }
        if faults == Faults::CrashesAndIdleness {
            let aged: Vec<i64> = arrived.iter().map(|&end| rng.i64(0..=end as i64)).collect();
            task.merge.follow_aged(&aged, Time::start_of_day(20_000));
        }
        match rng.u8(0..10) {
            0..3 => committed.commit(&mut task, rng.bool()),
            3 if faults != Faults::None => {
                if faults == Faults::OutputOutlivesCrash {
                    committed.results.write(&mut task.checkpoint(true).unwrap(), &mut committed.tables);
                }
                task = committed.restore();
                read = world.positions(&committed.offsets);
            }
            _ => {}
        }
    }
    panic!("the job never ends");
}
