//! One core's part of the join.
//!
//! The map is cut into stripes, which the shards take in turn, and a trip belongs to the stripe that its middle
//! is in. A trip and its way back have nearly the same middle, so a shard that also files the trips just beyond its
//! stripes finds all the pairs of its own. Each index is then smaller, and stays with one core.

use std::array;

use taxi_trip::{Span, Time};

use super::index::{Index, IndexEntry, Search};
use super::leg::can_be_way_back;
use super::projection::{REACH, reversed};
use super::verifier::{STAY, Verifier};

pub(super) const SHARDS: usize = 2;
/// In half steps. Narrow stripes share a busy district evenly; wide ones file fewer trips twice.
const STRIPE: u32 = 256;
/// The middles of a pair are at most this many half steps apart.
const APART: u32 = 2 * REACH;
/// The length of `awaited_until`, which middles wrap around.
const PLACES: u32 = 4096;

/// How far north the middle of a trip is, in half steps.
#[inline]
fn middle(entry: &IndexEntry) -> u32 {
    entry.position[1] + entry.position[3]
}

pub(super) struct Shard {
    number: usize,
    max_trip: Span,
    /// Every leg, as a possible way there.
    there: Index,
    /// The legs of negative length, which can be the way back of a trip that is still to come.
    back: Index,
    /// By middle, the latest pickup nearby in `back`. It spares most legs a search there.
    awaited_until: Vec<Time>,
}

impl Shard {
    /// All the shards, for a window of about this many legs, of which `backward` have a negative length.
    pub fn all(legs: usize, backward: usize, max_trip: Span) -> [Self; SHARDS] {
        array::from_fn(|number| Self {
            number,
            max_trip,
            there: Index::new(legs / SHARDS),
            back: Index::new(backward / SHARDS),
            awaited_until: vec![Time::MIN; PLACES as usize],
        })
    }

    /// The most legs that can be waiting on one spot for the next to pair with.
    pub fn largest_crowd(&self) -> usize {
        self.there.fullest() + self.back.fullest()
    }

    /// Files the legs of the group that its own can pair with. Those that ended by `horizon` may be dropped.
    pub fn file(&mut self, group: &[IndexEntry], horizon: Time) {
        let mut entries = select(group, |middle| self.owns(middle - APART) | self.owns(middle + APART));
        self.there.insert(&entries, horizon);
        entries.retain(|entry| entry.pickup > entry.dropoff && self.can_be_way_back(entry));
        self.back.insert(&entries, horizon);
        for back in entries {
            for nearby in middle(back) - APART..=middle(back) + APART {
                let until = &mut self.awaited_until[(nearby % PLACES) as usize];
                *until = back.pickup.max(*until);
            }
        }
    }

    /// Shows the verifier what may be a pair whose later leg is one of its own. A leg may be its own way back.
    pub fn search(&self, group: &[IndexEntry], verifier: &mut Verifier) {
        let own = select(group, |middle| self.owns(middle));
        let search =
            |from: &IndexEntry, dropoffs| Search { id: from.id, position: reversed(from.position), dropoffs };

        let mut searches = Vec::with_capacity(own.len());
        let ways_back = own.iter().filter(|back| self.can_be_way_back(back));
        searches.extend(ways_back.map(|back| search(back, back.pickup - STAY..back.pickup)));
        self.there.search(&searches, |back, there| {
            if there <= back {
                verifier.consider(there, back);
            }
        });

        searches.clear();
        let ways_there =
            own.iter().filter(|there| there.dropoff < self.awaited_until[(middle(there) % PLACES) as usize]);
        searches.extend(ways_there.map(|there| search(there, there.dropoff - self.max_trip..Time::MAX)));
        self.back.search(&searches, |there, back| {
            if back < there {
                verifier.consider(there, back);
            }
        });
    }

    #[inline]
    fn owns(&self, middle: u32) -> bool {
        (middle / STRIPE) as usize % SHARDS == self.number
    }

    #[inline]
    fn can_be_way_back(&self, entry: &IndexEntry) -> bool {
        can_be_way_back(entry.dropoff - entry.pickup, self.max_trip)
    }
}

/// The entries with a wanted middle. About half are, which a branch could not predict.
#[inline]
fn select(group: &[IndexEntry], wanted: impl Fn(u32) -> bool) -> Vec<&IndexEntry> {
    let (mut selected, mut count): (Vec<&IndexEntry>, _) = (group.iter().collect(), 0);
    for entry in group {
        selected[count] = entry;
        count += usize::from(wanted(middle(entry)));
    }
    selected.truncate(count);
    selected
}
