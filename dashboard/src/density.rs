use std::fmt;

use serde::{Deserialize, Serialize};
use taxi_trip::{Point, Trip};

// Newark to Nassau County and Yonkers to the Rockaways, in cells of about 100 m. Saved snapshots depend on these.
pub(crate) const WEST: f64 = -74.22;
pub(crate) const NORTH: f64 = 40.92;
pub(crate) const CELL_WIDTH: f64 = 0.0012;
pub(crate) const CELL_HEIGHT: f64 = 0.0009;
pub(crate) const COLUMNS: usize = 440;
pub(crate) const ROWS: usize = 420;

/// After each so many points, half as many trips are looked at.
const POINTS_PER_HALVING: u64 = 500_000;
const MOST_HALVINGS: u64 = 12;

/// A grid that counts where trips start and end. The dashboard draws it as its base map.
///
/// No result depends on it. It samples fewer trips as it grows, so it costs a long run little.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "Packed", try_from = "Packed")]
pub struct Density {
    /// Row by row from the north-west corner; empty until the first point.
    counts: Vec<u16>,
    points: u64,
    /// How many trips to pass over before the next that is sampled.
    skip: usize,
}

impl Density {
    /// Counts the pickups and dropoffs of a sample of the trips.
    pub fn add(&mut self, trips: &[Trip]) {
        // Trips with zones have no points, and some dozens of a batch show that.
        let has_no_point = |trip: &Trip| trip.pickup_point.is_none() && trip.dropoff_point.is_none();
        if trips.iter().step_by(trips.len() / 64 + 1).all(has_no_point) {
            return;
        }
        let mut next = self.skip;
        while let Some(trip) = trips.get(next) {
            self.count(trip.pickup_point);
            self.count(trip.dropoff_point);
            next += 1 << (self.points / POINTS_PER_HALVING).min(MOST_HALVINGS);
        }
        self.skip = next - trips.len();
    }

    #[inline]
    fn count(&mut self, point: Option<Point>) {
        let Some(point) = point else { return };
        let x = (point.lon() - WEST) * CELL_WIDTH.recip();
        let y = (NORTH - point.lat()) * CELL_HEIGHT.recip();
        if (0.0..COLUMNS as f64).contains(&x) && (0.0..ROWS as f64).contains(&y) {
            if self.counts.is_empty() {
                self.counts = vec![0; COLUMNS * ROWS];
            }
            let count = &mut self.counts[y as u32 as usize * COLUMNS + x as u32 as usize];
            *count = count.saturating_add(1);
            self.points += 1;
        }
    }

    pub(crate) fn points(&self) -> u64 {
        self.points
    }

    /// The counts in order, with `-n` for n empty cells in a row, and nothing for those at the end.
    pub(crate) fn packed_cells(&self) -> Vec<i32> {
        let mut cells = Vec::new();
        let mut empty = 0;
        for &count in &self.counts {
            if count == 0 {
                empty += 1;
                continue;
            }
            if empty > 0 {
                cells.push(-std::mem::take(&mut empty));
            }
            cells.push(count.into());
        }
        cells
    }
}

impl fmt::Debug for Density {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Density").field("points", &self.points).finish_non_exhaustive()
    }
}

#[derive(Serialize, Deserialize)]
struct Packed {
    points: u64,
    cells: Vec<i32>,
}

impl From<Density> for Packed {
    fn from(density: Density) -> Self {
        Self { points: density.points, cells: density.packed_cells() }
    }
}

impl TryFrom<Packed> for Density {
    type Error = &'static str;

    fn try_from(packed: Packed) -> Result<Self, Self::Error> {
        let mut counts = if packed.cells.is_empty() { Vec::new() } else { vec![0; COLUMNS * ROWS] };
        let mut at = 0_usize;
        for cell in packed.cells {
            if cell < 0 {
                at = at.saturating_add(cell.unsigned_abs() as usize);
            } else {
                let count = counts.get_mut(at).ok_or("the density has more cells than its grid")?;
                *count = u16::try_from(cell).unwrap_or(u16::MAX);
                at += 1;
            }
        }
        Ok(Self { counts, points: packed.points, skip: 0 })
    }
}

#[cfg(test)]
mod tests {
    use taxi_trip::Time;

    use super::*;

    fn trip_from(lon: f64, lat: f64) -> Trip {
        let time = Time::from_seconds(0);
        Trip { pickup_point: Point::new(lon, lat), ..Trip::new(1, time, time) }
    }

    #[test]
    fn counts_only_points_in_the_city() {
        let mut density = Density::default();
        density.add(
            &[(0.0, 0.0), (-74.2201, 40.9), (-74.0, 40.9201), (2.35, 48.85)].map(|(x, y)| trip_from(x, y)),
        );
        assert_eq!(density, Density::default());

        density.add(
            &[(-74.2199, 40.9199), (-74.2199, 40.9199), (-74.2185, 40.9185)].map(|(x, y)| trip_from(x, y)),
        );
        assert_eq!(density.packed_cells(), [2, -(COLUMNS as i32), 1]);
    }

    #[test]
    fn the_sample_thins_across_batches() {
        let mut density = Density { points: 3 * POINTS_PER_HALVING, ..Density::default() };
        for _ in 0..80 {
            density.add(&vec![trip_from(-74.2199, 40.9199); 3]);
        }
        assert_eq!(density.packed_cells(), [240 / 8]);
    }

    #[test]
    fn cells_beyond_the_grid_are_refused() {
        let error = serde_json::from_str::<Density>(r#"{"points":1,"cells":[-184800,1]}"#).unwrap_err();
        assert!(error.to_string().contains("more cells than its grid"));
    }
}
