//! return-trips: pairs of trips of which the second leads back to where the first began.

mod bucket;
mod index;
mod join;
mod leg;
mod projection;
mod shard;
mod verifier;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use taxi_trip::{Span, Time, Trip};

use self::join::Join;
use self::leg::{Leg, can_be_way_back};
use crate::csv::Row;
use crate::kind::{Definition, Shape};
use crate::output::csv_of;
use crate::state::{ListHeader, ListState, ValueState};
use crate::{Changes, Error, Log, Options, Query, Record, Statistics, Stored, TripRecord, columns};

pub(crate) const DEFINITION: Definition = Definition {
    name: "return-trips",
    file_name: "returnTrips.csv",
    shape: Shape::Log,
    unused_reason: "without both points",
    columns: |_| {
        let of = |trip| TripRecord::COLUMNS.split(',').map(move |column| format!("{trip}_{column}"));
        of("a").chain(of("b")).collect::<Vec<_>>().join(",")
    },
    missing: |fields, _| columns::missing(fields, taxi_trip::Column::POINTS),
    settings: |options| {
        vec![
            ("--radius", options.radius.to_string()),
            ("--max-trip", options.saturation.max_trip.to_string()),
            ("--count-only", if options.count_only { "on" } else { "off" }.into()),
        ]
    },
    restore: |options, stored| Ok(Box::new(ReturnTrips::restore(options, stored)?)),
    csv_of: csv_of::<Pair>,
};

#[derive(Serialize, Deserialize)]
struct Pair {
    a: TripRecord,
    b: TripRecord,
}

impl Record for Pair {
    fn write_csv(&self, out: &mut Vec<u8>) {
        Row(out).field(&self.a).field(&self.b).end();
    }
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Totals {
    pairs: u64,
    unused: u64,
    too_long: u64,
}

struct ReturnTrips {
    count_only: bool,
    max_trip: Span,
    join: Join,
    totals: Totals,
    state: ValueState,
}

impl ReturnTrips {
    fn restore(options: &Options, stored: &Stored) -> Result<Self, Error> {
        let (state, (totals, extent)) = ValueState::restore::<(Totals, ListHeader)>(stored)?;
        let (count_only, max_trip) = (options.count_only, options.saturation.max_trip);
        let join = Join::new(ListState::restore(extent, stored)?, options.radius, max_trip, !count_only);
        Ok(Self { count_only, max_trip, join, totals, state })
    }
}

impl Query for ReturnTrips {
    fn trips(&mut self, trips: &[Trip], log: &mut Log) {
        let Totals { pairs, unused, too_long } = &mut self.totals;
        let legs = trips.iter().filter_map(|trip| {
            let leg = Leg::of(trip);
            *unused += u64::from(leg.is_none());
            *too_long +=
                u64::from(leg.is_some_and(|leg| !can_be_way_back(leg.dropoff - leg.pickup, self.max_trip)));
            leg
        });
        *pairs += self.join.add(legs, |a, b| log.push(&Pair { a: a.record(), b: b.record() }));
        if let Some(last) = trips.last() {
            self.join.trim(last.dropoff);
        }
    }

    fn advance(&mut self, watermark: Time, _: &mut Log) {
        self.join.trim(watermark);
    }

    fn end_stretch(&mut self, _: &mut Log) -> bool {
        self.join.clear();
        true
    }

    fn batch_limit(&self) -> usize {
        if self.count_only {
            return usize::MAX;
        }
        // The trips of a batch also pair with each other.
        (Log::BATCH_ROWS / (self.join.largest_crowd() + Log::BATCH_ROWS.isqrt())).max(1)
    }

    fn save(&mut self, changes: &mut Changes) {
        let extent = self.join.legs.save(changes);
        self.state.save(&(self.totals, extent), changes);
    }

    fn statistics(&self) -> Statistics {
        let Totals { pairs, unused, too_long } = self.totals;
        let note = (too_long > 0).then(|| {
            let trips = if too_long == 1 { "trip" } else { "trips" };
            format!("{too_long} {trips} longer than --max-trip {} could not be the way back", self.max_trip)
        });
        Statistics { unused, notes: note.into_iter().collect(), count: Some(pairs) }
    }

    fn snapshot(&self) -> Value {
        json!({ "pairs": self.totals.pairs })
    }
}
