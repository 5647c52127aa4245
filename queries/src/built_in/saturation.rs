//! saturation: runs of trips by one vendor or taxi with hardly a pause between them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use taxi_trip::{Columns, Name, Span, Time, Trip};

use crate::csv::Row;
use crate::kind::{Definition, Shape};
use crate::options::choice;
use crate::output::csv_of;
use crate::state::{Checksum, MapState, PREFETCH, ValueState};
use crate::{Changes, Error, Log, Options, Query, Record, Statistics, Stored, columns};
use crate::{SaturationEmit, SaturationKey, SaturationOptions};

pub(crate) const DEFINITION: Definition = Definition {
    name: "saturation",
    file_name: "saturatedVendor.csv",
    shape: Shape::Log,
    unused_reason: "without a vendor or medallion",
    columns: |_| "key,first_pickup,last_dropoff,trips".into(),
    missing: |fields, options| match options.saturation.saturation_key {
        Some(SaturationKey::Vendor) => columns::missing(fields, Columns::only(taxi_trip::Column::VendorId)),
        Some(SaturationKey::Medallion) => {
            columns::missing(fields, Columns::only(taxi_trip::Column::Medallion))
        }
        None if fields.is_superset(Columns::only(taxi_trip::Column::VendorId))
            || fields.is_superset(Columns::only(taxi_trip::Column::Medallion)) =>
        {
            None
        }
        None => Some("the input has neither a VendorID column nor a medallion column".into()),
    },
    settings: |Options { saturation, .. }| {
        vec![
            ("--gap", saturation.gap.to_string()),
            ("--max-trip", saturation.max_trip.to_string()),
            ("--saturation-key", choice(saturation.saturation_key)),
            ("--saturation-emit", choice(Some(saturation.saturation_emit))),
        ]
    },
    restore: |options, stored| Ok(Box::new(Saturation::restore(options, stored)?)),
    csv_of: csv_of::<RunRecord>,
};

/// How many open runs a snapshot shows.
const SNAPSHOT_RUNS: usize = 200;

#[derive(Serialize, Deserialize)]
struct RunRecord {
    key: Name,
    first_pickup: Time,
    last_dropoff: Time,
    trips: u64,
    open: bool,
}

impl Record for RunRecord {
    #[inline]
    fn write_csv(&self, out: &mut Vec<u8>) {
        if !self.open {
            Row(out)
                .field(&self.key)
                .field(&self.first_pickup)
                .field(&self.last_dropoff)
                .field(&self.trips)
                .end();
        }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Session {
    first_pickup: Time,
    last_dropoff: Time,
    trips: u64,
    /// The place of the last trip in the stream.
    last: u64,
}

impl Session {
    #[inline]
    fn record(self, key: Name, open: bool) -> RunRecord {
        RunRecord {
            key,
            first_pickup: self.first_pickup,
            last_dropoff: self.last_dropoff,
            trips: self.trips,
            open,
        }
    }

    #[inline]
    fn close(self, key: Name, log: &mut Log) {
        if self.trips > 1 {
            log.push(&self.record(key, false));
        }
    }

    fn timer(self, key: Name) -> Reverse<Timer> {
        Reverse(Timer { last: self.last, last_dropoff: self.last_dropoff, key })
    }
}

/// A key's last trip when the timer was set. Stream order is also the order in which runs time out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Timer {
    last: u64,
    last_dropoff: Time,
    key: Name,
}

struct Saturation {
    options: SaturationOptions,
    runs: MapState<Name, Session>,
    /// One for each run. A trip leaves its key's timer alone, which is set anew when it comes up too early.
    timers: BinaryHeap<Reverse<Timer>>,
    keyed: u64,
    unused: u64,
    state: ValueState,
}

impl Saturation {
    fn restore(options: &Options, stored: &Stored) -> Result<Self, Error> {
        let (state, (keyed, unused, checksum)) = ValueState::restore::<(u64, u64, Checksum)>(stored)?;
        let runs = MapState::<Name, Session>::restore(b'r', checksum, stored)?;
        let timers = runs.iter().map(|(key, run)| run.timer(key)).collect();
        Ok(Self { options: options.saturation, runs, timers, keyed, unused, state })
    }

    #[inline]
    fn key(&self, trip: &Trip) -> Option<Name> {
        match self.options.saturation_key {
            Some(SaturationKey::Vendor) => trip.vendor,
            None if trip.has_vendor_column => trip.vendor,
            Some(SaturationKey::Medallion) | None => trip.medallion,
        }
    }

    /// The watermark must be at the trip's dropoff, so that a run which it is too long to continue has closed.
    #[inline]
    fn add(&mut self, key: Name, trip: &Trip, log: &mut Log) {
        self.keyed += 1;
        let alone =
            Session { first_pickup: trip.pickup, last_dropoff: trip.dropoff, trips: 1, last: self.keyed };
        let Some(run) = self.runs.get_mut(&key) else {
            self.runs.edit(key, || alone);
            return self.timers.push(alone.timer(key));
        };
        let longer = Session { first_pickup: run.first_pickup, trips: run.trips + 1, ..alone };
        if trip.pickup >= run.last_dropoff + self.options.gap {
            run.close(key, log);
            *run = alone;
        } else if self.options.saturation_emit == SaturationEmit::Pairs {
            longer.close(key, log);
            *run = alone;
        } else {
            if hour(trip.dropoff) > hour(run.last_dropoff) {
                log.push(&longer.record(key, true));
            }
            *run = longer;
        }
    }

    /// Closes the run of the first timer, unless a later trip has given it more time.
    fn fire_timer(&mut self, log: &mut Log) {
        let Some(Reverse(Timer { last, key, .. })) = self.timers.pop() else { return };
        let Some(&run) = self.runs.get(&key) else { return };
        if run.last == last {
            run.close(key, log);
            self.runs.remove(&key);
        } else {
            self.timers.push(run.timer(key));
        }
    }
}

#[inline]
fn hour(time: Time) -> i64 {
    time.seconds().div_euclid(Span::HOUR.seconds())
}

impl Query for Saturation {
    fn trips(&mut self, trips: &[Trip], log: &mut Log) {
        for trips in trips.chunks(PREFETCH) {
            trips.iter().filter_map(|trip| self.key(trip)).for_each(|key| self.runs.prefetch(&key));
            for trip in trips {
                self.advance(trip.dropoff, log);
                match self.key(trip) {
                    Some(key) => self.add(key, trip, log),
                    None => self.unused += 1,
                }
            }
        }
    }

    #[inline]
    fn advance(&mut self, watermark: Time, log: &mut Log) {
        let horizon = watermark - (self.options.gap + self.options.max_trip);
        while self.timers.peek().is_some_and(|Reverse(timer)| timer.last_dropoff <= horizon) {
            self.fire_timer(log);
        }
    }

    fn end_stretch(&mut self, log: &mut Log) -> bool {
        while !self.timers.is_empty() && !log.is_full() {
            self.fire_timer(log);
        }
        self.timers.is_empty()
    }

    fn save(&mut self, changes: &mut Changes) {
        let checksum = self.runs.save(changes);
        self.state.save(&(self.keyed, self.unused, checksum), changes);
    }

    fn statistics(&self) -> Statistics {
        Statistics { unused: self.unused, ..Statistics::default() }
    }

    fn snapshot(&self) -> Value {
        let mut open: Vec<_> = self.runs.iter().filter(|(_, run)| run.trips > 1).collect();
        open.sort_unstable_by_key(|(_, run)| Reverse((run.trips, run.last)));
        let longest = open.iter().take(SNAPSHOT_RUNS).map(|(key, Session { first_pickup, last_dropoff, trips, .. })| {
            json!({ "key": key, "first_pickup": first_pickup, "last_dropoff": last_dropoff, "trips": trips })
        });
        json!({ "open": longest.collect::<Value>() })
    }
}
