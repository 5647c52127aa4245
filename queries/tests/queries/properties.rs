//! For every query: an unbroken run, a disturbed run and a naive recomputation agree.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use taxi_queries::{Options, plans};
use taxi_trip::{Point, Trip};

use crate::harness::{Job, Stretch, check, options, outcome, try_zones};
use crate::naive::{self, all, log};
use crate::streams::{around, busy, grid_points, regular, slow, stretches};

const ROUTE_KEYS: [&str; 4] = ["", "--route-key grid", "--route-key zone", "--route-key exact"];

fn rows(name: &str, options: &Options, stretches: &[Stretch]) -> Vec<String> {
    outcome(name, options, stretches).csv.lines().map(String::from).collect()
}

fn sorted(mut rows: Vec<String>) -> Vec<String> {
    rows.sort();
    rows
}

#[test]
fn top_routes() {
    let flags = (select(&ROUTE_KEYS[..]), select(vec!["30m", "30m", "1s", "2m", "9999d"]));
    check(60, (flags, stretches(250, busy(), grid_points(4))), |((key, window), stretches)| {
        let options = options(&format!("{key} --window {window}"));
        let expected = log(&stretches, |trips| naive::routes::top(trips, &options));
        assert_eq!(rows("top-routes", &options, &stretches), expected);
    });
}

#[test]
fn overall_routes() {
    check(60, (select(&ROUTE_KEYS[..]), stretches(250, busy(), grid_points(4))), |(key, stretches)| {
        let (options, trips) = (options(key), all(&stretches));
        let outcome = outcome("overall-routes", &options, &stretches);
        assert_eq!(Vec::from_iter(outcome.csv.lines()), naive::routes::overall(&stretches, &options));
        assert_eq!(outcome.statistics.unused, naive::routes::unused(&trips, &options));
    });
}

#[test]
fn the_sketch_keeps_its_error_bound() {
    let flags = (select(&ROUTE_KEYS[..]), 1..30);
    check(60, (flags, stretches(250, busy(), grid_points(3))), |((key, counters), stretches)| {
        let options = options(&format!("{key} --sketch {counters}"));
        let outcome = outcome("overall-routes", &options, &stretches);
        let (table, lowered) = naive::routes::sketch(&stretches, &options);
        assert_eq!(Vec::from_iter(outcome.csv.lines()), table);
        assert!(outcome.statistics.notes[0].contains(&format!("at most {lowered} too low")));
    });
}

#[test]
fn congestion() {
    let costs = select(vec!["--cost total", "--cost surcharge"]);
    check(60, (costs, stretches(150, slow(), Just(None))), |(cost, stretches)| {
        let options = options(cost);
        let expected = naive::tables::congestion(&all(&stretches), options.congestion.cost);
        assert_eq!(rows("congestion", &options, &stretches), expected);
    });
}

#[test]
fn saturation() {
    let flags = [
        select(vec!["", "", "--saturation-key vendor", "--saturation-key medallion"]),
        select(vec!["", "", "--gap 0", "--gap 1h"]),
        select(vec!["", "--max-trip 0", "--max-trip 50m"]),
        select(vec!["", "", "--saturation-emit pairs"]),
    ];
    check(150, (flags, stretches(150, slow(), Just(None))), |(flags, stretches)| {
        let options = options(&flags.join(" "));
        let expected = log(&stretches, |trips| naive::runs::saturation(trips, options.saturation));
        assert_eq!(sorted(rows("saturation", &options, &stretches)), sorted(expected));
    });
}

#[test]
fn profitable_areas() {
    let streams = select(vec![2, 5, 6]).prop_flat_map(|side| stretches(250, busy(), grid_points(side)));
    check(60, streams, |stretches| {
        let expected = log(&stretches, naive::areas::profitable);
        assert_eq!(rows("profitable-areas", &Options::default(), &stretches), expected);
    });
}

/// A radius, and trips whose ends lie about that far apart: in the city, and wherever an index might go wrong.
fn anywhere() -> impl Strategy<Value = (f64, Vec<Stretch>)> {
    let awkward =
        vec![(180.0, 10.0), (-179.0, 65.0), (30.0, 90.0), (-100.0, -89.999), (106.0, -40.7), (16.0, 0.1)];
    let centre = prop_oneof![(-74.1..-73.7, 40.6..40.9), (-180.0..180.0, -90.0..90.0), select(awkward)];
    let radius = select(vec![0.01, 20.0, 100.0, 100.0, 200.0, 50_000.0, 3_000_000.0]);
    // At 2, neighbours are a radius apart but for rounding, and only the haversine can say.
    let steps_in_diameter = select(vec![2.0, 4.0, 4.7]);
    (centre, radius, steps_in_diameter).prop_flat_map(|((lon, lat), radius, steps): (_, f64, f64)| {
        let step = (2.0 * radius / steps / 6_371_000.0).to_degrees();
        (Just(radius), stretches(120, slow(), around(lon, lat, step)))
    })
}

#[test]
fn return_trips() {
    check(150, (select(vec!["", "--max-trip 1h"]), anywhere()), |(flags, (radius, stretches))| {
        let options = Options { radius, ..options(flags) };
        let expected = log(&stretches, |trips| naive::places::return_trips(trips, &options));
        let counted = outcome("return-trips", &Options { count_only: true, ..options.clone() }, &stretches);
        assert_eq!((counted.statistics.count, counted.csv.as_str()), (Some(expected.len() as u64), ""));
        assert_eq!(sorted(rows("return-trips", &options, &stretches)), sorted(expected));
    });
}

/// Long enough for the index to fill blocks, drop old ones and be rebuilt.
#[test]
fn return_trips_over_days() {
    let point = (-73.9915..-73.9885, 40.749..40.751).prop_map(|(lon, lat)| Point::new(lon, lat));
    check(4, stretches(2500, select(vec![0, 60, 300]), point), |stretches| {
        let options = options("--radius 30 --max-trip 1h");
        let expected = log(&stretches, |trips| naive::places::return_trips(trips, &options));
        assert_eq!(sorted(rows("return-trips", &options, &stretches)), sorted(expected));
    });
}

#[test]
fn nearby_dropoffs() {
    check(100, anywhere(), |(radius, stretches)| {
        let mut near: Vec<_> = all(&stretches).iter().filter_map(|trip| trip.pickup_point).take(3).collect();
        near.extend(Point::new(-73.99, 40.75));
        let options = Options { radius, near, ..Options::default() };
        let expected = log(&stretches, |trips| naive::places::nearby(trips, &options));
        assert_eq!(rows("nearby-dropoffs", &options, &stretches), expected);
    });
}

#[test]
fn the_radius_is_strict_to_the_last_bit() {
    let offset =
        || (-1.0..1.0, select(vec![1e-5, 1e-3, 0.3])).prop_map(|(share, most): (f64, f64)| share * most);
    check(1000, (-179.5..179.5, -89.5..89.5, offset(), offset()), |(lon, lat, east, north)| {
        let (centre, end) = (Point::new(lon, lat).unwrap(), Point::new(lon + east, lat + north).unwrap());
        let metres = naive::places::metres(centre, end);
        let rows = [metres, metres.next_up()].map(|radius| {
            let options = Options { radius, near: vec![centre], ..Options::default() };
            Job::new("nearby-dropoffs", &options)
                .trips(&[Trip { dropoff_point: Some(end), ..regular(0) }])
                .log
                .encoded()
                .rows
        });
        assert_eq!(rows, [0, 1]);
    });
}

#[test]
fn hot_zones() {
    let degrees = |from: i32| (from..from + 6).prop_map(|hundredths| f64::from(hundredths) / 100.0);
    let point = move || (degrees(-7402), degrees(4070));
    let line = (point(), point(), 2..4_usize)
        .prop_map(|((x1, y1), (x2, y2), digits)| format!("{x1:.digits$},{y1},{x2},{y2}"));
    let points =
        prop::option::weighted(0.9, point()).prop_map(|at| at.and_then(|(lon, lat)| Point::new(lon, lat)));
    check(40, (vec(line, 1..100), stretches(60, busy(), points)), |(mut lines, stretches)| {
        lines.push(lines[0].clone());
        let options = try_zones(lines.join("\n")).unwrap();
        let expected = naive::tables::hot_zones(&all(&stretches), &lines);
        assert_eq!(rows("hot-zones", &options, &stretches), expected);
    });
}

#[test]
fn hot_cells() {
    let hundredths = (select(vec![-7451, -7400, -7372]), select(vec![4049, 4075, 4088]), 0..8, 0..8);
    let points = hundredths.prop_map(|(x, y, east, north)| {
        Point::new(f64::from(2 * x + east) / 200.0, f64::from(2 * y + north) / 200.0)
    });
    check(25, stretches(100, slow(), points), |stretches| {
        let trips = all(&stretches);
        assert_eq!(rows("hot-cells", &Options::default(), &stretches), naive::tables::hot_cells(&trips));

        let mut hotspot = Job::of(plans::pooled_hot_cells());
        hotspot.query.unordered(&trips);
        let pooled =
            naive::tables::best_cells(&trips).into_iter().map(|((x, y, z), _)| format!("{x},{y},{z}\n"));
        assert_eq!(hotspot.end().csv(), pooled.collect::<String>());
    });
}
