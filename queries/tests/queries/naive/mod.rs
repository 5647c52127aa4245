//! Each answer worked out again from its definition, with no regard for speed.

pub mod areas;
pub mod places;
pub mod routes;
pub mod runs;
pub mod tables;

use taxi_trip::{Span, Trip};

use crate::harness::Stretch;

/// What a log query writes: its rows for the on-time trips of each stretch.
pub fn log(stretches: &[Stretch], rows: impl Fn(&[Trip]) -> Vec<String>) -> Vec<String> {
    let on_time = |stretch: &Stretch| -> Vec<Trip> {
        stretch.iter().filter(|arrival| !arrival.late).map(|arrival| arrival.trip.clone()).collect()
    };
    stretches.iter().flat_map(|stretch| rows(&on_time(stretch))).collect()
}

/// What a table query counts: every trip, late or not.
pub fn all(stretches: &[Stretch]) -> Vec<Trip> {
    stretches.iter().flatten().map(|arrival| arrival.trip.clone()).collect()
}

/// Whether `trip` ended in the window of this length that ends with `newest`.
fn in_window(trip: &Trip, newest: &Trip, length: Span) -> bool {
    newest.dropoff - trip.dropoff < length
}

/// The rows of a top list of `width` columns a place, given the list after each trip as (identity, columns).
fn changes(width: usize, lists: impl Iterator<Item = (Trip, Vec<(String, String)>)>) -> Vec<String> {
    let (mut rows, mut previous) = (Vec::new(), Vec::new());
    for (trip, list) in lists {
        let (identities, mut columns): (Vec<_>, Vec<_>) = list.into_iter().take(10).unzip();
        if identities != previous {
            columns.resize(10, vec!["NULL"; width].join(","));
            rows.push(format!("{},{},{}", trip.pickup, trip.dropoff, columns.join(",")));
        }
        previous = identities;
    }
    rows
}
