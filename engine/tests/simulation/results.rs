//! The queries of the simulated job, and what they have written.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use taxi_engine::{Checkpoint, Destination, Engine, Entries, StreamProgress};
use taxi_queries::rows::{Format, Table};
use taxi_queries::{Options, Plan, Statistics, catalog};
use taxi_sql::Context;
use taxi_trip::{Point, Span, Trip, ZoneNames};

/// All that a user can see.
#[derive(Debug, Default, PartialEq)]
pub struct Results {
    pub files: BTreeMap<String, String>,
    records: BTreeMap<String, Vec<String>>,
    pub trips: u64,
    pub unreadable: BTreeMap<String, u64>,
    /// How many trips were late for each task.
    pub late: BTreeMap<String, u64>,
    statistics: BTreeMap<String, Statistics>,
}

impl Results {
    /// `None` if nothing was written to this output, which must be one of the job's.
    pub fn file(&self, output: &str) -> Option<&String> {
        assert!(output == "late" || self.statistics.contains_key(output), "there is no {output}");
        self.files.get(output)
    }

    pub fn write(&mut self, checkpoint: &mut Checkpoint, tables: &mut BTreeMap<String, Table>) {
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
    }

    /// Takes the counts of an engine that has ended.
    pub fn count(&mut self, engine: &Engine) {
        self.statistics
            .extend(engine.queries().map(|(plan, query)| (plan.name().to_owned(), query.statistics())));
        let progress = engine.progress();
        if engine.has_side_outputs() {
            (self.trips, self.unreadable) = (progress.trips + progress.late, progress.unreadable.clone());
        }
        self.late.extend(engine.tasks().map(|task| (task.to_owned(), progress.late_for(task))));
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

pub fn tables() -> BTreeMap<String, Table> {
    plans().iter().map(|plan| (plan.name().to_owned(), Table::new(&plan.output))).collect()
}

pub fn engine(plans: &[Plan], progress: StreamProgress, entries: &Entries) -> Engine {
    Engine::restore(plans, progress, entries, Destination::Kafka, &[Format::Csv]).unwrap()
}

/// The results of stretches that go straight into the engine, with no merge and no restart.
pub fn unbroken(stretches: &[Vec<Trip>]) -> Results {
    let (mut engine, mut results) =
        (engine(plans(), StreamProgress::default(), &Entries::new()), Results::default());
    for trips in stretches {
        engine.trips(trips);
        engine.end_stretch();
        assert!(engine.close_windows());
    }
    results.write(&mut engine.checkpoint(true).unwrap(), &mut tables());
    results.count(&engine);
    results
}
