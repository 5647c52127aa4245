//! When results appear while the stream is live, and how much comes at once.

use serde_json::json;
use taxi_queries::Options;
use taxi_trip::{Name, Point, Span, Time, Trip};

use crate::harness::{Job, options};
use crate::streams::regular;

fn time(text: &str) -> Time {
    text.parse().unwrap()
}

/// A trip by taxi T0 that ends where it starts.
fn trip(pickup: &str, dropoff: &str) -> Trip {
    Trip { pickup: time(pickup), dropoff: time(dropoff), ..regular(0) }
}

#[test]
fn a_day_appears_three_hours_after_its_end_and_is_revised() {
    let mut job = Job::new("congestion", &Options::default());
    job.trips(&[trip("2022-03-01 10:00", "2022-03-01 10:20")]);
    assert_eq!(job.advance(time("2022-03-02 02:59:59")).restart().csv(), "");
    assert_eq!(job.advance(time("2022-03-02 03:00")).restart().csv(), "2022/03/01,1,15.00\n");
    job.trips(&[Trip { total: None, ..trip("2022-03-01 23:00", "2022-03-02 22:00") }]);
    job.query.unordered(&[Trip { total: None, ..trip("2022-02-28 10:00", "2022-02-28 10:20") }]);
    assert_eq!(job.csv(), "2022/02/28,1,\n2022/03/01,2,15.00\n");
}

#[test]
fn a_new_stretch_hides_only_its_new_days() {
    let mut job = Job::new("congestion", &Options::default());
    job.trips(&[trip("2022-03-05 10:00", "2022-03-05 10:20")]).end();
    assert_eq!(job.trips(&[trip("2022-03-01 10:00", "2022-03-01 10:20")]).csv(), "2022/03/05,1,15.00\n");
    assert_eq!(job.end().csv(), "2022/03/01,1,15.00\n2022/03/05,1,15.00\n");
}

#[test]
fn the_snapshot_of_hot_cells_does_not_wait_for_midnight() {
    let mut job = Job::new("hot-cells", &Options::default());
    assert_eq!(job.query.snapshot(), json!({ "months": [] }));
    for pickups in 1..=3 {
        job.trips(&[trip("2013-01-09 08:00", "2013-01-09 08:10")]);
        assert_eq!(job.query.snapshot()["months"][0]["cells"][0][3], pickups);
    }
}

#[test]
fn hot_cells_follow_the_watermark_day_by_day() {
    let mut job = Job::new("hot-cells", &Options::default());
    assert_eq!(job.trips(&[trip("2013-01-09 23:00", "2013-01-09 23:59:59")]).restart().csv(), "");
    let first = job.advance(time("2013-01-10")).csv();
    assert_eq!(first.lines().count(), 27);
    assert_eq!(job.query.snapshot()["months"][0]["cells"][0].as_array().unwrap()[..4], [-7399, 4075, 9, 1]);
    assert_eq!(job.trips(&[trip("2013-01-10 01:00", "2013-01-10 01:10")]).restart().csv(), first);
    assert_eq!(job.advance(time("2098-01-01")).csv().lines().count(), 36);
    assert_eq!(job.query.snapshot()["months"][0]["cells"].as_array().unwrap().len(), 2);
}

#[test]
fn a_run_is_reported_hourly_and_closes_when_nothing_can_continue_it() {
    let mut job = Job::new("saturation", &Options::default());
    for (pickup, dropoff) in [("08:00", "08:20"), ("08:25", "08:59"), ("09:00", "09:00"), ("09:05", "09:30")]
    {
        job.trips(&[trip(&format!("2013-01-01 {pickup}"), &format!("2013-01-01 {dropoff}"))]);
    }
    let open = r#"{"key":"T0","first_pickup":"2013-01-01 08:00:00","last_dropoff":"2013-01-01 09:00:00","trips":3,"open":true}"#;
    assert_eq!(job.json(), [open]);
    assert_eq!(job.query.snapshot()["open"][0]["trips"], 4);
    assert_eq!(job.advance(time("2013-01-02 09:39:59")).csv(), "");
    assert_eq!(job.advance(time("2013-01-02 09:40")).csv(), "T0,2013-01-01 08:00:00,2013-01-01 09:30:00,4\n");
    assert_eq!(job.query.snapshot(), json!({ "open": [] }));
}

#[test]
fn the_end_of_a_stretch_stops_at_a_full_log_and_goes_on_after_a_restart() {
    let taxis = (0..16_000).map(|number| Some(Name::new(&format!("{number:0250}"))));
    let trips: Vec<_> = taxis.flat_map(|medallion| vec![Trip { medallion, ..regular(0) }; 2]).collect();
    let mut job = Job::new("saturation", &Options::default());
    job.trips(&trips);
    assert!(!job.query.end_stretch(&mut job.log) && job.log.is_full());
    let first_part = job.csv();
    job.log.take();
    let rows = first_part + &job.restart().end().csv();
    assert!(rows.lines().map(|row| row[..250].parse::<u32>().unwrap()).eq(0..16_000));
}

#[test]
fn a_crowded_spot_is_taken_in_small_batches() {
    let mut job = Job::new("return-trips", &Options::default());
    job.trips(&vec![trip("2013-01-01 08:00", "2013-01-01 08:10"); 20_000]);
    let limit = job.query.batch_limit();
    assert!((1..=7).contains(&limit), "{limit}");
    job.trips(&[trip("2013-01-01 08:20", "2013-01-01 08:30")]);
    assert_eq!(job.log.encoded().rows, 20_000);
}

/// The join divides the map from south to north. These pairs straddle its edges, as far apart as pairs can be.
#[test]
fn a_return_trip_is_found_once_and_in_order_however_far_north() {
    const PAIRS: u64 = 1000;
    // Trips move 3 m north with each number, and far enough east to pair with no other.
    let point = |number: u64, east: f64, north: f64| {
        let metres = 3.0 * number as f64 + north;
        Point::new(-74.5 + 0.002 * number as f64 + east, 40.7 + (metres / 6_371_000.0).to_degrees())
    };
    let there = |number| Trip {
        row: number,
        pickup_point: point(number, 0.0, 0.0),
        dropoff_point: point(number, 0.0005, 2000.0),
        ..trip("2013-01-01 08:00", "2013-01-01 08:10")
    };
    // A way back of negative length comes before its way there.
    for (north, dropoff) in [(99.9, "08:30"), (-99.9, "08:30"), (99.9, "08:05"), (-99.9, "08:05")] {
        let back = |number| Trip {
            pickup_point: point(number, 0.0005, 2000.0 + north),
            dropoff_point: point(number, 0.0, north),
            ..trip("2013-01-01 08:20", &format!("2013-01-01 {dropoff}"))
        };
        let mut trips = Vec::from_iter((0..PAIRS).flat_map(|number| [there(number), back(number)]));
        trips.sort_by_key(|trip| trip.dropoff);
        let csv = Job::new("return-trips", &options("--radius 100")).trips(&trips).csv();
        let ways_there = csv.lines().map(|row| row.split(',').next().unwrap().parse::<u64>().unwrap());
        assert_eq!(Vec::from_iter(ways_there), Vec::from_iter(0..PAIRS), "{north} m, back at {dropoff}");
    }
}

#[test]
fn trips_too_long_to_be_the_way_back_are_counted() {
    let mut job = Job::new("return-trips", &options("--max-trip 1h"));
    let lasting = |seconds| Trip { pickup: regular(0).dropoff - Span::from_seconds(seconds), ..regular(0) };
    job.trips(&[3600, 3601, -3600, -3601].map(lasting));
    assert_eq!(job.query.statistics().notes, ["2 trips longer than --max-trip 1h could not be the way back"]);
}

#[test]
fn a_glance_keeps_the_last_list_after_the_stretch() {
    let area = json!({ "cell": "310.324", "empty": 1, "profit": 5.0, "profitability": 5.0 });
    let route = json!({ "start": "155.162", "end": "155.162", "trips": 2 });
    for (name, snapshot) in
        [("top-routes", json!({ "routes": [route] })), ("profitable-areas", json!({ "areas": [area] }))]
    {
        let mut job = Job::new(name, &Options::default());
        assert_eq!(job.trips(&[regular(0), regular(0)]).query.snapshot(), snapshot);
        assert_eq!(job.end().end().restart().query.snapshot(), snapshot);
    }
}
