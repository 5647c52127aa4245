//! Routes and street corners. Only arithmetic and square roots are used, which every platform rounds alike.

use fastrand::Rng;

use super::places::{District, Neighbourhood, PLACES};

const KM_PER_DEGREE_EAST: f64 = 84.4;
const KM_PER_DEGREE_NORTH: f64 = 111.1;
/// Manhattan's avenues run 29 degrees east of north: the sine and cosine.
const TILT: (f64, f64) = (0.4848, 0.8746);
const KM_BETWEEN_AVENUES: f64 = 0.24;
const KM_BETWEEN_STREETS: f64 = 0.08;

/// A spot in one of the [`PLACES`].
#[derive(Clone, Copy)]
pub struct Spot {
    pub place: usize,
    pub zone: u16,
    pub lon: f64,
    pub lat: f64,
}

impl Spot {
    /// Somewhere in the place, on a street or an avenue.
    fn within(index: usize, rng: &mut Rng) -> Self {
        let place = &PLACES[index];
        let (across, along) = on_grid(place.lon, place.lat);
        // Neighbourhoods run into one another, but not into Manhattan's rivers and park.
        let (width, length) = match place.district {
            District::Manhattan => (place.radius_km * 1.15, place.radius_km * 2.2),
            District::Borough => (place.radius_km + 0.5, place.radius_km + 0.9),
            District::Airport => (place.radius_km, place.radius_km),
        };
        let (mut across, mut along) = (across + width * bell(rng), along + length * bell(rng));
        let on_a_street = rng.u32(..3) == 0;
        let mut snap = |km: f64, step: f64| (km / step).round() * step + 0.015 * bell(rng);
        match place.district {
            District::Airport => {}
            _ if on_a_street => along = snap(along, KM_BETWEEN_STREETS),
            _ => across = snap(across, KM_BETWEEN_AVENUES),
        }
        Self {
            place: index,
            zone: place.zones[rng.u32(..place.zones.len() as u32) as usize],
            lon: (across * TILT.1 + along * TILT.0) / KM_PER_DEGREE_EAST - 74.0,
            lat: (along * TILT.1 - across * TILT.0) / KM_PER_DEGREE_NORTH + 40.5,
        }
    }

    pub fn district(self) -> District {
        PLACES[self.place].district
    }

    /// By road: between the straight line and the way round the blocks.
    pub fn miles_to(self, other: Self) -> f64 {
        let (from, to) = (on_grid(self.lon, self.lat), on_grid(other.lon, other.lat));
        let (across, along) = ((from.0 - to.0).abs(), (from.1 - to.1).abs());
        (0.1 + 0.7 * (across + along) + 0.4 * (across * across + along * along).sqrt()) / 1.609
    }
}

/// A TLC zone in the neighbourhood whose centre is nearest to this point.
pub fn zone_near(lon: f64, lat: f64) -> Option<u16> {
    let km_squared = |place: &Neighbourhood| {
        let (east, north) = ((place.lon - lon) * KM_PER_DEGREE_EAST, (place.lat - lat) * KM_PER_DEGREE_NORTH);
        east * east + north * north
    };
    PLACES.iter().min_by(|a, b| km_squared(a).total_cmp(&km_squared(b)))?.zones.first().copied()
}

/// Draws routes: busy places attract trips, and near ones more than far ones.
pub struct City {
    origins: Lottery,
    destinations: Vec<Lottery>,
}

impl City {
    pub fn new() -> Self {
        let pull = |from: &Neighbourhood, to: &Neighbourhood| {
            let (east, north) =
                ((from.lon - to.lon) * KM_PER_DEGREE_EAST, (from.lat - to.lat) * KM_PER_DEGREE_NORTH);
            let km_squared = east * east + north * north;
            let nearness = match (from.district, to.district) {
                (District::Airport, District::Airport) => 0.05,
                (District::Airport, District::Borough) => 0.7,
                (District::Airport, _) | (_, District::Airport) => 0.25,
                _ if km_squared == 0.0 => 0.55,
                (_, District::Borough) => 0.08 + 1.0 / (1.0 + km_squared / 6.0),
                _ => 1.0 / (1.0 + km_squared / 3.5),
            };
            f64::from(to.dropoffs) * nearness
        };
        Self {
            origins: Lottery::new(PLACES.iter().map(|place| f64::from(place.pickups))),
            destinations: PLACES
                .iter()
                .map(|from| Lottery::new(PLACES.iter().map(|to| pull(from, to))))
                .collect(),
        }
    }

    pub fn route(&self, rng: &mut Rng) -> (Spot, Spot) {
        let from = self.origins.draw(rng);
        let to = self.destinations[from].draw(rng);
        (Spot::within(from, rng), Spot::within(to, rng))
    }
}

/// Running sums of weights.
struct Lottery(Vec<f64>);

impl Lottery {
    fn new(weights: impl Iterator<Item = f64>) -> Self {
        let add = |sum: &mut f64, weight| {
            *sum += weight;
            Some(*sum)
        };
        Self(weights.scan(0.0, add).collect())
    }

    fn draw(&self, rng: &mut Rng) -> usize {
        let last = self.0.len() - 1;
        let ticket = rng.f64() * self.0[last];
        self.0[..last].partition_point(|&sum| sum <= ticket)
    }
}

/// Between -1 and 1, and mostly near 0.
pub fn bell(rng: &mut Rng) -> f64 {
    rng.f64() - rng.f64()
}

/// Kilometres across and along the avenues, from a point south-west of the city's middle.
fn on_grid(lon: f64, lat: f64) -> (f64, f64) {
    let (east, north) = ((lon + 74.0) * KM_PER_DEGREE_EAST, (lat - 40.5) * KM_PER_DEGREE_NORTH);
    (east * TILT.1 - north * TILT.0, east * TILT.0 + north * TILT.1)
}
