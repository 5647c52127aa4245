//! Runs a query as an engine would, unbroken or with every liberty that an engine may take.

use std::io::Write;

use clap::Parser;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use taxi_queries::rows::{Format, Json, Log, Table, TableChanges};
use taxi_queries::{Changes, Options, Plan, Query, Statistics, Stored, catalog};
use taxi_trip::{Span, Time, Trip};
use tempfile::NamedTempFile;

#[derive(Parser)]
pub struct Command {
    #[command(flatten)]
    options: Options,
}

pub fn try_options(flags: &str) -> Result<Options, clap::Error> {
    Command::try_parse_from(["run"].into_iter().chain(flags.split_whitespace()))
        .map(|command| command.options)
}

pub fn options(flags: &str) -> Options {
    try_options(flags).unwrap()
}

/// Parses `--zones` on a file with this content.
pub fn try_zones(content: impl AsRef<[u8]>) -> Result<Options, clap::Error> {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(content.as_ref()).unwrap();
    Command::try_parse_from(["run".as_ref(), "--zones".as_ref(), file.path().as_os_str()])
        .map(|command| command.options)
}

/// Options with which every query runs.
pub fn all_options() -> Options {
    let zones = try_zones("-74.1,40.6,-73.9,40.8\n-73.99,40.75,-73.98,40.76\n").unwrap().zones;
    Options { zones, ..options("--near 40.75,-73.99") }
}

pub fn plan(name: &str, options: &Options) -> Plan {
    catalog(options).into_iter().find(|plan| plan.name() == name).unwrap()
}

/// The name of every query.
pub fn names() -> Vec<String> {
    catalog(&Options::default()).iter().map(|plan| plan.name().to_owned()).collect()
}

/// Runs a property on cases from a fixed seed.
pub fn check<S: Strategy>(cases: u32, strategy: S, property: impl Fn(S::Value)) {
    let config = Config { cases, failure_persistence: None, max_shrink_iters: 2000, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let outcome = runner.run(&strategy, |value| {
        property(value);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

/// A query with the state that it has saved and the log that it has written.
pub struct Job {
    pub plan: Plan,
    pub query: Box<dyn Query>,
    pub stored: Stored,
    pub log: Log,
    /// What the changes that the query has handed over add up to.
    table: Table,
}

impl Job {
    pub fn new(name: &str, options: &Options) -> Self {
        Self::of(plan(name, options))
    }

    pub fn of(plan: Plan) -> Self {
        let (query, table) = (plan.restore(&Stored::new()).unwrap(), Table::new(&plan.output));
        let log = Log::new(&plan.output, &[Format::Csv, Format::Record]);
        Self { plan, query, stored: Stored::new(), log, table }
    }

    pub fn trips(&mut self, trips: &[Trip]) -> &mut Self {
        self.query.trips(trips, &mut self.log);
        self
    }

    pub fn advance(&mut self, watermark: Time) -> &mut Self {
        self.query.advance(watermark, &mut self.log);
        self
    }

    pub fn end(&mut self) -> &mut Self {
        assert!(self.query.end_stretch(&mut self.log));
        self
    }

    /// Returns the size of the checkpoint.
    pub fn save(&mut self) -> usize {
        let mut changes = Changes::default();
        self.query.save(&mut changes);
        let mut bytes = 0;
        for (key, value) in changes {
            bytes += key.len();
            match value {
                Some(value) => {
                    assert!(value.len() <= 64 << 10);
                    bytes += value.len();
                    self.stored.insert(key, value);
                }
                None => drop(self.stored.remove(&key)),
            }
        }
        bytes
    }

    pub fn restart(&mut self) -> &mut Self {
        self.save();
        assert_eq!(self.save(), 0, "saved twice");
        self.follow_table();
        let before = self.query.statistics();
        self.query = self.plan.restore(&self.stored).unwrap();
        let mut whole = TableChanges::new(true);
        self.query.changed_rows(&mut whole);
        assert_eq!((self.table.apply(whole), self.query.statistics()), (Vec::new(), before));
        assert_eq!(self.save(), 0, "saved what it had just restored");
        self
    }

    /// Takes the changed rows of a table, and returns their keys.
    pub fn follow_table(&mut self) -> Vec<String> {
        let [mut changes, mut again] = [false; 2].map(TableChanges::new);
        let rows = self.query.changed_rows(&mut changes);
        self.query.changed_rows(&mut again);
        let keys = self.table.apply(changes);
        assert!(again.is_empty() && rows == self.table.rows().len());
        keys
    }

    fn text(&mut self, format: Format) -> String {
        self.follow_table();
        String::from_utf8([&self.table.encode(format), self.log.encoded().lines(format)].concat()).unwrap()
    }

    /// The content of the query's file.
    pub fn csv(&mut self) -> String {
        self.text(Format::Csv)
    }

    /// The values in the query's topic.
    pub fn json(&mut self) -> Vec<String> {
        self.text(Format::Record).lines().map(String::from).collect()
    }
}

/// A trip on its way to a query.
#[derive(Clone, Debug)]
pub struct Arrival {
    pub trip: Trip,
    pub late: bool,
    /// What a disturbed run does just before it.
    pub before: Disturbance,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Disturbance {
    None,
    Split,
    /// Moves the watermark to this many seconds before the trip, unless it is further already.
    Advance(i64),
    Save,
    Restart,
}

pub type Stretch = Vec<Arrival>;

#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub csv: String,
    pub json: Vec<String>,
    pub statistics: Statistics,
    pub snapshot: serde_json::Value,
}

/// The outcome of the stretches, once it has proved the same with and without disturbances.
pub fn outcome(name: &str, options: &Options, stretches: &[Stretch]) -> Outcome {
    let outcome = run(name, options, stretches, false);
    assert_eq!(run(name, options, stretches, true), outcome);
    let output = plan(name, options).output;
    let (codec, mut rebuilt) = (Json::new(&output), Log::new(&output, &[Format::Csv, Format::Record]));
    outcome.json.iter().for_each(|json| rebuilt.push(&codec.decode(json.as_bytes()).unwrap()));
    assert_eq!(str::from_utf8(rebuilt.encoded().lines(Format::Csv)).unwrap(), outcome.csv);
    assert!(rebuilt.encoded().records().eq(outcome.json.iter().map(String::as_bytes)));
    outcome
}

fn run(name: &str, options: &Options, stretches: &[Stretch], disturbed: bool) -> Outcome {
    let mut job = Job::new(name, options);
    for stretch in stretches {
        let (mut batch, mut watermark) = (Vec::new(), Time::MIN);
        for Arrival { trip, late, before } in stretch.iter().cloned() {
            let before = if disturbed { before } else { Disturbance::None };
            if late || before != Disturbance::None {
                job.trips(&batch).follow_table();
                batch.clear();
            }
            match before {
                Disturbance::Advance(seconds) if !late => {
                    job.advance(watermark.max(trip.dropoff - Span::from_seconds(seconds))).follow_table();
                }
                Disturbance::Save => drop(job.save()),
                Disturbance::Restart => drop(job.restart()),
                _ => {}
            }
            if late {
                job.query.unordered(&[trip]);
            } else {
                watermark = trip.dropoff;
                batch.push(trip);
            }
        }
        job.trips(&batch).end().follow_table();
        if disturbed {
            job.restart();
        }
    }
    assert_eq!(
        job.log.encoded().rows as usize,
        job.log.encoded().lines(Format::Csv).iter().filter(|&&byte| byte == b'\n').count()
    );
    Outcome {
        csv: job.csv(),
        json: job.json(),
        statistics: job.query.statistics(),
        snapshot: job.query.snapshot(),
    }
}
