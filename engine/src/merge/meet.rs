//! How two merges of one topic come to the same place, so that one can go on for both.
//!
//! Both read up to where either has been. Where timing has had no say, they are then alike. Otherwise one may have
//! released more, and the other follows it, as it would if its partitions had been idle too.

use super::Merge;
use super::sort_key::{Epoch, SortKey};

/// The next offset of a partition, and how many rows have been taken of the record there.
pub type Place = (i64, u32);

impl Merge {
    fn place(&self, partition: usize) -> Place {
        let offset = self.offsets[partition];
        let last_part = self.stored.partitions[partition].last_part.filter(|(of, _)| *of == offset);
        (offset, last_part.map_or(0, |(_, index)| index + 1))
    }

    fn places(&self) -> impl Iterator<Item = Place> {
        (0..self.offsets.len()).map(|partition| self.place(partition))
    }

    #[inline]
    pub(super) fn is_at_limit(&self, partition: usize) -> bool {
        self.limits.get(partition).is_some_and(|&limit| self.place(partition) >= limit)
    }

    /// Whether its offsets say what it has read. They do not while it leaves messages in the topic for later.
    pub(crate) fn can_meet(&self, other: &Self) -> bool {
        let is_plain = |merge: &Self| {
            !merge.has_rewound
                && merge.stored.partitions.iter().all(|state| state.foreign_state.deferred.is_none())
        };
        self.offsets.len() == other.offsets.len() && is_plain(self) && is_plain(other)
    }

    /// Lets neither read beyond what one of them has read. True if both have read the same.
    pub(crate) fn wait_for(&mut self, other: &mut Self) -> bool {
        self.limits = self.places().zip(other.places()).map(|(own, others)| own.max(others)).collect();
        other.limits.clone_from(&self.limits);
        self.places().eq(other.places())
    }

    pub(crate) fn read_freely(&mut self) {
        self.limits.clear();
    }

    /// Whether it has released all that it can.
    pub(crate) fn is_settled(&self) -> bool {
        let frontier = self.frontier();
        frontier <= self.stored.released && self.pending.first().is_none_or(|first| first > frontier)
    }

    /// Whether `leader`, which has read the same, would release every trip that this one still owes, and no other,
    /// and none as on time that is behind this one's watermark.
    pub(crate) fn can_be_replaced_by(&self, leader: &Self) -> bool {
        self.surplus(leader) == Some(0) && self.stored.watermark <= leader.stored.watermark
    }

    /// Lets go of what `leader`, which has read the same, has released already. False if that is not all that differs.
    pub(crate) fn follow(&mut self, leader: &Self) -> bool {
        // Only markers may move a watermark within a publication.
        if self.awaits_publisher() || leader.awaits_publisher() {
            return false;
        }
        match (self.surplus(leader), leader.stored.watermark) {
            (Some(_), None) => {
                let has_ended =
                    leader.stored.released.epoch > Epoch::FIRST && leader.pending.first().is_none();
                has_ended && !self.is_open() && self.end_log()
            }
            (Some(surplus @ 1..), watermark) => {
                let is_released = |key: &SortKey| !key.epoch.is_publication() && key.time() <= watermark;
                let Some(last) = self.pending.keys().nth(surplus - 1).filter(is_released) else {
                    return false;
                };
                self.stored.partitions.iter_mut().for_each(|state| state.raise(last));
                self.rank_partitions();
                true
            }
            _ => false,
        }
    }

    /// Goes on in the place of `other` too, whose trips may have other columns.
    pub(crate) fn replace(&mut self, other: &Self) {
        self.pending.complete_with(&other.pending);
    }

    /// How many items wait here before those that wait in `leader`. `None` if those are not the last ones here.
    fn surplus(&self, leader: &Self) -> Option<usize> {
        let (own, leaders) = (self.pending.keys(), leader.pending.keys());
        let surplus = own.len().checked_sub(leaders.len())?;
        own.rev().zip(leaders.rev()).all(|(own, leaders)| own.is_same_item(leaders)).then_some(surplus)
    }
}
