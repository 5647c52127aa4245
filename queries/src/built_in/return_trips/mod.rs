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
use taxi_trip::{Column, Span, Time, Trip};

use self::join::Join;
use self::leg::{Leg, can_be_way_back};
use self::verifier::STAY;
use crate::operators::SlidingWindow;
use crate::rows::{DataType, Field, Log, Output, OutputKind};
use crate::side_outputs::trip_fields;
use crate::state::{ListHeader, ValueState};
use crate::{Changes, Error, Options, Plan, Query, Statistics, Stored};

pub fn plan(options: &Options) -> Plan {
    let about = "Pairs of trips of which the second leads back within 8 hours";
    let fields = ["a", "b"].map(|name| Field::new(name, DataType::Struct(trip_fields())));
    let output = Output::new("return-trips", "returnTrips", OutputKind::Log, fields).timed_by("b_dropoff");
    let (radius, max_trip, count_only) = (options.radius, options.saturation.max_trip, options.count_only);
    Plan::new(output, about, move |stored| ReturnTrips::restore(radius, max_trip, count_only, stored))
        .needs(Column::POINTS)
        .skips_trips("without both points", "the pickup or the dropoff has no coordinates")
        .counts_only(count_only)
        .setting("--radius", radius)
        .setting("--max-trip", max_trip)
        .setting("--count-only", if count_only { "on" } else { "off" })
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
    fn restore(radius: f64, max_trip: Span, count_only: bool, stored: &Stored) -> Result<Self, Error> {
        let (state, (totals, header)) = ValueState::restore::<(Totals, ListHeader)>(stored)?;
        let join = Join::new(
            SlidingWindow::restore(max_trip + STAY, header, stored)?,
            radius,
            max_trip,
            !count_only,
        );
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
        *pairs += self.join.add(legs, |a, b| log.push([a.row(), b.row()].as_flattened()));
        if let Some(last) = trips.last() {
            self.join.legs.drop_expired(last.dropoff);
        }
    }

    fn advance(&mut self, watermark: Time, _: &mut Log) {
        self.join.legs.drop_expired(watermark);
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
        let header = self.join.legs.entries.save(changes);
        self.state.save(&(self.totals, header), changes);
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
