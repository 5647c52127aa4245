//! The box of space-time cells, and the Getis-Ord statistic over it.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use taxi_trip::Point;

const CELL_DEGREES: f64 = 0.01;
const X: RangeInclusive<i16> = -7450..=-7370;
const Y: RangeInclusive<i16> = 4050..=4090;
const Z: RangeInclusive<i16> = 1..=31;
const CELLS: usize = length(&X) * length(&Y) * length(&Z);

const fn length(axis: &RangeInclusive<i16>) -> usize {
    (*axis.end() - *axis.start() + 1) as usize
}

/// A hundredth of a degree each way, on one day of the month.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) struct CubeCell {
    pub x: i16,
    pub y: i16,
    pub z: i16,
}

impl CubeCell {
    /// The cell of a point on a day of the month, or `None` outside the box.
    #[inline]
    pub fn of(point: Point, day: u32) -> Option<Self> {
        let [x, y] = [point.lon(), point.lat()].map(|degrees| (degrees / CELL_DEGREES).floor() as i16);
        (X.contains(&x) && Y.contains(&y)).then_some(Self { x, y, z: day as i16 })
    }

    fn index(self) -> usize {
        let offset = |value: i16, axis: RangeInclusive<i16>| (value - axis.start()) as usize;
        (offset(self.x, X) * length(&Y) + offset(self.y, Y)) * length(&Z) + offset(self.z, Z)
    }

    /// The part of the 3 × 3 × 3 cells around this one that is in the box.
    fn neighbourhood(self) -> [RangeInclusive<i16>; 3] {
        [(self.x, X), (self.y, Y), (self.z, Z)]
            .map(|(value, axis)| (value - 1).max(*axis.start())..=(value + 1).min(*axis.end()))
    }
}

/// The scores of all cells with a pickup in their neighbourhood.
pub(super) struct Scores {
    /// The pickups in each cell's neighbourhood.
    sums: Vec<u64>,
    /// The cells whose sum is not 0.
    reached: Vec<CubeCell>,
    mean: f64,
    deviation: f64,
}

impl Scores {
    /// Takes each occupied cell with its pickups, in any order.
    pub fn new(occupied: impl Iterator<Item = (CubeCell, u64)>) -> Self {
        let (mut sums, mut reached) = (vec![0; CELLS], Vec::new());
        let (mut total, mut squares) = (0_u128, 0_u128);
        for (cell, pickups) in occupied {
            total += u128::from(pickups);
            squares += u128::from(pickups).pow(2);
            let [xs, ys, zs] = cell.neighbourhood();
            for (x, y) in xs.flat_map(|x| ys.clone().map(move |y| (x, y))) {
                for neighbour in zs.clone().map(|z| CubeCell { x, y, z }) {
                    if sums[neighbour.index()] == 0 {
                        reached.push(neighbour);
                    }
                    sums[neighbour.index()] += pickups;
                }
            }
        }
        let deviation = ((CELLS as u128 * squares - total * total) as f64).sqrt() / CELLS as f64;
        Self { sums, reached, mean: total as f64 / CELLS as f64, deviation }
    }

    /// If all cells have the same count, none stands out and every score is 0.
    pub fn of(&self, cell: CubeCell) -> f64 {
        let (n, weight) = (CELLS as f64, cell.neighbourhood().iter().map(length).product::<usize>() as f64);
        let spread = self.deviation * ((n * weight - weight * weight) / (n - 1.0)).sqrt();
        if spread == 0.0 { 0.0 } else { (self.sums[cell.index()] as f64 - self.mean * weight) / spread }
    }

    /// The cells with the highest scores, best first, and among equals by (x, y, z).
    pub fn best(&self, count: usize) -> Vec<(CubeCell, f64)> {
        let better = |a: &(CubeCell, f64), b: &(CubeCell, f64)| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0));
        let mut scored: Vec<_> = self.reached.iter().map(|&cell| (cell, self.of(cell))).collect();
        if scored.len() > count {
            scored.select_nth_unstable_by(count, better);
        }
        let mut best: Vec<_> = scored.iter().take(count).copied().collect();
        best.sort_unstable_by(better);
        best
    }
}
