//! Distances on the globe.

use taxi_trip::Point;

/// In metres.
pub(crate) const EARTH_RADIUS: f64 = 6_371_000.0;

/// The points less than a radius from a centre, by the haversine.
///
/// Most points are settled on a flat map around the centre. Those that its error leaves in doubt get the formula.
pub(crate) struct Circle {
    centre: Point,
    cos_lat: f64,
    metres: f64,
    /// Squared distances on the flat map, in degrees of latitude.
    surely_inside: f64,
    surely_outside: f64,
}

impl Circle {
    #[inline]
    pub fn new(centre: Point, metres: f64) -> Self {
        let cos_lat = centre.lat().to_radians().cos();
        let angle = metres / EARTH_RADIUS;
        // Within the circle, a degree of longitude changes its length by at most this share.
        let distortion = angle / cos_lat;
        // The flat map fails near a pole, across the date line and for a large circle.
        let (surely_inside, surely_outside) = if distortion < 0.01 && centre.lon().abs() < 179.0 {
            let (squared, doubt) = (angle.to_degrees().powi(2), 2.0 * distortion + 1e-9);
            (squared * (1.0 - doubt), squared * (1.0 + doubt))
        } else {
            (0.0, f64::INFINITY)
        };
        Self { centre, cos_lat, metres, surely_inside, surely_outside }
    }

    #[inline]
    pub fn contains(&self, point: Point) -> bool {
        let north = point.lat() - self.centre.lat();
        let east = (point.lon() - self.centre.lon()) * self.cos_lat;
        let squared = north * north + east * east;
        if (self.surely_inside..=self.surely_outside).contains(&squared) {
            return haversine(self.centre, point) < self.metres;
        }
        squared < self.surely_inside
    }
}

/// The distance in metres.
#[cold]
pub fn haversine(a: Point, b: Point) -> f64 {
    let hav = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let cosines = a.lat().to_radians().cos() * b.lat().to_radians().cos();
    let h = hav(b.lat() - a.lat()) + cosines * hav(b.lon() - a.lon());
    2.0 * EARTH_RADIUS * h.sqrt().min(1.0).asin()
}
