//! overall-routes: the ten most frequent routes so far, counted exactly or by a Misra-Gries sketch.

use std::cmp::Reverse;
use std::num::NonZeroUsize;

use serde::{Deserialize, Serialize};
use taxi_trip::{Column, Time, Trip};

use crate::area::Area;
use crate::operators::{LEADERS, RankedRows};
use crate::routes::route::{Endpoint, Exact, Route, RouteScore};
use crate::rows::{DataType, Field, Log, Output, OutputKind, TableChanges};
use crate::state::{Checksum, MapState, PREFETCH, ValueState};
use crate::{Changes, Error, Options, Plan, Query, RouteKey, Statistics, Stored, routes};

pub fn plan(options: &Options) -> Plan {
    let about = "The ten most frequent routes of all trips so far";
    let [start, end] = routes::fields();
    let fields = [Field::new("rank", DataType::Integer), start, end, Field::new("trips", DataType::Integer)];
    let output = Output::new("overall-routes", "overallRoutes", OutputKind::Table { key_fields: 1 }, fields);
    let (key, sketch) = (options.route_key, options.sketch);
    let plan = match key {
        Some(RouteKey::Exact) => {
            Plan::new(output, about, move |stored| OverallRoutes::<Exact>::restore(key, sketch, stored))
        }
        _ => Plan::new(output, about, move |stored| OverallRoutes::<Area>::restore(key, sketch, stored)),
    };
    let sketch = sketch.map_or_else(|| "off".into(), |counters| counters.to_string());
    routes::keyed_by(key, plan).by_default().reads(Column::DropoffDatetime).setting("--sketch", sketch)
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Totals {
    routed: u64,
    unused: u64,
    /// How often the sketch has lowered every counter, which is the most that a count can be too low.
    lowered: u64,
}

/// How a route ranks: by its trips, and among equals by which has the later last trip.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Counter {
    trips: u64,
    /// The [`CurrentStretch::moment`] of its last trip, which need not be the last to come, and that trip's number.
    last: (u64, u64),
}

/// The current stretch.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct CurrentStretch {
    number: u64,
    /// How many trips had been counted when it began.
    routed_before: u64,
}

impl CurrentStretch {
    /// The stretch and a dropoff in one word, in stream order. The years 1 to 9999 are within 2³⁹ s of 1970.
    #[inline]
    fn moment(self, dropoff: Time) -> u64 {
        self.number << 40 | (dropoff.seconds() + (1 << 39)) as u64
    }
}

struct OverallRoutes<P> {
    key: Option<RouteKey>,
    sketch: Option<NonZeroUsize>,
    counters: MapState<Route<P>, Counter>,
    /// Best first. Counters rise one at a time or fall all together, so only a rising one can join these.
    leaders: Vec<(Route<P>, Counter)>,
    totals: Totals,
    stretch: CurrentStretch,
    rows: RankedRows<(Route<P>, u64)>,
    state: ValueState,
}

impl<P: Endpoint> OverallRoutes<P> {
    fn restore(key: Option<RouteKey>, sketch: Option<NonZeroUsize>, stored: &Stored) -> Result<Self, Error> {
        let (state, totals, stretch, counters) =
            match ValueState::restore::<(Totals, Checksum, CurrentStretch)>(stored) {
                Ok((state, (totals, checksum, stretch))) => {
                    (state, totals, stretch, MapState::restore(b'r', checksum, stored)?)
                }
                // Format 1 has a shorter value state, and knows last trips only by their numbers.
                Err(_) => {
                    let (state, (totals, checksum)) = ValueState::restore::<(Totals, Checksum)>(stored)?;
                    let counters = MapState::<Route<P>, RouteScore>::restore(b'r', checksum, stored)?
                        .migrate(|RouteScore { trips, last }| Counter { trips, last: (0, last) });
                    (state, totals, CurrentStretch::default(), counters)
                }
            };
        let mut leaders: Vec<_> = counters.iter().map(|(route, counter)| (route, *counter)).collect();
        leaders.sort_unstable_by_key(|(_, counter)| Reverse(*counter));
        leaders.truncate(LEADERS);
        leaders.shrink_to_fit();
        Ok(Self { key, sketch, counters, leaders, totals, stretch, rows: RankedRows::default(), state })
    }

    #[inline]
    fn count(&mut self, route: Route<P>, dropoff: Time) {
        self.totals.routed += 1;
        let full = self.sketch.is_some_and(|most| self.counters.count() >= most.get());
        if full && self.counters.get(&route).is_none() {
            return self.lower_all();
        }
        let counter = self.counters.edit(route, Counter::default);
        let last = counter.last.max((self.stretch.moment(dropoff), self.totals.routed));
        let raised = Counter { trips: counter.trips + 1, last };
        *counter = raised;
        if self.leaders.get(LEADERS - 1).is_none_or(|(_, tenth)| raised > *tenth) {
            self.lead(route, raised);
        }
    }

    fn lead(&mut self, route: Route<P>, counter: Counter) {
        let place = self.leaders.iter().position(|(leader, _)| *leader == route);
        let mut place = place.unwrap_or_else(|| {
            self.leaders.truncate(LEADERS - 1);
            self.leaders.push((route, counter));
            self.leaders.len() - 1
        });
        self.leaders[place].1 = counter;
        while place > 0 && counter > self.leaders[place - 1].1 {
            self.leaders.swap(place, place - 1);
            place -= 1;
        }
    }

    /// Each step of this pass undoes an earlier increment, so a trip costs constant time on average.
    fn lower_all(&mut self) {
        let lower = |counter: &mut Counter| {
            counter.trips -= 1;
            counter.trips > 0
        };
        self.counters.retain(lower);
        self.leaders.retain_mut(|(_, counter)| lower(counter));
        self.totals.lowered += 1;
    }
}

impl<P: Endpoint> Query for OverallRoutes<P> {
    fn unordered(&mut self, trips: &[Trip]) {
        let mut routes = Vec::with_capacity(PREFETCH);
        for trips in trips.chunks(PREFETCH) {
            routes.extend(trips.iter().filter_map(|trip| Some((P::route(trip, self.key)?, trip.dropoff))));
            self.totals.unused += (trips.len() - routes.len()) as u64;
            routes.iter().for_each(|(route, _)| self.counters.prefetch(route));
            routes.drain(..).for_each(|(route, dropoff)| self.count(route, dropoff));
        }
    }

    fn end_stretch(&mut self, _: &mut Log) -> bool {
        if self.totals.routed > self.stretch.routed_before {
            self.stretch =
                CurrentStretch { number: self.stretch.number + 1, routed_before: self.totals.routed };
        }
        true
    }

    fn changed_rows(&mut self, changes: &mut TableChanges) -> usize {
        let ranking = self.leaders.iter().map(|(route, counter)| (*route, counter.trips)).collect();
        self.rows.update(
            &[],
            ranking,
            |&(route, trips)| [route.start.into(), route.end.into(), trips.into()],
            changes,
        );
        self.leaders.len()
    }

    fn save(&mut self, changes: &mut Changes) {
        let checksum = self.counters.save(changes);
        self.state.save(&(self.totals, checksum, self.stretch), changes);
    }

    fn statistics(&self) -> Statistics {
        let Totals { routed, unused, lowered } = self.totals;
        let bound = self.sketch.map(|counters| {
            let worst = u128::from(routed) / (counters.get() as u128 + 1);
            format!("each count is at most {lowered} too low (the limit for {counters} counters and {routed} trips is {worst})")
        });
        Statistics { unused, notes: bound.into_iter().collect(), count: None }
    }
}
