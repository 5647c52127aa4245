//! Points and distances as users type them.

use taxi_trip::{Grid, Point};

pub(super) fn radius(text: &str) -> Result<f64, &'static str> {
    let metres = text.trim().parse().ok().filter(|metres: &f64| metres.is_finite() && *metres > 0.0);
    metres.ok_or("the radius must be a number of metres above 0, like 100")
}

pub(super) fn point(text: &str) -> Result<Point, String> {
    let number = |text: &str| text.trim().parse().ok().filter(|degrees: &f64| degrees.is_finite());
    let (lat, lon) = (text.split_once(',').and_then(|(lat, lon)| number(lat).zip(number(lon))))
        .ok_or("a point is a latitude, a comma and a longitude, like 40.758,-73.9855")?;
    Point::new(lon, lat).ok_or_else(|| {
        if lon.abs() > 180.0 {
            format!("longitude {lon} is not between -180 and 180")
        } else if lat.abs() > 90.0 {
            format!("latitude {lat} is not between -90 and 90; are latitude and longitude swapped?")
        } else {
            "a coordinate of exactly 0 means a missing point in trip records".into()
        }
    })
}

/// Whether these degrees lie within the 150 km square around the city.
pub(super) fn is_around_new_york(lon: f64, lat: f64) -> bool {
    Point::new(lon, lat).and_then(|point| Grid::ROUTES.cell(point)).is_some()
}

/// A warning about a `--near` point that a slip of the hand has moved out of the city.
pub(super) fn hint(point: Point) -> Option<String> {
    let (lon, lat) = (point.lon(), point.lat());
    let advice = if is_around_new_york(lat, lon) {
        format!("latitude and longitude look swapped, so try --near {lon},{lat}")
    } else if is_around_new_york(-lon, lat) {
        format!("longitudes there are negative, so try --near {lat},{}", -lon)
    } else {
        return None;
    };
    Some(format!("--near {lat},{lon} is far from New York: {advice}"))
}
