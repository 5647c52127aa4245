//! Synthetic trips, drawn from few values so that ties and exact boundaries are the rule.

use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::select;
use taxi_trip::{Cents, Name, Point, Span, Time, Trip, Zone};

use crate::harness::{Arrival, Disturbance, Stretch};

const MINUTE: i64 = 60;
const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;

/// Seconds from one dropoff to the next, for windows that hold a hundred trips.
pub fn busy() -> impl Strategy<Value = i64> + Clone {
    prop_oneof![60 => Just(0), 4 => Just(1), 4 => Just(59), 30 => Just(MINUTE), 1 => select(vec![900, 1799, 1800])]
}

/// The same, for streams that span days.
pub fn slow() -> impl Strategy<Value = i64> + Clone {
    prop_oneof![
        30 => select(vec![0, 0, 1, 10 * MINUTE - 1, 10 * MINUTE, 10 * MINUTE, HOUR, HOUR]),
        4 => select(vec![3 * HOUR, 8 * HOUR - 1, 8 * HOUR]),
        1 => select(vec![DAY, DAY + 10 * MINUTE - 1, DAY + 10 * MINUTE, 20 * DAY, 30_000 * DAY]),
    ]
}

/// Points in a few cells of both grids, on their edges and a nanodegree off, and now and then far away.
pub fn grid_points(side: i64) -> impl Strategy<Value = Option<Point>> + Clone {
    let cell = (0..side, 0..side, select(vec![0, 0, -1, 1_600_000]), select(vec![0, 0, -1, 1_200_000]));
    let near = cell.prop_map(|(x, y, east, south)| {
        let lon = -74_916_578_000 + 155 * 5_986_000 + x * 1_496_500 * 2 + (y % 2) * 1_496_500 + east;
        let lat = 41_477_182_778 - 162 * 4_491_556 - y * 1_122_889 * 2 - (x % 2) * 1_122_889 - south;
        Point::new(lon as f64 / 1e9, lat as f64 / 1e9)
    });
    prop_oneof![40 => near, 2 => Just(None), 1 => Just(Point::new(-80.0, 40.7))]
}

/// Points on a lattice of `step` degrees of latitude around a centre, wrapped over poles and the date line.
pub fn around(lon: f64, lat: f64, step: f64) -> impl Strategy<Value = Option<Point>> + Clone {
    let lattice = (-2..=2, -2..=2, select(vec![0.0, 0.0, 1e-6, -0.3])).prop_map(move |(x, y, shift)| {
        let lon = lon + (f64::from(x) + shift) * step / lat.to_radians().cos().max(1e-5);
        let lat = lat + (f64::from(y) + shift) * step;
        let (lon, lat) =
            if lat.abs() > 90.0 { (lon + 180.0, 180.0_f64.copysign(lat) - lat) } else { (lon, lat) };
        Point::new((lon + 180.0).rem_euclid(360.0) - 180.0, lat)
    });
    prop_oneof![30 => lattice, 1 => Just(None)]
}

/// One or two stretches, each with fewer than `most` trips. A later one may begin earlier.
pub fn stretches(
    most: usize,
    steps: impl Strategy<Value = i64> + Clone,
    points: impl Strategy<Value = Option<Point>> + Clone,
) -> impl Strategy<Value = Vec<Stretch>> {
    let start = select(vec!["2013-01-31 22:00", "2013-01-31 23:00", "1969-12-31 23:00", "0001-02-01"]);
    let arrivals = vec((steps, trip(points), prop::bool::weighted(0.04), disturbance()), 0..most);
    let stretch = (start, arrivals).prop_map(|(start, arrivals)| {
        let mut now: Time = start.parse().unwrap();
        let arrive = |(step, trip, late, before): (i64, Trip, bool, Disturbance)| {
            now = now + Span::from_seconds(step);
            let dropoff = if late { now - Span::DAY } else { now };
            Arrival {
                trip: Trip { pickup: dropoff - (trip.dropoff - trip.pickup), dropoff, ..trip },
                late,
                before,
            }
        };
        arrivals.into_iter().map(arrive).collect()
    });
    vec(stretch, 1..=2)
}

fn disturbance() -> impl Strategy<Value = Disturbance> {
    prop_oneof![
        12 => Just(Disturbance::None),
        2 => Just(Disturbance::Split),
        3 => select(vec![0, 1, HOUR]).prop_map(Disturbance::Advance),
        3 => Just(Disturbance::Save),
        1 => Just(Disturbance::Restart),
    ]
}

/// A trip of which only the length counts, not the times.
fn trip(points: impl Strategy<Value = Option<Point>> + Clone) -> impl Strategy<Value = Trip> {
    let length = prop_oneof![
        10 => select(vec![0, 1, 10 * MINUTE, 50 * MINUTE, HOUR]),
        2 => select(vec![-1, -10 * MINUTE, -HOUR, -HOUR - 1, -8 * HOUR]),
        1 => select(vec![HOUR + 1, DAY, DAY + 1, -DAY, -DAY - 1]),
    ];
    let zone = || select(vec![1, 2, 9, 10, 100, 263, 264]).prop_map(Zone::new);
    let vendor = weighted(0.9, select(vec!["1", "2", "VTS", "=a,\"b\""]).prop_map(Name::new));
    let taxi = weighted(0.95, (0..40).prop_map(|number| Name::new(&format!("T{number}"))));
    let money = || weighted(0.9, select(vec![-250, 0, 0, 1, 250, 250, 500, 1000, 1001]).prop_map(Cents::new));
    let labels = (0..50_u64, prop::bool::weighted(0.8), vendor, taxi);
    (length, labels, [points.clone(), points], [zone(), zone()], [money(), money(), money(), money()])
        .prop_map(|(length, (row, has_vendor_column, vendor, medallion), points, zones, money)| Trip {
            row,
            pickup: Time::from_seconds(0),
            dropoff: Time::from_seconds(length),
            pickup_point: points[0],
            dropoff_point: points[1],
            pickup_zone: zones[0],
            dropoff_zone: zones[1],
            has_vendor_column,
            vendor,
            medallion,
            fare: money[0],
            tip: money[1],
            total: money[2],
            congestion_surcharge: money[3],
            extras: Default::default(),
        })
}

/// A trip with points, a taxi and amounts, the same each time for the same number: one every 20 seconds, in a cycle of places.
pub fn regular(number: u64) -> Trip {
    let dropoff = "2013-01-01".parse::<Time>().unwrap() + Span::from_seconds(number as i64 * 20);
    let point = |cycle: u64| Point::new(-73.99 + (number % cycle) as f64 * 0.003, 40.75);
    Trip {
        pickup_point: point(19),
        dropoff_point: point(23),
        medallion: Some(Name::new(&format!("T{}", number / 2000 * 20 + number % 20))),
        fare: Some(Cents::new(500 + number as i64 % 700)),
        total: Some(Cents::new(1500)),
        congestion_surcharge: Some(Cents::new(250)),
        ..Trip::new(number + 1, dropoff - Span::from_minutes(5), dropoff)
    }
}
