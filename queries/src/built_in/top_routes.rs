//! top-routes: the ten most frequent routes of a sliding window, each time that the list changes.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use taxi_trip::{Span, Time, Trip};

use crate::area::Area;
use crate::operators::{Ranked, SlidingWindow, Timed, TopList};
use crate::routes::counts::RouteCounts;
use crate::routes::route::{Endpoint, Exact, Route};
use crate::rows::{CsvStyle, DataType, Datum, Field, Log, Output, OutputKind};
use crate::state::{ListHeader, ValueState};
use crate::{Changes, Error, Options, Plan, Query, RouteKey, Statistics, Stored, routes};

pub fn plan(options: &Options) -> Plan {
    let about = "The ten most frequent routes of the last 30 minutes, each time that the list changes";
    let [start, end] = routes::fields();
    let trips = Field::new("trips", DataType::Integer).csv_style(CsvStyle::Omitted);
    let fields = TopList::<Leader<Area>>::fields("routes", [start, end, trips]);
    let output = Output::new("top-routes", "topRoutes", OutputKind::Log, fields).timed_by("dropoff");
    let (length, key) = (options.window, options.route_key);
    let plan = match key {
        Some(RouteKey::Exact) => {
            Plan::new(output, about, move |stored| TopRoutes::<Exact>::restore(length, key, stored))
        }
        _ => Plan::new(output, about, move |stored| TopRoutes::<Area>::restore(length, key, stored)),
    };
    routes::keyed_by(key, plan).by_default().setting("--window", length)
}

#[derive(Clone, Serialize, Deserialize)]
struct Leader<P> {
    start: P,
    end: P,
    trips: u64,
}

impl<P: Endpoint> Ranked for Leader<P> {
    type Key = Route<P>;
    const FIELDS: usize = 3;

    #[inline]
    fn key(&self) -> Route<P> {
        Route { start: self.start, end: self.end }
    }

    #[inline]
    fn write(&self, fields: &mut [Datum<'static>]) {
        fields[0] = self.start.into();
        fields[1] = self.end.into();
        fields[2] = self.trips.into();
    }
}

/// What the window keeps of a trip.
#[derive(Serialize, Deserialize)]
struct RoutedTrip<P> {
    dropoff: Time,
    route: Route<P>,
    #[serde(skip)]
    slot: u32,
}

impl<P: Endpoint> Timed for RoutedTrip<P> {
    #[inline]
    fn time(&self) -> Time {
        self.dropoff
    }
}

struct TopRoutes<P> {
    key: Option<RouteKey>,
    window: SlidingWindow<RoutedTrip<P>>,
    counts: RouteCounts<P>,
    list: TopList<Leader<P>>,
    unused: u64,
    state: ValueState,
}

impl<P: Endpoint> TopRoutes<P> {
    fn restore(length: Span, key: Option<RouteKey>, stored: &Stored) -> Result<Self, Error> {
        let (state, (unused, header, last_shown)) =
            ValueState::restore::<(u64, ListHeader, Vec<Leader<P>>)>(stored)?;
        let mut window = SlidingWindow::<RoutedTrip<P>>::restore(length, header, stored)?;
        let mut counts = RouteCounts::new();
        for (number, routed) in window.entries.iter_mut() {
            routed.slot = counts.add(routed.route, number);
        }
        let list = TopList::restore(leaders(&counts), last_shown);
        Ok(Self { key, window, counts, list, unused, state })
    }

    #[inline]
    fn slide(&mut self, dropoff: Time, route: Route<P>) {
        while let Some((_, routed)) = self.window.pop_expired(dropoff) {
            self.counts.subtract(routed.slot);
        }
        let slot = self.counts.add(route, self.window.entries.next_number());
        self.window.entries.push(RoutedTrip { dropoff, route, slot });
    }
}

fn leaders<P: Endpoint>(counts: &RouteCounts<P>) -> impl Iterator<Item = Leader<P>> {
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
            if self.counts.take_reordered()
                && self.list.differs(self.counts.leaders().map(|(route, _)| route))
            {
                self.list.write(trip, leaders(&self.counts), log);
            }
        }
    }

    fn end_stretch(&mut self, _: &mut Log) -> bool {
        self.list.end_stretch(leaders(&self.counts));
        self.window.entries.clear();
        self.counts = RouteCounts::new();
        true
    }

    fn save(&mut self, changes: &mut Changes) {
        let header = self.window.entries.save(changes);
        self.state.save(&(self.unused, header, &self.list.last_shown), changes);
    }

    fn statistics(&self) -> Statistics {
        Statistics::unused(self.unused)
    }

    fn snapshot(&self) -> Value {
        json!({ "routes": self.list.snapshot(leaders(&self.counts)) })
    }
}
