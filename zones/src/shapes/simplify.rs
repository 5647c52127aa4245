//! Drops the points that a map does not need, and the same ones on both sides of a border.

use std::collections::{HashMap, HashSet};

use super::polygon::{greatest, metres_from};
use super::{Position, Ring};

const TOLERANCE_METRES: f64 = 4.0;
/// Points are rounded to about a metre.
const STEPS_A_DEGREE: f64 = 1e5;
/// A line that is still not done after so many splits keeps its points. No real one comes near it.
const MOST_SPLITS: u32 = 64;

type Key = [u64; 2];

fn key(position: &Position) -> Key {
    position.map(f64::to_bits)
}

/// Simplifies all zones by Douglas and Peucker's method. A point that one ring needs stays in every ring.
pub(super) fn together(mut zones: Vec<&mut Vec<Ring>>) {
    for ring in zones.iter_mut().flat_map(|rings| rings.iter_mut()) {
        for degrees in ring.as_flattened_mut() {
            *degrees = (*degrees * STEPS_A_DEGREE).round() / STEPS_A_DEGREE;
        }
        ring.dedup();
    }
    let rings = || zones.iter().flat_map(|rings| rings.iter());
    let junctions = junctions(rings());
    let mut kept = junctions.clone();
    for ring in rings() {
        let mut ends: Vec<_> = (0..ring.len()).filter(|&at| junctions.contains(&key(&ring[at]))).collect();
        if ends.is_empty() {
            ends.extend((0..ring.len()).min_by_key(|&at| key(&ring[at])));
        }
        ends.extend(ends.first().map(|first| first + ring.len()));
        let twice = ring.repeat(2);
        for pair in ends.windows(2) {
            kept.insert(key(&twice[pair[0]]));
            keep_needed(&twice[pair[0]..=pair[1]], MOST_SPLITS, &mut kept);
        }
    }
    for rings in zones {
        let thin = |ring: &Ring| Ring::from_iter(ring.iter().copied().filter(|it| kept.contains(&key(it))));
        let thinned: Vec<_> = rings.iter().map(thin).filter(|ring| ring.len() > 2).collect();
        if !thinned.is_empty() {
            *rings = thinned;
        }
    }
}

/// The points at which rings meet or part: those that do not have the same neighbours in all of them.
fn junctions<'a>(rings: impl Iterator<Item = &'a Ring>) -> HashSet<Key> {
    let (mut seen, mut junctions) = (HashMap::new(), HashSet::new());
    for ring in rings {
        for (at, position) in ring.iter().enumerate() {
            let [before, after] = [ring.len() - 1, 1].map(|step| key(&ring[(at + step) % ring.len()]));
            let neighbours = [before.min(after), before.max(after)];
            if *seen.entry(key(position)).or_insert(neighbours) != neighbours {
                junctions.insert(key(position));
            }
        }
    }
    junctions
}

fn keep_needed(line: &[Position], splits_left: u32, kept: &mut HashSet<Key>) {
    let &[first, .., last] = line else { return };
    if splits_left == 0 {
        return kept.extend(line.iter().map(key));
    }
    let distance = |at: &usize| metres_from(line[*at], [first, last]);
    if let Some(farthest) = greatest(1..line.len() - 1, distance).filter(|at| distance(at) > TOLERANCE_METRES)
    {
        kept.insert(key(&line[farthest]));
        keep_needed(&line[..=farthest], splits_left - 1, kept);
        keep_needed(&line[farthest..], splits_left - 1, kept);
    }
}
