use std::fmt;
use std::num::NonZeroU64;

use serde::{Deserialize, Serialize};

/// A place on the globe. Neither coordinate is 0, which is how TLC's files spell a missing one.
// Held as bits, so that `Option<Point>` takes sixteen bytes.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "Degrees", try_from = "Degrees")]
pub struct Point {
    lon: NonZeroU64,
    lat: u64,
}

impl Point {
    /// The point at these degrees, or `None` if one of them is 0 or off the globe.
    #[inline]
    pub fn new(lon: f64, lat: f64) -> Option<Self> {
        let on_globe = lon.abs() <= 180.0 && lat.abs() <= 90.0 && lon != 0.0 && lat != 0.0;
        NonZeroU64::new(lon.to_bits()).filter(|_| on_globe).map(|lon| Self { lon, lat: lat.to_bits() })
    }

    /// Degrees east.
    #[inline]
    pub const fn lon(self) -> f64 {
        f64::from_bits(self.lon.get())
    }

    /// Degrees north.
    #[inline]
    pub const fn lat(self) -> f64 {
        f64::from_bits(self.lat)
    }
}

impl fmt::Debug for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({},{})", self.lon(), self.lat())
    }
}

#[derive(Serialize, Deserialize)]
struct Degrees {
    lon: f64,
    lat: f64,
}

impl From<Point> for Degrees {
    fn from(point: Point) -> Self {
        Self { lon: point.lon(), lat: point.lat() }
    }
}

impl TryFrom<Degrees> for Point {
    type Error = &'static str;

    fn try_from(degrees: Degrees) -> Result<Self, Self::Error> {
        Self::new(degrees.lon, degrees.lat).ok_or("not a point on the globe")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zero_and_off_the_globe_are_missing() {
        for (lon, lat) in
            [(0.0, 40.7), (-0.0, 40.7), (-74.0, 0.0), (-740.0, 40.7), (-74.0, 90.1), (f64::NAN, 1.0)]
        {
            assert_eq!(Point::new(lon, lat), None);
        }
        assert_eq!(Point::new(-180.0, 90.0).map(Point::lat), Some(90.0));
    }
}
