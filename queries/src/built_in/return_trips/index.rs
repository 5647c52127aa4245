//! Finds the trips whose two ends are both close to two given points.
//!
//! A trip is a point in four dimensions, filed in a grid. Cells are several radii wide, so that a search visits
//! few of them. The index outgrows the cache, so it takes its work in batches, a bucket at a time.

use std::mem;
use std::ops::Range;

use taxi_trip::Time;

use super::bucket::Bucket;
use super::projection::{Projected, REACH};
use crate::prefetch::prefetch;

/// The width of a cell in steps. Two cells must fit the 256 steps of a packed coordinate.
const CELL: u32 = 128;
/// What a move by one cell along each axis adds to a bucket's number. They are 1, 2, 4 and 8 modulo 16, so
/// among 16 buckets or more, no search visits one twice.
const STRIDES: [u32; 4] = [0x9e37_79b1, 0x85eb_ca72, 0xc2b2_ae34, 0x27d4_eb28];
const FEWEST_BUCKETS: usize = 16;
const TRIPS_A_BUCKET: usize = 128;
/// A bucket is fetched this many turns before it is needed.
const AHEAD: usize = 8;
/// An id is a cache miss away, so about this many are fetched before any is read.
const HITS: usize = 64;

/// A trip to file.
#[derive(Clone, Copy)]
pub(super) struct IndexEntry {
    pub id: u32,
    pub position: Projected,
    pub pickup: Time,
    pub dropoff: Time,
}

/// Asks for the trips that are within the radius of both points and ended in `dropoffs`.
pub(super) struct Search {
    pub id: u32,
    pub position: Projected,
    pub dropoffs: Range<Time>,
}

/// The part of a search that falls to one bucket.
#[derive(Clone, Copy, Default)]
struct Visit {
    bucket: u32,
    search: u32,
}

/// Trips by position. Cells may share a bucket.
pub(super) struct Index {
    buckets: Vec<Bucket>,
    fullest: usize,
}

impl Index {
    /// An index that suits about this many trips.
    pub fn new(trips: usize) -> Self {
        let buckets = (trips / TRIPS_A_BUCKET).next_power_of_two().max(FEWEST_BUCKETS);
        Self { buckets: vec![Bucket::default(); buckets], fullest: 0 }
    }

    /// Adds trips in stream order. Those that ended by `horizon` may be dropped to make room.
    pub fn insert(&mut self, entries: &[&IndexEntry], horizon: Time) {
        for (turn, entry) in entries.iter().enumerate() {
            if let Some(coming) = entries.get(turn + AHEAD) {
                self.buckets[self.bucket_of(coming.position)].prefetch(1);
            }
            let bucket = self.bucket_of(entry.position);
            self.buckets[bucket].push(entry.id, entry.position, entry.dropoff, horizon);
            self.fullest = self.fullest.max(self.buckets[bucket].len());
        }
    }

    /// Calls `found` with the ids of a search and a trip: once for each match, and for a few near misses.
    pub fn search(&self, searches: &[Search], mut found: impl FnMut(u32, u32)) {
        let (visits, mut hits) = (self.plan(searches), Vec::new());
        for (turn, visit) in visits.iter().enumerate() {
            if let Some(coming) = visits.get(turn + AHEAD) {
                self.buckets[coming.bucket as usize].prefetch(2);
                prefetch(&searches[coming.search as usize]);
            }
            let Search { id, position, dropoffs } = &searches[visit.search as usize];
            self.buckets[visit.bucket as usize].search(*position, dropoffs, |trip| {
                prefetch(trip);
                hits.push((*id, trip));
            });
            if hits.len() >= HITS || turn + 1 == visits.len() {
                hits.drain(..).for_each(|(search, trip)| found(search, *trip));
            }
        }
    }

    /// The most trips that a bucket has held, and so the most that can be on one spot.
    pub fn fullest(&self) -> usize {
        self.fullest
    }

    #[inline]
    fn bucket_of(&self, position: Projected) -> usize {
        let moves = (0..4).map(|axis| (position[axis] / CELL).wrapping_mul(STRIDES[axis]));
        moves.fold(0, u32::wrapping_add) as usize & (self.buckets.len() - 1)
    }

    /// The visits that the searches need: by bucket, unless they are too few to share any.
    fn plan(&self, searches: &[Search]) -> Vec<Visit> {
        let mut visits = Vec::with_capacity(3 * searches.len());
        for (search, Search { position, .. }) in (0..).zip(searches) {
            self.buckets_around(*position, |bucket| visits.push(Visit { bucket: bucket as u32, search }));
        }
        if visits.len() < self.buckets.len() / 4 {
            return visits;
        }
        let mut places = vec![0; self.buckets.len()];
        visits.iter().for_each(|visit| places[visit.bucket as usize] += 1);
        let mut before = 0u32;
        for place in &mut places {
            before += mem::replace(place, before);
        }
        let mut sorted = vec![Visit::default(); visits.len()];
        for visit in visits {
            let place = &mut places[visit.bucket as usize];
            sorted[*place as usize] = visit;
            *place += 1;
        }
        sorted
    }

    #[inline]
    fn buckets_around(&self, position: Projected, mut each: impl FnMut(usize)) {
        let lowest = position.map(|steps| steps - REACH);
        let first = self.bucket_of(lowest) as u32;
        // Sets of axes, as bits: those along which the search reaches into the next cell, and each subset.
        let crosses = |axis: usize| (position[axis] + REACH) / CELL != lowest[axis] / CELL;
        let crossed: u32 = (0..4).map(|axis| u32::from(crosses(axis)) << axis).sum();
        let mut moved = crossed;
        loop {
            let moves = (0..4).map(|axis| (moved >> axis & 1) * STRIDES[axis]);
            each(moves.fold(first, u32::wrapping_add) as usize & (self.buckets.len() - 1));
            if moved == 0 {
                return;
            }
            moved = (moved - 1) & crossed;
        }
    }
}
