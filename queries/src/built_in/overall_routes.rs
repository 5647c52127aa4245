//! overall-routes: the ten most frequent routes so far, counted exactly or by a Misra-Gries sketch.

use std::cmp::Reverse;
use std::num::NonZeroUsize;

use serde::{Deserialize, Serialize};
use taxi_trip::{Time, Trip};

use crate::area::Area;
use crate::csv::{Field, Label, Row};
use crate::kind::{Definition, Shape};
use crate::operators::top_k::LEADERS;
use crate::options::choice;
use crate::output::csv_of;
use crate::routes::route::{Endpoint, Exact, Route, RouteScore};
use crate::state::{Checksum, MapState, PREFETCH, ValueState};
use crate::{Changes, Error, Log, Options, Query, Record, RouteKey, Statistics, Stored, TableRow};

pub(crate) const DEFINITION: Definition = Definition {
    name: "overall-routes",
    file_name: "overallRoutes.csv",
    shape: Shape::RankedTable,
    unused_reason: "without a route",
    columns: |_| "rank,start,end,trips".into(),
    missing: crate::routes::missing,
    settings: |options| {
        let sketch = options.sketch.map_or_else(|| "off".into(), |counters| counters.to_string());
        vec![("--route-key", choice(options.route_key)), ("--sketch", sketch)]
    },
    restore: |options, stored| match options.route_key {
        Some(RouteKey::Exact) => Ok(Box::new(OverallRoutes::<Exact>::restore(options, stored)?)),
        _ => Ok(Box::new(OverallRoutes::<Area>::restore(options, stored)?)),
    },
    csv_of: csv_of::<RankedRoute<Label>>,
};

#[derive(Serialize, Deserialize)]
struct RankedRoute<P> {
    rank: u64,
    start: P,
    end: P,
    trips: u64,
}

impl<P: Field + Serialize> Record for RankedRoute<P> {
    fn write_csv(&self, out: &mut Vec<u8>) {
        Row(out).field(&self.rank).field(&self.start).field(&self.end).field(&self.trips).end();
    }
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
    /// The [`Stretch::moment`] of its last trip, which need not be the last to come, and that trip's number.
    last: (u64, u64),
}

/// The current stretch.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Stretch {
    number: u64,
    /// How many trips had been counted when it began.
    routed_before: u64,
}

impl Stretch {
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
    stretch: Stretch,
    revision: u64,
    state: ValueState,
}

impl<P: Endpoint> OverallRoutes<P> {
    fn restore(options: &Options, stored: &Stored) -> Result<Self, Error> {
        let (state, totals, stretch, counters) =
            match ValueState::restore::<(Totals, Checksum, Stretch)>(stored) {
                Ok((state, (totals, checksum, stretch))) => {
                    (state, totals, stretch, MapState::restore(b'r', checksum, stored)?)
                }
                // Format 1 has a shorter state, and knows last trips only by their numbers.
                Err(_) => {
                    let (state, (totals, checksum)) = ValueState::restore::<(Totals, Checksum)>(stored)?;
                    let counters = MapState::<Route<P>, RouteScore>::restore(b'r', checksum, stored)?
                        .migrate(|RouteScore { trips, last }| Counter { trips, last: (0, last) });
                    (state, totals, Stretch::default(), counters)
                }
            };
        let mut leaders: Vec<_> = counters.iter().map(|(route, counter)| (route, *counter)).collect();
        leaders.sort_unstable_by_key(|(_, counter)| Reverse(*counter));
        leaders.truncate(LEADERS);
        leaders.shrink_to_fit();
        Ok(Self {
            key: options.route_key,
            sketch: options.sketch,
            counters,
            leaders,
            totals,
            stretch,
            revision: 0,
            state,
        })
    }

    #[inline]
    fn count(&mut self, route: Route<P>, dropoff: Time) {
        self.totals.routed += 1;
        let full = self.sketch.is_some_and(|most| self.counters.len() >= most.get());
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
        self.revision += 1;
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
        self.revision += 1;
    }
}

impl<P: Endpoint> Query for OverallRoutes<P> {
    fn trips(&mut self, trips: &[Trip], _: &mut Log) {
        self.unordered(trips);
    }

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
            self.stretch = Stretch { number: self.stretch.number + 1, routed_before: self.totals.routed };
        }
        true
    }

    fn revision(&self) -> u64 {
        self.revision
    }

    fn table(&self) -> Vec<TableRow> {
        let row = |(rank, &(Route { start, end }, Counter { trips, .. })): (u64, _)| {
            TableRow::new(rank.to_string(), &RankedRoute { rank, start, end, trips })
        };
        (1..).zip(&self.leaders).map(row).collect()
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
