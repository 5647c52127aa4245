//! Runs a query as an engine would, unbroken or with every liberty that an engine may take.

use std::io::Write;

use clap::Parser;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use taxi_queries::{Changes, Kind, Log, Options, Query, Statistics, Stored, TableRow};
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
    kind: Kind,
    options: Options,
    pub query: Box<dyn Query>,
    pub stored: Stored,
    pub log: Log,
}

impl Job {
    pub fn new(kind: Kind, options: &Options) -> Self {
        let query = kind.restore(options, &Stored::new()).unwrap();
        Self { kind, options: options.clone(), query, stored: Stored::new(), log: Log::new(true) }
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
        let before = (self.query.table(), self.query.statistics());
        self.query = self.kind.restore(&self.options, &self.stored).unwrap();
        assert_eq!((self.query.table(), self.query.statistics()), before);
        assert_eq!(self.save(), 0, "saved what it had just restored");
        self
    }

    /// The content of the query's file.
    pub fn csv(&self) -> String {
        let table = self.query.table().into_iter().flat_map(|row| row.csv);
        String::from_utf8(table.chain(self.log.csv().iter().copied()).collect()).unwrap()
    }

    /// The values in the query's topic.
    pub fn json(&self) -> Vec<String> {
        let table = self.query.table().into_iter().map(|row| row.json);
        table.chain(self.log.records().map(Vec::from)).map(|json| String::from_utf8(json).unwrap()).collect()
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
pub fn outcome(kind: Kind, options: &Options, stretches: &[Stretch]) -> Outcome {
    let outcome = run(kind, options, stretches, false);
    assert_eq!(run(kind, options, stretches, true), outcome);
    let mut rebuilt = Vec::new();
    for json in &outcome.json {
        kind.csv_of(json.as_bytes(), &mut rebuilt).unwrap();
    }
    assert_eq!(String::from_utf8(rebuilt).unwrap(), outcome.csv);
    outcome
}

fn run(kind: Kind, options: &Options, stretches: &[Stretch], disturbed: bool) -> Outcome {
    let mut job = Job::new(kind, options);
    let mut published = Published::of(&job);
    for stretch in stretches {
        let (mut batch, mut watermark) = (Vec::new(), Time::MIN);
        for Arrival { trip, late, before } in stretch.iter().cloned() {
            let before = if disturbed { before } else { Disturbance::None };
            if late || before != Disturbance::None {
                published.follow(job.trips(&batch));
                batch.clear();
            }
            match before {
                Disturbance::Advance(seconds) if !late => {
                    published.follow(job.advance(watermark.max(trip.dropoff - Span::from_seconds(seconds))));
                }
                Disturbance::Save => drop(job.save()),
                Disturbance::Restart => published.revision = job.restart().query.revision(),
                _ => {}
            }
            if late {
                job.query.late(&trip);
            } else {
                watermark = trip.dropoff;
                batch.push(trip);
            }
        }
        published.follow(job.trips(&batch).end());
        if disturbed {
            published.revision = job.restart().query.revision();
        }
    }
    assert_eq!(job.log.rows() as usize, job.log.csv().iter().filter(|&&byte| byte == b'\n').count());
    Outcome {
        csv: job.csv(),
        json: job.json(),
        statistics: job.query.statistics(),
        snapshot: job.query.snapshot(),
    }
}

/// The table as an engine that goes by revisions has it.
struct Published {
    revision: u64,
    rows: Vec<TableRow>,
}

impl Published {
    fn of(job: &Job) -> Self {
        Self { revision: job.query.revision(), rows: job.query.table() }
    }

    fn follow(&mut self, job: &Job) {
        let now = Self::of(job);
        assert!(now.revision != self.revision || now.rows == self.rows, "the table changed in silence");
        assert!(now.rows.is_sorted_by(|a, b| job.kind.table_order(&a.key, &b.key).is_lt()));
        *self = now;
    }
}
