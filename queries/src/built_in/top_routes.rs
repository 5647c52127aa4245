//! top-routes: the ten most frequent routes of a sliding window, each time that the list changes.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use taxi_trip::{Span, Time, Trip};

use crate::area::Area;
use crate::csv::{Field, Label, Row, top_ten_header};
use crate::kind::{Definition, Shape};
use crate::operators::top_k::LEADERS;
use crate::options::choice;
use crate::output::csv_of;
use crate::routes::counts::Counts;
use crate::routes::route::{Endpoint, Exact, Route};
use crate::state::{ListHeader, ListState, ValueState};
use crate::{Changes, Error, Log, Options, Query, Record, RouteKey, Statistics, Stored};

pub(crate) const DEFINITION: Definition = Definition {
    name: "top-routes",
    file_name: "topRoutes.csv",
    shape: Shape::Log,
    unused_reason: "without a route",
    columns: |_| top_ten_header(&["start", "end"]),
    missing: crate::routes::missing,
    settings: |options| {
        vec![("--window", options.window.to_string()), ("--route-key", choice(options.route_key))]
    },
    restore: |options, stored| match options.route_key {
        Some(RouteKey::Exact) => Ok(Box::new(TopRoutes::<Exact>::restore(options, stored)?)),
        _ => Ok(Box::new(TopRoutes::<Area>::restore(options, stored)?)),
    },
    csv_of: csv_of::<TopList<Label>>,
};

#[derive(Serialize, Deserialize)]
struct TopList<'a, P: Clone> {
    pickup: Time,
    dropoff: Time,
    routes: Cow<'a, [Leader<P>]>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Leader<P> {
    start: P,
    end: P,
    trips: u64,
}

impl<P: Clone + Field + Serialize> Record for TopList<'_, P> {
    #[inline]
    fn write_csv(&self, out: &mut Vec<u8>) {
        let mut row = Row(out);
        row.field(&self.pickup).field(&self.dropoff);
        for route in self.routes.iter() {
            row.field(&route.start).field(&route.end);
        }
        row.nulls(2 * LEADERS.saturating_sub(self.routes.len())).end();
    }
}

#[derive(Serialize, Deserialize)]
struct Passage<P> {
    dropoff: Time,
    route: Route<P>,
    #[serde(skip)]
    slot: u32,
}

struct TopRoutes<P> {
    length: Span,
    key: Option<RouteKey>,
    window: ListState<Passage<P>>,
    counts: Counts<P>,
    /// The leaders after the previous trip of this stretch.
    listed: Vec<Leader<P>>,
    /// The leaders when the last stretch ended, for a snapshot to show until there are new ones.
    last_shown: Vec<Leader<P>>,
    unused: u64,
    state: ValueState,
}

impl<P: Endpoint> TopRoutes<P> {
    fn restore(options: &Options, stored: &Stored) -> Result<Self, Error> {
        let (state, (unused, extent, last_shown)) =
            ValueState::restore::<(u64, ListHeader, Vec<Leader<P>>)>(stored)?;
        let mut window = ListState::<Passage<P>>::restore(extent, stored)?;
        let mut counts = Counts::new();
        for (number, passage) in window.iter_mut() {
            passage.slot = counts.add(passage.route, number);
        }
        let listed = leaders(&counts).collect();
        Ok(Self {
            length: options.window,
            key: options.route_key,
            window,
            counts,
            listed,
            last_shown,
            unused,
            state,
        })
    }

    #[inline]
    fn slide(&mut self, dropoff: Time, route: Route<P>) {
        let horizon = dropoff - self.length;
        while let Some((_, passage)) = self.window.pop_if(|passage| passage.dropoff <= horizon) {
            self.counts.subtract(passage.slot);
        }
        let slot = self.counts.add(route, self.window.next_number());
        self.window.push(Passage { dropoff, route, slot });
    }

    fn list_if_changed(&mut self, trip: &Trip, log: &mut Log) {
        let listed = self.listed.iter().map(|leader| Route { start: leader.start, end: leader.end });
        if !listed.eq(self.counts.leaders().map(|(route, _)| route)) {
            self.last_shown.clear();
            self.listed.clear();
            self.listed.extend(leaders(&self.counts));
            log.push(&TopList {
                pickup: trip.pickup,
                dropoff: trip.dropoff,
                routes: Cow::from(&self.listed),
            });
        }
    }
}

fn leaders<P: Endpoint>(counts: &Counts<P>) -> impl Iterator<Item = Leader<P>> {
    counts.leaders().map(|(Route { start, end }, trips)| Leader { start, end, trips })
}

impl<P: Endpoint> Query for TopRoutes<P> {
    fn trips(&mut self, trips: &[Trip], log: &mut Log) {
        for trip in trips {
            let Some(route) = P::route(trip, self.key) else {
                self.unused += 1;
                continue;
            };
            self.slide(trip.dropoff, route);
            if self.counts.take_reordered() {
                self.list_if_changed(trip, log);
            }
        }
    }

    fn end_stretch(&mut self, _: &mut Log) -> bool {
        self.last_shown.extend(leaders(&self.counts));
        self.listed.clear();
        self.window.clear();
        self.counts = Counts::new();
        true
    }

    fn save(&mut self, changes: &mut Changes) {
        let extent = self.window.save(changes);
        self.state.save(&(self.unused, extent, &self.last_shown), changes);
    }

    fn statistics(&self) -> Statistics {
        Statistics { unused: self.unused, ..Statistics::default() }
    }

    fn snapshot(&self) -> Value {
        let current: Vec<_> = leaders(&self.counts).collect();
        json!({ "routes": if current.is_empty() { &self.last_shown } else { &current } })
    }
}
