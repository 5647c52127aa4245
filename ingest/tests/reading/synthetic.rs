use std::collections::HashMap;

use taxi_synthetic::Layout;
use taxi_trip::{Span, Trip};

use crate::support::*;

const LAYOUTS: [Layout; 4] = [Layout::Debs, Layout::Yellow2016, Layout::Yellow2022, Layout::Demo];

fn share(trips: &[Trip], holds: impl Fn(&Trip) -> bool) -> f64 {
    trips.iter().filter(|trip| holds(trip)).count() as f64 / trips.len() as f64
}

#[test]
fn csv_and_parquet_hold_the_same_trips_in_the_layouts_order() {
    for layout in LAYOUTS {
        let file = tempfile::NamedTempFile::new().unwrap();
        taxi_synthetic::write_parquet(layout, 20_000, 7, None, file.reopen().unwrap()).unwrap();
        let mut from_csv = trips(generated(layout, 20_000, None), &[]);
        assert_eq!(from_csv.len(), 20_000);
        assert!(from_csv == read_paths(&[file.path().into()], &[]).unwrap().trips, "{layout:?}");
        from_csv.sort_by_key(|trip| trip.row);
        assert!(from_csv.is_sorted_by_key(|trip| if matches!(layout, Layout::Debs | Layout::Demo) {
            trip.dropoff
        } else {
            trip.pickup
        }));
    }
}

#[test]
fn the_seed_alone_decides_the_trips() {
    let mut other = Vec::new();
    taxi_synthetic::write_csv(Layout::Debs, 100, 8, None, &mut other).unwrap();
    assert_eq!(generated(Layout::Debs, 100, None), generated(Layout::Debs, 100, None));
    assert_ne!(generated(Layout::Debs, 100, None), other);
    assert_eq!(trips(generated(Layout::Yellow2022, 0, None), &[]), []);
}

#[test]
fn a_month_has_the_citys_rhythm_and_a_little_dirt() {
    let trips = trips(generated(Layout::Yellow2022, 20_000, None), &[]);
    let in_hour = |hour| share(&trips, |trip| trip.pickup.seconds() / 3600 % 24 == hour);
    assert!(in_hour(18) > 8.0 * in_hour(4));
    assert!(share(&trips, |trip| matches!(trip.pickup.date(), (2022, 3, _))) > 0.999);
    assert!(share(&trips, |trip| trip.congestion_surcharge.is_some_and(|paid| paid.get() > 0)) > 0.8);
    let dirt: [fn(&Trip) -> bool; 6] = [
        |trip| trip.pickup.date().0 == 2008,
        |trip| trip.pickup.date().0 == 2098,
        |trip| trip.dropoff < trip.pickup,
        |trip| trip.dropoff == trip.pickup,
        |trip| trip.dropoff - trip.pickup > Span::from_seconds(22 * 3600),
        |trip| trip.pickup_zone.is_none(),
    ];
    assert!(dirt.map(|kind| share(&trips, kind)).iter().all(|&share| share > 0.0 && share < 0.02));
}

#[test]
fn the_demo_has_what_both_the_map_and_the_congestion_chart_need() {
    let trips = trips(generated(Layout::Demo, 20_000, None), &[]);
    assert!(share(&trips, |trip| trip.pickup_point.is_some() && trip.dropoff_point.is_some()) > 0.95);
    assert!(share(&trips, |trip| trip.congestion_surcharge.is_some_and(|paid| paid.get() > 0)) > 0.8);
    assert!(share(&trips, |trip| matches!(trip.pickup.date(), (2022, 3, _))) > 0.999);
}

#[test]
fn days_set_the_span() {
    let trips = trips(generated(Layout::Yellow2016, 900, Some(3)), &[]);
    assert_eq!(trips.iter().map(|trip| trip.pickup.date()).max(), Some((2016, 1, 3)));
}

#[test]
fn a_taxi_makes_one_trip_at_a_time() {
    let mut free_since = HashMap::new();
    for trip in trips(generated(Layout::Debs, 20_000, None), &[]) {
        let before = free_since.insert(trip.medallion, trip.dropoff);
        assert!(before.is_none_or(|before| before <= trip.pickup));
    }
    assert!((1000..14_000).contains(&free_since.len()), "{}", free_since.len());
}
