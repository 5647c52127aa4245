//! saturation: runs of trips by one vendor or taxi with hardly a pause between them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use taxi_trip::{Column, Name, Span, Time, Trip};

use crate::needs::Need;
use crate::options::choice;
use crate::rows::{CsvStyle, DataType, Datum, Field, Log, Output, OutputKind};
use crate::state::{Checksum, MapState, PREFETCH, ValueState};
use crate::{Changes, Error, Options, Plan, Query, Statistics, Stored};
use crate::{SaturationEmit, SaturationKey, SaturationOptions};

/// How many open runs the dashboard shows.
const SNAPSHOT_RUNS: usize = 200;

/// The plan of `saturation`.
pub fn plan(options: &Options) -> Plan {
    let about = "Runs of trips by one vendor or taxi with less than 10 minutes between them";
    let fields = [
        Field::new("key", DataType::Text),
        Field::new("first_pickup", DataType::Timestamp),
        Field::new("last_dropoff", DataType::Timestamp),
        Field::new("trips", DataType::Integer),
        Field::new("open", DataType::Boolean).csv_style(CsvStyle::Omitted),
    ];
    let output = Output::new("saturation", "saturatedVendor", OutputKind::LogWithPreviews, fields);
    let (options, vendor, taxi) = (options.saturation, Column::VendorId.into(), Column::Medallion.into());
    Plan::new(output, about, move |stored| Saturation::restore(options, stored))
        .by_default()
        .needs(match options.saturation_key {
            Some(SaturationKey::Vendor) => Need::All(vendor),
            Some(SaturationKey::Medallion) => Need::All(taxi),
            None => Need::Either(vendor, taxi, "neither a VendorID column nor a medallion column"),
        })
        .skips_trips(
            match options.saturation_key {
                Some(SaturationKey::Vendor) => "without a vendor",
                Some(SaturationKey::Medallion) => "without a medallion",
                None => "without a vendor, or without a medallion where there is no vendor column",
            },
            "the vendor or the taxi that runs are counted by is missing",
        )
        .setting("--gap", options.gap)
        .setting("--max-trip", options.max_trip)
        .setting("--saturation-key", choice(options.saturation_key))
        .setting("--saturation-emit", choice(Some(options.saturation_emit)))
}

/// A run of one key: a session window, with the gap measured from a dropoff to the next pickup.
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
    fn row(self, key: Name, open: bool) -> [Datum<'static>; 5] {
        [key.into(), self.first_pickup.into(), self.last_dropoff.into(), self.trips.into(), open.into()]
    }

    #[inline]
    fn close(self, key: Name, log: &mut Log) {
        if self.trips > 1 {
            log.push(&self.row(key, false));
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
    fn restore(options: SaturationOptions, stored: &Stored) -> Result<Self, Error> {
        let (state, (keyed, unused, checksum)) = ValueState::restore::<(u64, u64, Checksum)>(stored)?;
        let runs = MapState::<Name, Session>::restore(b'r', checksum, stored)?;
        let timers = runs.iter().map(|(key, run)| run.timer(key)).collect();
        Ok(Self { options, runs, timers, keyed, unused, state })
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
                log.push(&longer.row(key, true));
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
            // A few vendors stay in the cache, but thousands of taxis do not.
            if self.runs.count() > PREFETCH {
                trips.iter().filter_map(|trip| self.key(trip)).for_each(|key| self.runs.prefetch(&key));
            }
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
        Statistics::unused(self.unused)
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
