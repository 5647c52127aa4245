use serde::{Deserialize, Serialize};
use taxi_trip::{Trip, Zone};

/// Room for every zone's id, and for 0, which stands for no zone.
const SLOTS: usize = Zone::LAST as usize + 1;

/// How many trips start and end in each zone. The dashboard shades its map by them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ZoneCounts {
    /// Pickups and dropoffs by location id; empty until the first trip.
    counts: Vec<[u64; 2]>,
    /// How many of the run's trips lie behind, counted or not.
    position: u64,
    /// Those that were not counted.
    missed: u64,
    /// How many of the next trips have been counted before.
    #[serde(skip)]
    repeats: u64,
}

impl ZoneCounts {
    /// Counts the next trips of the run.
    pub fn add(&mut self, trips: &[Trip]) {
        let repeats = self.repeats.min(trips.len() as u64);
        self.repeats -= repeats;
        let trips = &trips[repeats as usize..];
        self.position = self.position.saturating_add(trips.len() as u64);
        self.counts.resize(SLOTS, [0; 2]);
        let slot = |zone: Option<Zone>| usize::from(zone.map_or(0, Zone::id));
        let counts = &mut self.counts[..SLOTS];
        for trip in trips {
            counts[slot(trip.pickup_zone)][0] += 1;
            counts[slot(trip.dropoff_zone)][1] += 1;
        }
    }

    /// Goes on from a checkpoint of so many trips. The counts are saved apart from it, so they may be ahead or behind.
    pub fn resume(&mut self, trips: u64) {
        self.repeats = self.position.saturating_sub(trips);
        self.missed = self.missed.saturating_add(trips.saturating_sub(self.position));
        self.position = self.position.max(trips);
    }

    /// The id, pickups and dropoffs of each zone that has any.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, [u64; 2])> {
        self.counts.iter().copied().enumerate().skip(1).filter(|(_, counts)| *counts != [0; 2])
    }

    pub(crate) fn missed(&self) -> u64 {
        self.missed
    }
}

#[cfg(test)]
mod tests {
    use taxi_trip::Time;

    use super::*;

    fn trip(from: i64, to: i64) -> Trip {
        let time = Time::from_seconds(0);
        Trip { pickup_zone: Zone::new(from), dropoff_zone: Zone::new(to), ..Trip::new(1, time, time) }
    }

    #[test]
    fn trips_that_come_again_after_a_crash_count_once() {
        let trips = [trip(1, 263), trip(1, 264), trip(7, 7), trip(265, 1), trip(7, 1)];
        let mut counts = ZoneCounts::default();
        counts.add(&trips[..4]);
        counts.resume(1);
        trips[1..].chunks(2).for_each(|batch| counts.add(batch));
        assert_eq!(Vec::from_iter(counts.iter()), [(1, [2, 2]), (7, [2, 1]), (263, [0, 1])]);
        assert_eq!(counts.missed(), 0);
    }

    #[test]
    fn trips_between_the_last_save_and_the_checkpoint_are_missed() {
        let mut counts = ZoneCounts::default();
        counts.add(&[trip(1, 2)]);
        counts.resume(4);
        counts.add(&[trip(1, 2)]);
        counts.resume(5);
        assert_eq!((Vec::from_iter(counts.iter()), counts.missed()), (vec![(1, [2, 0]), (2, [0, 2])], 3));
    }
}
