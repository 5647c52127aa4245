use taxi_queries::Options;
use taxi_trip::{Point, Span, Trip};

pub fn metres(a: Point, b: Point) -> f64 {
    let (north, east) = ((b.lat() - a.lat()).to_radians(), (b.lon() - a.lon()).to_radians());
    let h = (north / 2.0).sin().powi(2)
        + a.lat().to_radians().cos() * b.lat().to_radians().cos() * (east / 2.0).sin().powi(2);
    2.0 * 6_371_000.0 * h.sqrt().min(1.0).asin()
}

pub fn columns(trip: &Trip) -> String {
    let point =
        |point: Option<Point>| point.map_or(",".into(), |at| format!("{:.6},{:.6}", at.lon(), at.lat()));
    let (start, end) = (point(trip.pickup_point), point(trip.dropoff_point));
    format!("{},{},{},{start},{end}", trip.row, trip.pickup, trip.dropoff)
}

pub fn return_trips(trips: &[Trip], options: &Options) -> Vec<String> {
    let legs: Vec<_> = trips.iter().filter_map(|trip| Some((trip, trip.points()?))).collect();
    let mut rows = Vec::new();
    for &(a, (a_start, a_end)) in &legs {
        for &(b, (b_start, b_end)) in &legs {
            if a.dropoff < b.pickup
                && b.pickup < a.dropoff + Span::from_hours(8)
                && (b.dropoff - b.pickup).max(b.pickup - b.dropoff) <= options.saturation.max_trip
                && metres(a_end, b_start) < options.radius
                && metres(b_end, a_start) < options.radius
            {
                rows.push(format!("{},{}", columns(a), columns(b)));
            }
        }
    }
    rows
}

pub fn nearby(trips: &[Trip], options: &Options) -> Vec<String> {
    let mut rows = Vec::new();
    for trip in trips {
        for (number, &point) in (1..).zip(&options.near) {
            if trip.dropoff_point.is_some_and(|end| metres(point, end) < options.radius) {
                rows.push(format!("{number},{}", columns(trip)));
            }
        }
    }
    rows
}
