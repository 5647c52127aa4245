//! top-routes: the ten most frequent routes of a sliding window, each time that the list changes.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use taxi_trip::{Span, Time, Trip};

use super::counts::Counts;
use super::route::{Exact, Place, Route};
use crate::area::Area;
use crate::csv::{Field, Label, Row, top_ten_header};
use crate::kind::{Definition, Shape};
use crate::options::choice;
use crate::output::csv_of;
use crate::ranking::LEADERS;
use crate::store::{Extent, Head, Journal};
use crate::{Changes, Error, Log, Options, Query, Record, RouteKey, Stored, Tally};

pub(crate) const DEFINITION: Definition = Definition {
    name: "top-routes",
    file_name: "topRoutes.csv",
    shape: Shape::Log,
    unused_reason: "without a route",
    columns: |_| top_ten_header(&["start", "end"]),
    missing: super::missing,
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
    window: Journal<Passage<P>>,
    counts: Counts<P>,
    /// The leaders after the previous trip of this stretch.
    listed: Vec<Leader<P>>,
    /// The leaders when the last stretch ended, for a glance to show until there are new ones.
    parting: Vec<Leader<P>>,
    unused: u64,
    head: Head,
}

impl<P: Place> TopRoutes<P> {
    fn restore(options: &Options, stored: &Stored) -> Result<Self, Error> {
        let (head, (unused, extent, parting)) = Head::restore::<(u64, Extent, Vec<Leader<P>>)>(stored)?;
        let mut window = Journal::<Passage<P>>::restore(extent, stored)?;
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
            parting,
            unused,
            head,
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
            self.parting.clear();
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

fn leaders<P: Place>(counts: &Counts<P>) -> impl Iterator<Item = Leader<P>> {
    counts.leaders().map(|(Route { start, end }, trips)| Leader { start, end, trips })
}

impl<P: Place> Query for TopRoutes<P> {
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
        self.parting.extend(leaders(&self.counts));
        self.listed.clear();
        self.window.clear();
        self.counts = Counts::new();
        true
    }

    fn save(&mut self, changes: &mut Changes) {
        let extent = self.window.save(changes);
        self.head.save(&(self.unused, extent, &self.parting), changes);
    }

    fn tally(&self) -> Tally {
        Tally { unused: self.unused, ..Tally::default() }
    }

    fn glance(&self) -> Value {
        let current: Vec<_> = leaders(&self.counts).collect();
        json!({ "routes": if current.is_empty() { &self.parting } else { &current } })
    }
}
