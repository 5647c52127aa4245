//! Lays the globe flat, by projecting it straight onto the plane that touches it in New York.
//!
//! No distance grows on the way, so neighbours stay neighbours at any latitude, at the poles and across the
//! date line. Around the city, none shrinks either.

use taxi_trip::Point;

use crate::circle::EARTH_RADIUS;

const CENTRE_LON: f64 = -73.98;
const CENTRE_LAT: f64 = 40.75;

/// Points within the radius differ by this many steps at most along each axis.
pub(super) const REACH: u32 = 15;

/// The two ends of a trip on the plane, in steps. Each coordinate is greater than [`REACH`].
pub(super) type Projected = [u32; 4];

#[inline]
pub(super) fn reversed([a, b, c, d]: Projected) -> Projected {
    [c, d, a, b]
}

pub(super) struct Projection {
    steps_per_earth_radius: f64,
    sin_centre: f64,
    cos_centre: f64,
}

impl Projection {
    pub fn new(radius: f64) -> Self {
        // The slack covers rounding, and a metre at least keeps the globe within 32 bits.
        let step = radius.max(1.0) * 1.001 / f64::from(REACH);
        let (sin_centre, cos_centre) = CENTRE_LAT.to_radians().sin_cos();
        Self { steps_per_earth_radius: EARTH_RADIUS / step, sin_centre, cos_centre }
    }

    #[inline]
    pub fn position(&self, start: Point, end: Point) -> Projected {
        let ([a, b], [c, d]) = (self.project(start), self.project(end));
        [a, b, c, d]
    }

    #[inline]
    fn project(&self, point: Point) -> [u32; 2] {
        let (sin_east, cos_east) = sin_cos(point.lon() - CENTRE_LON);
        let (sin_north, cos_north) = sin_cos(point.lat() - CENTRE_LAT);
        let cos_lat = self.cos_centre * cos_north - self.sin_centre * sin_north;
        let steps = |coordinate: f64| ((coordinate + 1.0) * self.steps_per_earth_radius) as u32 + REACH + 1;
        [steps(cos_lat * sin_east), steps(sin_north + self.sin_centre * cos_lat * (1.0 - cos_east))]
    }
}

/// Within a degree, three terms of the series are good to a micrometre on the ground.
#[inline]
fn sin_cos(degrees: f64) -> (f64, f64) {
    let angle = degrees.to_radians();
    if degrees.abs() > 1.0 {
        return angle.sin_cos();
    }
    let square = angle * angle;
    (
        angle * (1.0 - square * (1.0 / 6.0 - square * (1.0 / 120.0))),
        1.0 - square * (0.5 - square * (1.0 / 24.0)),
    )
}
