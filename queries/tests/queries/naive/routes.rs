use std::cmp::Reverse;
use std::collections::BTreeMap;

use taxi_queries::{Options, RouteKey};
use taxi_trip::{Grid, Trip};

use crate::harness::Stretch;

/// The trip's route as `start,end`, then `|` and whatever tells apart routes that print alike.
fn route(trip: &Trip, options: &Options) -> Option<String> {
    let by_input = if trip.points().is_some() { RouteKey::Grid } else { RouteKey::Zone };
    Some(match options.route_key.unwrap_or(by_input) {
        RouteKey::Zone => format!("{},{}|", trip.pickup_zone?.id(), trip.dropoff_zone?.id()),
        RouteKey::Grid => {
            format!("{},{}|", Grid::ROUTES.cell(trip.pickup_point?)?, Grid::ROUTES.cell(trip.dropoff_point?)?)
        }
        RouteKey::Exact => {
            let (a, b) = trip.points()?;
            format!("{:.6}:{:.6},{:.6}:{:.6}|{a:?}{b:?}", a.lon(), a.lat(), b.lon(), b.lat())
        }
    })
}

fn printed(route: &str) -> &str {
    route.split_once('|').unwrap().0
}

/// Routes with their trips and the place of their last trip.
type Counts<'a> = BTreeMap<&'a str, (u64, usize)>;

fn count<'a>(routes: impl Iterator<Item = &'a String>) -> Counts<'a> {
    let mut counts = Counts::new();
    for (place, route) in routes.enumerate() {
        let counter = counts.entry(route).or_default();
        *counter = (counter.0 + 1, place);
    }
    counts
}

fn ranked(counts: Counts<'_>) -> impl Iterator<Item = (&str, u64)> {
    let mut ranked: Vec<_> = counts.into_iter().collect();
    ranked.sort_by_key(|(_, standing)| Reverse(*standing));
    ranked.into_iter().take(10).map(|(route, (trips, _))| (route, trips))
}

fn table(counts: Counts<'_>) -> Vec<String> {
    (1..)
        .zip(ranked(counts))
        .map(|(rank, (route, trips))| format!("{rank},{},{trips}", printed(route)))
        .collect()
}

fn routes(trips: &[Trip], options: &Options) -> Vec<String> {
    trips.iter().filter_map(|trip| route(trip, options)).collect()
}

pub fn top(trips: &[Trip], options: &Options) -> Vec<String> {
    let routed: Vec<_> = trips.iter().filter_map(|trip| Some((trip, route(trip, options)?))).collect();
    let lists = routed.iter().enumerate().map(|(at, (newest, _))| {
        let window = routed[..=at].iter().filter(|(trip, _)| super::in_window(trip, newest, options.window));
        let list = ranked(count(window.map(|(_, route)| route)));
        ((*newest).clone(), list.map(|(route, _)| (route.into(), printed(route).into())).collect())
    });
    super::changes(2, lists)
}

/// The routes as they come, each with its place in stream order, where a late trip goes by its dropoff.
fn placed(stretches: &[Stretch], options: &Options) -> Vec<(String, usize)> {
    let mut trips = Vec::new();
    for (number, stretch) in stretches.iter().enumerate() {
        for trip in stretch.iter().map(|arrival| arrival.trip.clone()) {
            trips.extend(route(&trip, options).map(|route| (route, (number, trip.dropoff, trips.len()))));
        }
    }
    let place = |key| trips.iter().filter(|(_, other)| *other < key).count();
    trips.iter().map(|(route, key)| (route.clone(), place(*key))).collect()
}

pub fn overall(stretches: &[Stretch], options: &Options) -> Vec<String> {
    let mut routes = placed(stretches, options);
    routes.sort_by_key(|(_, place)| *place);
    table(count(routes.iter().map(|(route, _)| route)))
}

pub fn unused(trips: &[Trip], options: &Options) -> u64 {
    (trips.len() - routes(trips, options).len()) as u64
}

/// The table of Misra-Gries and how often it lowered its counters, after checking its promise.
pub fn sketch(stretches: &[Stretch], options: &Options) -> (Vec<String>, u64) {
    let (routes, most) = (placed(stretches, options), options.sketch.unwrap().get());
    let (mut counters, mut lowered) = (Counts::new(), 0);
    for (route, place) in &routes {
        if counters.len() < most || counters.contains_key(route.as_str()) {
            let counter = counters.entry(route).or_default();
            *counter = (counter.0 + 1, counter.1.max(*place));
        } else {
            counters.values_mut().for_each(|counter| counter.0 -= 1);
            counters.retain(|_, counter| counter.0 > 0);
            lowered += 1;
        }
    }
    assert!(lowered <= (routes.len() / (most + 1)) as u64);
    for (route, (exact, _)) in count(routes.iter().map(|(route, _)| route)) {
        let estimate = counters.get(route).map_or(0, |counter| counter.0);
        assert!((estimate..=estimate + lowered).contains(&exact));
    }
    (table(counters), lowered)
}
