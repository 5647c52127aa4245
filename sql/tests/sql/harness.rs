//! Runs a view as the engine would.

use std::sync::LazyLock;

use taxi_queries::rows::{Format, Log, Table, TableChanges};
use taxi_queries::{Changes, Plan, Query, Stored};
use taxi_sql::Context;
use taxi_trip::{Cents, Column, Name, Span, Time, Trip, Value, Zone, ZoneNames};

pub fn context() -> Context<'static> {
    static ZONES: LazyLock<ZoneNames> = LazyLock::new(|| {
        let lookup = "LocationID,Borough,Zone,service_zone\n1,North,Pier,Boro\n2,North,Park,\n3,South,Port,Boro\n264,,,Boro\n";
        ZoneNames::parse(lookup).unwrap()
    });
    Context { zones: Some(&ZONES), max_trip: Span::HOUR, ..Context::default() }
}

pub fn plan(query: &str) -> Plan {
    let views = taxi_sql::views(&format!("CREATE MATERIALIZED VIEW v AS {query}"), &context());
    views.unwrap_or_else(|error| panic!("{error}")).remove(0)
}

/// So many minutes into 1970.
pub fn minute(minutes: i64) -> Time {
    Time::from_seconds(minutes * 60)
}

/// Its minutes, its pickup zone, and its total in dollars. The vendor is that of the zone's parity.
pub fn trip(pickup: i64, dropoff: i64, zone: i64, total: Option<i64>) -> Trip {
    let mut trip = Trip {
        pickup_zone: Zone::new(zone),
        vendor: Some(Name::new(["2", "1"][zone as usize % 2])),
        total: total.map(|dollars| Cents::new(dollars * 100)),
        ..Trip::new(1, minute(pickup), minute(dropoff))
    };
    trip.extras.push(Column::TripDistance, Some(Value::Double((dropoff - pickup) as f64 / 10.0)));
    trip
}

pub fn trips() -> Vec<Trip> {
    vec![
        trip(0, 5, 1, Some(10)),
        trip(8, 10, 2, Some(30)),
        trip(2, 10, 1, None),
        trip(25, 20, 3, Some(-5)),
        trip(21, 21, 1, Some(30)),
        trip(-50, 40, 9, Some(20)),
    ]
}

pub struct Job {
    pub plan: Plan,
    pub query: Box<dyn Query>,
    pub stored: Stored,
    log: Log,
    table: Table,
    is_new: bool,
}

impl Job {
    pub fn new(query: &str) -> Self {
        let plan = plan(query);
        let (log, table) = (Log::new(&plan.output, &[Format::Csv]), Table::new(&plan.output));
        Self {
            query: plan.restore(&Stored::new()).unwrap(),
            plan,
            stored: Stored::new(),
            log,
            table,
            is_new: true,
        }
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

    /// Returns the bytes that it had to write.
    pub fn save(&mut self) -> usize {
        let (mut changes, mut bytes) = (Changes::default(), 0);
        self.query.save(&mut changes);
        for (key, value) in changes {
            bytes += value.as_ref().map_or(0, Vec::len);
            match value {
                Some(value) => self.stored.insert(key, value),
                None => self.stored.remove(&key),
            };
        }
        bytes
    }

    pub fn restart(&mut self) -> &mut Self {
        self.save();
        (self.query, self.is_new) = (self.plan.restore(&self.stored).unwrap(), true);
        self
    }

    /// Brings the table up to date, and returns the keys of its new records.
    pub fn refresh(&mut self) -> Vec<String> {
        let mut changes = TableChanges::new(std::mem::take(&mut self.is_new));
        let rows = self.query.changed_rows(&mut changes);
        let keys = self.table.apply(changes);
        assert!(self.query.failure().is_some() || rows == self.table.rows().len());
        keys
    }

    /// The file so far, with `|` between its lines and times as those of the first day.
    pub fn rows(&mut self) -> String {
        self.refresh();
        let lines = [self.log.encoded().lines(Format::Csv), &self.table.encode(Format::Csv)].concat();
        let lines = String::from_utf8(lines).unwrap().replace("1970-01-01 ", "");
        lines.strip_suffix('\n').unwrap_or_default().replace('\n', "|")
    }
}

/// The answer on [`trips`], which must also come if the view is restarted or refreshed after each trip.
pub fn answer(query: &str) -> String {
    let mut whole = Job::new(query);
    let rows = whole.trips(&trips()).end().rows();
    for restarts in [false, true] {
        let mut job = Job::new(query);
        for trip in trips() {
            job.advance(trip.dropoff).trips(&[trip]).refresh();
            if restarts {
                job.restart();
            }
        }
        assert_eq!(job.end().rows(), rows, "{query}");
        assert_eq!(job.query.statistics(), whole.query.statistics(), "{query}");
    }
    rows
}

pub fn check(cases: &[(&str, &str)]) {
    let wrong: Vec<_> = cases
        .iter()
        .map(|(query, rows)| (query, answer(query), rows))
        .filter(|(_, got, rows)| got != **rows)
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}
