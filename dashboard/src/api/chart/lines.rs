//! Joins the samples of a series into lines, and thins them to about what a screen can show.

use std::collections::HashSet;

use taxi_trip::Time;

use super::samples::Sample;

/// A series with more samples than this is thinned. A month of half hours is not.
const WHOLE: usize = 1500;
/// The slices of the time axis for a thinned line, which keeps the least and the greatest value in each.
const SLICES: i64 = 700;
/// The grid for thinned dots, which keep one in each cell.
const GRID: (i64, f64) = (200, 50.0);
const DAY: i64 = 86_400;

/// A sample and its value.
pub(super) type Point<'a> = (&'a Sample, f64);

/// The seconds between neighbouring windows, if these distinct times are those of windows and not of events.
pub(super) fn step(times: &[Time]) -> Option<i64> {
    fn gcd(a: i64, b: i64) -> i64 {
        if b == 0 { a } else { gcd(b, a % b) }
    }
    let step = times.iter().zip(times.get(1..)?).fold(0, |step, (a, b)| gcd(step, b.seconds() - a.seconds()));
    let are_months = step >= DAY && times.iter().all(|time| time.date().2 == 1);
    Some(if are_months { step.max(31 * DAY) } else { step }).filter(|step| *step > 1)
}

pub(super) struct Axis {
    pub from: Time,
    pub to: Time,
    /// None to join no samples.
    pub step: Option<i64>,
}

impl Axis {
    /// The lines through points that are in order of time. A dot is a line of one point.
    pub fn lines<'a>(&self, points: &[Point<'a>]) -> Vec<Vec<Point<'a>>> {
        let split = |longest_gap: i64| {
            points.chunk_by(move |(a, _), (b, _)| b.time.seconds() - a.time.seconds() <= longest_gap)
        };
        match (self.step, points.len() <= WHOLE) {
            (Some(step), true) => split(step).map(<[_]>::to_vec).collect(),
            (Some(step), false) => {
                split(step.max(self.length() / SLICES)).map(|line| self.extremes(line)).collect()
            }
            (None, true) => points.iter().map(|point| vec![*point]).collect(),
            (None, false) => self.one_a_cell(points),
        }
    }

    fn length(&self) -> i64 {
        self.to.seconds() - self.from.seconds() + 1
    }

    fn slice(&self, (sample, _): &Point<'_>, slices: i64) -> i64 {
        (sample.time.seconds() - self.from.seconds()) * slices / self.length()
    }

    fn extremes<'a>(&self, line: &[Point<'a>]) -> Vec<Point<'a>> {
        let by_value = |a: &&Point<'_>, b: &&Point<'_>| a.1.total_cmp(&b.1);
        let slices = line.chunk_by(|a, b| self.slice(a, SLICES) == self.slice(b, SLICES));
        let extremes =
            slices.flat_map(|slice| [slice.iter().min_by(by_value), slice.iter().max_by(by_value)]);
        let mut kept: Vec<_> = extremes.flatten().copied().collect();
        kept.sort_by_key(|(sample, _)| sample.time);
        kept.dedup_by_key(|(sample, _)| sample.time);
        kept
    }

    fn one_a_cell<'a>(&self, points: &[Point<'a>]) -> Vec<Vec<Point<'a>>> {
        let values = points.iter().map(|(_, value)| *value);
        let (low, high) = (values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max));
        let level = |value: f64| ((value - low) / (high - low) * GRID.1) as i64;
        let mut taken = HashSet::new();
        let kept = points.iter().filter(|point| taken.insert((self.slice(point, GRID.0), level(point.1))));
        kept.map(|point| vec![*point]).collect()
    }
}
