//! From the coordinates that a `.prj` file describes to longitude and latitude.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use super::Position;

/// The ellipsoid of NAD83 and, to a tenth of a millimetre, of WGS 84. In New York the two are a metre or so apart.
const RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY: f64 = 0.081_819_191_042_815_8;

pub(super) enum Projection {
    Degrees,
    Lambert(Lambert),
}

/// Lambert's conformal conic with two standard parallels, as the State Plane of Long Island is.
///
/// The symbols are those of Snyder's formulas for the ellipsoid.
pub(super) struct Lambert {
    metres_a_unit: f64,
    false_origin: Position,
    central_meridian: f64,
    n: f64,
    /// The radius times F.
    af: f64,
    rho0: f64,
}

impl Projection {
    /// Reads well-known text, as ESRI or GDAL spell it.
    pub fn parse(prj: &str) -> Result<Self, String> {
        let wkt: String = prj.to_lowercase().chars().filter(|c| c.is_ascii_graphic()).collect();
        Self::known(&wkt).ok_or_else(|| {
            let name: String = prj.split('"').nth(1).unwrap_or_default().chars().take(80).collect();
            format!("its projection {name:?} is neither State Plane nor degrees, on NAD83 or WGS 84")
        })
    }

    fn known(wkt: &str) -> Option<Self> {
        let first = |keyword: &str| number_after_name(wkt.split_once(keyword)?.1);
        let is_degrees = (first("unit[")?.to_degrees() - 1.0).abs() < 1e-9;
        if first("spheroid[")? != RADIUS || first("primem[")? != 0.0 || !is_degrees {
            return None;
        }
        if wkt.starts_with("geogcs[") { Some(Self::Degrees) } else { Lambert::parse(wkt).map(Self::Lambert) }
    }

    pub fn to_degrees(&self, position: Position) -> Position {
        match self {
            Self::Degrees => position,
            Self::Lambert(lambert) => lambert.inverse(position),
        }
    }
}

impl Lambert {
    fn parse(wkt: &str) -> Option<Self> {
        let parameter = |name: &str| number_after_name(wkt.split_once(&format!("parameter[\"{name}\""))?.1);
        let is_lambert = wkt.starts_with("projcs[") && wkt.contains("projection[\"lambert_conformal_conic");
        if !is_lambert || parameter("scale_factor").is_some_and(|factor| factor != 1.0) {
            return None;
        }
        let angle = |name| parameter(name).map(f64::to_radians);
        let (first, second) = (angle("standard_parallel_1")?, angle("standard_parallel_2")?);
        let m = |lat: f64| lat.cos() / (1.0 - (ECCENTRICITY * lat.sin()).powi(2)).sqrt();
        let t = |lat: f64| (FRAC_PI_4 - lat / 2.0).tan() / flattening(lat);
        let n = (m(first) / m(second)).ln() / (t(first) / t(second)).ln();
        let af = RADIUS * m(first) / (n * t(first).powf(n));
        Some(Self {
            metres_a_unit: number_after_name(wkt.rsplit_once("unit[")?.1)?,
            false_origin: [parameter("false_easting")?, parameter("false_northing")?],
            central_meridian: angle("central_meridian")?,
            n,
            af,
            rho0: af * t(angle("latitude_of_origin")?).powf(n),
        })
    }

    fn inverse(&self, position: Position) -> Position {
        let [x, y] = [0, 1].map(|axis| (position[axis] - self.false_origin[axis]) * self.metres_a_unit);
        let t = (x.hypot(self.rho0 - y) / self.af).powf(self.n.recip());
        // Each round gains more than two digits.
        let lat = (0..4).fold(40.7_f64.to_radians(), |lat, _| FRAC_PI_2 - 2.0 * (t * flattening(lat)).atan());
        [x.atan2(self.rho0 - y) / self.n + self.central_meridian, lat].map(f64::to_degrees)
    }
}

/// The factor by which the ellipsoid differs from a sphere at a latitude.
fn flattening(lat: f64) -> f64 {
    let sine = ECCENTRICITY * lat.sin();
    ((1.0 - sine) / (1.0 + sine)).powf(ECCENTRICITY / 2.0)
}

/// The number in a text that begins like `"name",0.3048]`.
fn number_after_name(text: &str) -> Option<f64> {
    text.split([',', ']']).nth(1)?.parse().ok()
}
