//! Settles which of the index's candidates are pairs.

use taxi_trip::Span;

use super::leg::Leg;
use crate::circle::Circle;
use crate::prefetch::prefetch;
use crate::state::ListState;

/// The way back starts less than this long after the way there ended.
pub(super) const STAY: Span = Span::from_hours(8);
/// Candidates are settled this many at a time.
const WAITING: usize = 64;

/// The numbers of two legs.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub there: u64,
    pub back: u64,
}

impl Candidate {
    fn order(&self) -> (u64, u64, u64) {
        (self.there.max(self.back), self.there, self.back)
    }
}

/// How many pairs were found, and, if they are wanted, which.
#[derive(Default)]
pub(super) struct Found {
    pub count: u64,
    pub pairs: Vec<Candidate>,
}

impl Found {
    /// The pairs come by their later leg, so that their order owes nothing to the indexes.
    pub fn merge(parts: Vec<Self>) -> Self {
        let count = parts.iter().map(|part| part.count).sum();
        let mut pairs: Vec<Candidate> = parts.into_iter().flat_map(|part| part.pairs).collect();
        // Each part is in order already, which the stable sort makes use of.
        pairs.sort_by_key(Candidate::order);
        Self { count, pairs }
    }
}

pub(super) struct Verifier<'a> {
    legs: &'a ListState<Leg>,
    /// The number of the leg with id 0.
    base: u64,
    radius: f64,
    lists_pairs: bool,
    waiting: Vec<Candidate>,
    found: Found,
}

impl<'a> Verifier<'a> {
    pub fn new(legs: &'a ListState<Leg>, base: u64, radius: f64, lists_pairs: bool) -> Self {
        Self {
            legs,
            base,
            radius,
            lists_pairs,
            waiting: Vec::with_capacity(WAITING),
            found: Found::default(),
        }
    }

    /// Takes the ids of two legs. They are hours old, so it fetches them now and reads them later.
    #[inline]
    pub fn consider(&mut self, there: u32, back: u32) {
        let candidate = Candidate { there: self.base + u64::from(there), back: self.base + u64::from(back) };
        for leg in [candidate.there, candidate.back].into_iter().filter_map(|number| self.legs.get(number)) {
            prefetch(&leg.start);
            prefetch(&leg.dropoff);
        }
        self.waiting.push(candidate);
        if self.waiting.len() == WAITING {
            self.settle();
        }
    }

    pub fn finish(mut self) -> Found {
        self.settle();
        self.found.pairs.sort_unstable_by_key(Candidate::order);
        self.found
    }

    #[inline(never)]
    fn settle(&mut self) {
        for same_way_back in self.waiting.chunk_by(|a, b| a.back == b.back) {
            let Some(back) = self.legs.get(same_way_back[0].back) else { continue };
            let (around_start, around_end) =
                (Circle::new(back.start, self.radius), Circle::new(back.end, self.radius));
            for &candidate in same_way_back {
                let Some(there) = self.legs.get(candidate.there) else { continue };
                let in_time = (there.dropoff < back.pickup) & (back.pickup < there.dropoff + STAY);
                let is_pair = in_time & around_start.contains(there.end) & around_end.contains(there.start);
                self.found.count += u64::from(is_pair);
                if self.lists_pairs && is_pair {
                    self.found.pairs.push(candidate);
                }
            }
        }
        self.waiting.clear();
    }
}
