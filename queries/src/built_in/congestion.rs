//! congestion: for each pickup day, the trips that paid the congestion surcharge and what they cost.

use std::collections::BTreeSet;
use std::mem;

use serde::{Deserialize, Serialize};
use taxi_trip::{Cents, Column, Span, Time, Trip};

use crate::operators::KeyedAggregate;
use crate::options::choice;
use crate::rows::{CsvStyle, DataType, Datum, Field, Log, Output, OutputKind, TableChanges};
use crate::state::{Checksum, ValueState};
use crate::{Changes, Cost, Error, Options, Plan, Query, Statistics, Stored};

/// How long after its end a day is first shown. Longer trips revise it.
const GRACE: Span = Span::from_hours(3);

/// The plan of `congestion`.
pub fn plan(options: &Options) -> Plan {
    let about = "For each day, the trips that paid the congestion surcharge and their mean cost";
    let cost = options.congestion.cost;
    let fields = [
        Field::new("day", DataType::Date).csv_style(CsvStyle::Slashed),
        Field::new("trips", DataType::Integer),
        Field::new("mean_cost", DataType::Decimal).csv_name(&format!("mean_{}", choice(Some(cost)))),
    ];
    let output = Output::new("congestion", "congestionArea", OutputKind::Table { key_fields: 1 }, fields);
    Plan::new(output, about, move |stored| Congestion::restore(cost, stored))
        .by_default()
        .needs(Column::CongestionSurcharge)
        .needs(if cost == Cost::Total { Column::TotalAmount } else { Column::CongestionSurcharge })
        .skips_trips(
            "without a congestion_surcharge value",
            "the input does not say whether the surcharge was paid",
        )
        .setting("--cost", choice(Some(cost)))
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
    days: KeyedAggregate<i64, Day>,
    hidden: BTreeSet<i64>,
    /// The first day whose grace the watermark of this stretch has not passed.
    first_open_day: Option<i64>,
    unused: u64,
    state: ValueState,
}

impl Congestion {
    fn restore(cost: Cost, stored: &Stored) -> Result<Self, Error> {
        let (state, (unused, first_open_day, checksum)) =
            ValueState::restore::<(u64, Option<i64>, Checksum)>(stored)?;
        let days = KeyedAggregate::<i64, Day>::restore(b'd', checksum, stored)?;
        let hidden = days.iter().filter(|(_, day)| !day.shown).map(|(number, _)| number).collect();
        Ok(Self { cost, days, hidden, first_open_day, unused, state })
    }

    /// Takes trips that began on one day, so that they share one lookup.
    #[inline]
    fn count(&mut self, number: i64, trips: &[Trip]) {
        let mut sum = Day::default();
        for trip in trips {
            let is_congested = trip.congestion_surcharge.is_some_and(|surcharge| surcharge.get() > 0);
            let cost = if self.cost == Cost::Total { trip.total } else { trip.congestion_surcharge };
            let cost = cost.filter(|_| is_congested);
            sum.trips += u64::from(is_congested);
            sum.priced += u64::from(cost.is_some());
            sum.cents += i128::from(cost.map_or(0, Cents::get));
            self.unused += u64::from(trip.congestion_surcharge.is_none());
        }
        if sum.trips == 0 {
            return;
        }
        let day = self.days.update(number, || {
            let shown = Some(number) < self.first_open_day;
            if !shown {
                self.hidden.insert(number);
            }
            Day { shown, ..Day::default() }
        });
        day.trips += sum.trips;
        day.priced += sum.priced;
        day.cents += sum.cents;
    }

    fn show_days_before(&mut self, first_hidden: i64) {
        let still_hidden = self.hidden.split_off(&first_hidden);
        for number in mem::replace(&mut self.hidden, still_hidden) {
            self.days.update(number, Day::default).shown = true;
        }
    }
}

impl Query for Congestion {
    fn unordered(&mut self, mut trips: &[Trip]) {
        while let Some(first) = trips.first() {
            let number = first.pickup.day();
            let day = Time::start_of_day(number)..Time::start_of_day(number + 1);
            let length = 1 + trips[1..].iter().take_while(|trip| day.contains(&trip.pickup)).count();
            self.count(number, &trips[..length]);
            trips = &trips[length..];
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

    fn changed_rows(&mut self, changes: &mut TableChanges) -> usize {
        for (number, day) in self.days.take_changed().filter(|(_, day)| day.shown) {
            let mean_cost = (day.priced > 0).then(|| Cents::ratio(day.cents, day.priced.into()));
            changes.upsert(&[Datum::Date(Time::start_of_day(number)), day.trips.into(), mean_cost.into()]);
        }
        self.days.count() - self.hidden.len()
    }

    fn save(&mut self, changes: &mut Changes) {
        let checksum = self.days.save(changes);
        self.state.save(&(self.unused, self.first_open_day, checksum), changes);
    }

    fn statistics(&self) -> Statistics {
        Statistics::unused(self.unused)
    }
}
