//! The self-join. A pair is found when the later of its two trips arrives.

use std::ops::Range;

use rayon::prelude::*;
use taxi_trip::{Span, Time};

use super::index::IndexEntry;
use super::leg::Leg;
use super::projection::Projection;
use super::shard::{SHARDS, Shard};
use super::verifier::{Candidate, Found, Verifier};
use crate::operators::SlidingWindow;

/// Legs are filed this many at a time, and then searched for. It is enough that most buckets get several searches.
const GROUP: usize = 8192;
/// Fewer legs are not worth waking another core for.
const SMALL_GROUP: usize = 256;

pub(super) struct Join {
    /// The legs that a trip from the watermark on can still pair with.
    pub legs: SlidingWindow<Leg>,
    radius: f64,
    max_trip: Span,
    lists_pairs: bool,
    projection: Projection,
    shards: [Shard; SHARDS],
    /// The number of the leg with id 0 in the indexes, and of the leg at which they are built anew.
    base: u64,
    rebuild_at: u64,
}

impl Join {
    pub fn new(legs: SlidingWindow<Leg>, radius: f64, max_trip: Span, lists_pairs: bool) -> Self {
        let (projection, shards) = (Projection::new(radius), Shard::all(0, 0, max_trip));
        let mut join =
            Self { legs, radius, max_trip, lists_pairs, projection, shards, base: 0, rebuild_at: 0 };
        join.rebuild();
        join
    }

    /// Counts the pairs that these legs complete. If it lists pairs, `pair` gets the way there and the way back.
    pub fn add(&mut self, legs: impl Iterator<Item = Leg>, mut pair: impl FnMut(&Leg, &Leg)) -> u64 {
        let (mut legs, mut count) = (legs.peekable(), 0);
        while let Some(first) = legs.peek() {
            if self.legs.entries.next_number() >= self.rebuild_at {
                self.legs.drop_expired(first.dropoff);
                self.rebuild();
            }
            let start = self.legs.entries.next_number();
            legs.by_ref().take(GROUP).for_each(|leg| self.legs.entries.push(leg));
            let (group, horizon) = self.group(start..self.legs.entries.next_number());
            let shards_a_core = if group.len() < SMALL_GROUP { SHARDS } else { 1 };
            let parts = self.shards.par_iter_mut().with_min_len(shards_a_core).map(|shard| {
                let mut verifier =
                    Verifier::new(&self.legs.entries, self.base, self.radius, self.lists_pairs);
                shard.file(&group, horizon);
                shard.search(&group, &mut verifier);
                verifier.finish()
            });
            let found = Found::merge(parts.collect());
            count += found.count;
            for Candidate { there, back } in found.pairs {
                if let Some((there, back)) = self.legs.entries.get(there).zip(self.legs.entries.get(back)) {
                    pair(there, back);
                }
            }
        }
        count
    }

    pub fn clear(&mut self) {
        self.legs.entries.clear();
        self.rebuild();
    }

    /// The most legs that can be waiting on one spot for the next to pair with.
    pub fn largest_crowd(&self) -> usize {
        self.shards.iter().map(Shard::largest_crowd).fold(0, usize::max)
    }

    /// These legs as the shards take them, and the horizon of the first.
    fn group(&self, numbers: Range<u64>) -> (Vec<IndexEntry>, Time) {
        let mut group = Vec::with_capacity(numbers.clone().count());
        group.extend(numbers.filter_map(|number| {
            let &Leg { pickup, dropoff, start, end, .. } = self.legs.entries.get(number)?;
            let (id, position) = ((number - self.base) as u32, self.projection.position(start, end));
            Some(IndexEntry { id, position, pickup, dropoff })
        }));
        let horizon = group.first().map_or(Time::MIN, |first| self.legs.horizon(first.dropoff));
        (group, horizon)
    }

    /// Fits the indexes to the window, and rids them of what has left it.
    #[cold]
    fn rebuild(&mut self) {
        let numbers = self.legs.entries.numbers();
        let count = numbers.end - numbers.start;
        let backward = self.legs.entries.iter().filter(|(_, leg)| leg.pickup > leg.dropoff).count();
        self.shards = Shard::all(count as usize, backward, self.max_trip);
        (self.base, self.rebuild_at) = (numbers.start, numbers.end + 8 * count + 64);
        for start in numbers.step_by(GROUP) {
            let (group, horizon) =
                self.group(start..self.legs.entries.next_number().min(start + GROUP as u64));
            self.shards.iter_mut().for_each(|shard| shard.file(&group, horizon));
        }
    }
}
