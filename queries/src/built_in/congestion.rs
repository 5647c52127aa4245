//! congestion: for each pickup day, the trips that paid the congestion surcharge and what they cost.

use std::collections::BTreeSet;
use std::mem;

use serde::{Deserialize, Serialize};
use taxi_trip::{Cents, Columns, Span, Time, Trip};

use crate::csv::{Label, Row};
use crate::kind::{Definition, Shape};
use crate::options::choice;
use crate::output::csv_of;
use crate::state::{Checksum, MapState, ValueState};
use crate::{Changes, Cost, Error, Log, Options, Query, Record, Statistics, Stored, TableRow, columns};

pub(crate) const DEFINITION: Definition = Definition {
    name: "congestion",
    file_name: "congestionArea.csv",
    shape: Shape::Table,
    unused_reason: "without a congestion_surcharge value",
    columns: |options| format!("day,trips,mean_{}", choice(Some(options.congestion.cost))),
    missing: |fields, options| {
        let total = if options.congestion.cost == Cost::Total {
            Columns::only(taxi_trip::Column::TotalAmount)
        } else {
            Columns::empty()
        };
        columns::missing(fields, Columns::only(taxi_trip::Column::CongestionSurcharge))
            .or_else(|| columns::missing(fields, total))
    },
    settings: |options| vec![("--cost", choice(Some(options.congestion.cost)))],
    restore: |options, stored| Ok(Box::new(Congestion::restore(options, stored)?)),
    csv_of: csv_of::<DayRecord>,
};

/// How long after its end a day is first shown. Longer trips revise it.
const GRACE: Span = Span::from_hours(3);

#[derive(Serialize, Deserialize)]
struct DayRecord {
    /// Like `2022-03-01`.
    day: String,
    trips: u64,
    mean_cost: Option<Cents>,
}

impl Record for DayRecord {
    fn write_csv(&self, out: &mut Vec<u8>) {
        Row(out).field(&Label(self.day.replace('-', "/"))).field(&self.trips).field(&self.mean_cost).end();
    }
}

#[derive(Default, Serialize, Deserialize)]
struct Day {
    trips: u64,
    /// The trips whose cost is known, and the sum of those costs.
    priced: u64,
    cents: i128,
    /// Once shown, a day stays so, even when a new stretch begins before it.
    shown: bool,
}

struct Congestion {
    cost: Cost,
    days: MapState<i64, Day>,
    hidden: BTreeSet<i64>,
    /// The first day whose grace the watermark of this stretch has not passed.
    first_open_day: Option<i64>,
    unused: u64,
    revision: u64,
    state: ValueState,
}

impl Congestion {
    fn restore(options: &Options, stored: &Stored) -> Result<Self, Error> {
        let (state, (unused, first_open_day, checksum)) =
            ValueState::restore::<(u64, Option<i64>, Checksum)>(stored)?;
        let days = MapState::<i64, Day>::restore(b'd', checksum, stored)?;
        let hidden = days.iter().filter(|(_, day)| !day.shown).map(|(number, _)| number).collect();
        Ok(Self { cost: options.congestion.cost, days, hidden, first_open_day, unused, revision: 0, state })
    }

    #[inline]
    fn count(&mut self, trip: &Trip) {
        let number = trip.pickup.day();
        let day = self.days.edit(number, || {
            let shown = Some(number) < self.first_open_day;
            if !shown {
                self.hidden.insert(number);
            }
            Day { shown, ..Day::default() }
        });
        let cost = match self.cost {
            Cost::Total => trip.total,
            Cost::Surcharge => trip.congestion_surcharge,
        };
        day.trips += 1;
        day.priced += u64::from(cost.is_some());
        day.cents += i128::from(cost.map_or(0, Cents::get));
        self.revision += u64::from(day.shown);
    }

    fn show_days_before(&mut self, first_hidden: i64) {
        let still_hidden = self.hidden.split_off(&first_hidden);
        for number in mem::replace(&mut self.hidden, still_hidden) {
            self.days.edit(number, Day::default).shown = true;
            self.revision += 1;
        }
    }
}

impl Query for Congestion {
    fn trips(&mut self, trips: &[Trip], log: &mut Log) {
        self.unordered(trips);
        if let Some(last) = trips.last() {
            self.advance(last.dropoff, log);
        }
    }

    fn unordered(&mut self, trips: &[Trip]) {
        for trip in trips {
            match trip.congestion_surcharge {
                Some(surcharge) if surcharge.get() > 0 => self.count(trip),
                surcharge => self.unused += u64::from(surcharge.is_none()),
            }
        }
    }

    fn advance(&mut self, watermark: Time, _: &mut Log) {
        let day = (watermark - GRACE).day();
        if Some(day) > self.first_open_day {
            self.first_open_day = Some(day);
            self.show_days_before(day);
        }
    }

    fn end_stretch(&mut self, _: &mut Log) -> bool {
        self.show_days_before(i64::MAX);
        self.first_open_day = None;
        true
    }

    fn revision(&self) -> u64 {
        self.revision
    }

    fn table(&self) -> Vec<TableRow> {
        let mut days: Vec<_> = self.days.iter().filter(|(_, day)| day.shown).collect();
        days.sort_unstable_by_key(|(number, _)| *number);
        let row = |(number, day): (i64, &Day)| {
            let date = format!("{:.10}", Time::start_of_day(number));
            let mean_cost = (day.priced > 0).then(|| Cents::ratio(day.cents, day.priced.into()));
            TableRow::new(date.clone(), &DayRecord { day: date, trips: day.trips, mean_cost })
        };
        days.into_iter().map(row).collect()
    }

    fn save(&mut self, changes: &mut Changes) {
        let checksum = self.days.save(changes);
        self.state.save(&(self.unused, self.first_open_day, checksum), changes);
    }

    fn statistics(&self) -> Statistics {
        Statistics { unused: self.unused, ..Statistics::default() }
    }
}
