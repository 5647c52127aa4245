//! Merges a topic's partitions back into stream order. Nothing here does I/O or reads a clock.
//!
//! The merge always reads from the partition that is furthest behind, and waits if that one has nothing. So a
//! partition that is far ahead is simply not read, and what the merge does depends on what the partitions hold,
//! not on when their messages arrive. The exceptions are what the caller says of silence: that a partition is
//! idle, or that trips have been in the topic for a while.

mod admit;
mod meet;
mod partition;
mod pending;
mod queue;
mod recent;
mod sort_key;
#[cfg(test)]
mod tests;
mod trickle;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use taxi_trip::{Marker, Rejection, Span, Time, Trip};

use meet::Place;
use partition::{Deferred, PartitionWatermark};
use pending::{Item, Pending};
use sort_key::{Epoch, SortKey};

use crate::{Change, Entries};

const KEY: &[u8] = b"merge/lanes";
const FOREIGN_PREFIX: &[u8] = b"merge/foreign_state/";
const PART_PREFIX: &[u8] = b"merge/last_part/";
/// Bounds a checkpoint while trips come in and none can be released.
const MOST_UNSAVED: usize = 1 << 18;
/// How many trips may wait in memory for a publication to end.
const MOST_HELD: u64 = 100_000;

/// What a record of the input topic turned out to be.
#[derive(Clone, Debug)]
pub enum Message {
    /// A trip of `taxi-producer`.
    Published {
        /// The number of the `publish` that sent it.
        publication: u64,
        /// The trip.
        trip: Trip,
    },
    /// A marker of `taxi-producer`.
    Marker(Marker),
    /// Another producer's trip.
    Foreign(Trip),
    /// Neither a trip nor a marker.
    Unreadable(Box<Rejection>),
    /// One of several rows in another producer's record. They come one after another, all with its offset.
    Part {
        /// From 0, and below 2²⁰.
        index: u32,
        /// Whether the record has no more.
        is_last: bool,
        /// The trip, or why the row is none.
        row: Result<Trip, Box<Rejection>>,
    },
    /// Another producer's record with no rows, such as a header.
    Empty,
}

/// What the engine is to do next.
#[derive(Debug)]
pub(crate) enum Event {
    Trip(Trip),
    /// A trip behind the watermark, and the `--lateness` that it would have needed.
    Late(Trip, Span),
    Rejected(Box<Rejection>),
    EndOfStretch,
}

/// The part of the merge that every checkpoint stores whole.
#[derive(Serialize, Deserialize)]
struct MergeState {
    partitions: Vec<PartitionWatermark>,
    /// Everything up to here has been released, and everything pending is after it.
    released: SortKey,
    /// The watermark of the current stretch, if one has begun.
    watermark: Option<Time>,
    /// The last publication ended without ending its stretch.
    kept_open: bool,
    /// Rows of other producers' trips are numbered on from here.
    highest_row: u64,
}

/// Merges partitions into stream order, and keeps the watermark.
pub struct Merge {
    stored: MergeState,
    pending: Pending,
    /// The offset after the last record of each partition that has been admitted whole.
    offsets: Vec<i64>,
    /// The partitions that are not idle, the one furthest behind on top.
    active: BinaryHeap<Reverse<(SortKey, usize)>>,
    lateness: Span,
    most_held: u64,
    publications_begun: u64,
    publisher_records: u64,
    has_rewound: bool,
    /// How many trips in a row were more than a day late.
    far_behind: usize,
    /// How far it may read each partition, while it is to meet another merge. Empty if it is not.
    limits: Vec<Place>,
}

impl Merge {
    /// The merge as `entries` have it, or a new one, reading on from `offsets`.
    pub fn restore(entries: &Entries, offsets: Vec<i64>, lateness: Span) -> Result<Self> {
        let damaged = "the merge's state is damaged";
        let stored = match entries.get(KEY) {
            Some(stored) => postcard::from_bytes(stored).context(damaged)?,
            None => {
                let released = Epoch::FIRST.start();
                MergeState {
                    partitions: Vec::new(),
                    released,
                    watermark: None,
                    kept_open: false,
                    highest_row: 0,
                }
            }
        };
        let pending = Pending::restore(entries, stored.released).context(damaged)?;
        let mut merge = Self {
            stored,
            pending,
            offsets,
            active: BinaryHeap::new(),
            lateness,
            most_held: MOST_HELD,
            publications_begun: 0,
            publisher_records: 0,
            has_rewound: false,
            far_behind: 0,
            limits: Vec::new(),
        };
        merge.add_partitions(merge.offsets.len());
        for (partition, state) in merge.stored.partitions.iter_mut().enumerate() {
            if let Some(stored) = entries.get(&foreign_key(partition)) {
                state.foreign_state = postcard::from_bytes(stored).context(damaged)?;
            }
            if let Some(stored) = entries.get(&part_key(partition)) {
                state.last_part = Some(postcard::from_bytes(stored).context(damaged)?);
            }
        }
        Ok(merge)
    }

    /// The same merge with another limit on the trips that wait in memory, such as one that a simulation can reach.
    pub fn holding(self, most_held: u64) -> Self {
        Self { most_held, ..self }
    }

    /// Whether this is one of the keys that a merge saves.
    pub fn has_key(key: &[u8]) -> bool {
        key == KEY
            || [pending::PAGE_PREFIX, FOREIGN_PREFIX, PART_PREFIX]
                .iter()
                .any(|prefix| key.starts_with(prefix))
    }

    /// Makes the next save a whole one, for a place where nothing is stored yet.
    pub(crate) fn forget_saves(&mut self) {
        self.stored.partitions.iter_mut().for_each(|state| state.is_dirty = true);
        self.pending.forget_saves();
    }

    /// Adds the keys that changed since the last save.
    pub fn save(&mut self, changes: &mut Vec<Change>) -> Result<()> {
        changes.push((KEY.to_vec(), Some(postcard::to_stdvec(&self.stored)?)));
        for (partition, state) in self.stored.partitions.iter_mut().enumerate() {
            if std::mem::take(&mut state.is_dirty) {
                changes.push((foreign_key(partition), Some(postcard::to_stdvec(&state.foreign_state)?)));
                if let Some(last_part) = state.last_part {
                    changes.push((part_key(partition), Some(postcard::to_stdvec(&last_part)?)));
                }
            }
        }
        self.pending.save(self.stored.released, changes)
    }

    /// The next event, reading with `pull` as needed. `None` if there is none yet, or so that the caller can
    /// save the merge, check for new partitions, or [go back](Merge::take_rewind).
    ///
    /// `pull` gives a partition's next record and its offset, or `None` if it has not come.
    #[inline]
    pub(crate) fn next(
        &mut self,
        mut pull: impl FnMut(usize) -> Result<Option<(i64, Message)>>,
    ) -> Result<Option<Event>> {
        let publications_begun = self.publications_begun;
        loop {
            let frontier = self.frontier();
            if let Some((key, item)) = self.pending.pop_through(frontier) {
                match self.release(key, item) {
                    None => continue,
                    event => return Ok(event),
                }
            }
            self.reach(frontier);
            // A new publication may use partitions that the caller has yet to add.
            let can_read =
                self.publications_begun == publications_begun && !self.has_rewound && !self.is_full();
            let Some(partition) = self.wanted_partition().filter(|_| can_read) else { return Ok(None) };
            let Some((offset, message)) = pull(partition)? else { return Ok(None) };
            self.offsets[partition] = offset + 1;
            if let event @ Some(_) = self.admit(partition, offset, message) {
                return Ok(event);
            }
        }
    }

    /// The partition that the merge waits for.
    #[inline]
    pub fn slowest_partition(&self) -> Option<usize> {
        self.active.peek().map(|Reverse((_, partition))| *partition)
    }

    /// The same, unless the merge is not to read on until another has come as far.
    #[inline]
    pub fn wanted_partition(&self) -> Option<usize> {
        self.slowest_partition().filter(|&partition| !self.is_at_limit(partition))
    }

    /// Nothing before this can still come. If all partitions are idle it is the furthest, whichever went idle first.
    #[inline]
    fn frontier(&self) -> SortKey {
        match self.active.peek() {
            Some(Reverse((watermark, _))) => *watermark,
            None => self
                .stored
                .partitions
                .iter()
                .map(|state| state.watermark)
                .fold(self.stored.released, SortKey::max),
        }
    }

    #[inline]
    fn reach(&mut self, key: SortKey) {
        if key > self.stored.released {
            self.stored.released = key;
            self.stored.watermark = self.stored.watermark.max(key.time());
        }
    }

    #[inline]
    fn release(&mut self, key: SortKey, item: Item) -> Option<Event> {
        self.reach(key);
        let closes = match item {
            Item::Trip(trip) => {
                let behind = self.stored.watermark.map_or(Span::ZERO, |watermark| watermark - trip.dropoff);
                return Some(if behind > Span::ZERO {
                    Event::Late(trip, behind + self.lateness)
                } else {
                    Event::Trip(trip)
                });
            }
            // A publication continues a stretch only if that was kept open and none of its trips would be late.
            Item::PublicationBegins { first } => {
                !std::mem::take(&mut self.stored.kept_open)
                    || first.is_some_and(|first| Some(first) < self.stored.watermark)
            }
            Item::PublicationEnds { closes } => {
                self.stored.kept_open = !closes;
                closes
            }
        };
        (closes && self.stored.watermark.take().is_some()).then_some(Event::EndOfStretch)
    }

    /// Says whether a partition is read to its end and silent.
    pub fn set_idle(&mut self, partition: usize, idle: bool) {
        self.stored.partitions[partition].idle = idle;
        self.rank_partitions();
    }

    /// What [`Merge::set_idle`] last said, unless a publication has woken the partition since.
    pub fn is_idle(&self, partition: usize) -> bool {
        self.stored.partitions[partition].idle
    }

    /// Whether this partition is in the middle of a publication, and so must not be taken for idle.
    pub fn expects_more(&self, partition: usize) -> bool {
        self.stored.partitions[partition].watermark.epoch.is_publication()
    }

    /// Whether the stretch waits for `taxi-producer` to continue or close it.
    pub fn is_open(&self) -> bool {
        self.stored.kept_open
            || self.stored.partitions.iter().any(|state| state.watermark.epoch.is_publication())
    }

    /// Whether `taxi-producer` has begun a publication and, as far as has been read, not ended it.
    pub fn awaits_publisher(&self) -> bool {
        self.stored
            .partitions
            .iter()
            .any(|state| state.watermark.epoch.is_publication() && !state.is_rereading())
    }

    /// Goes up with every trip and marker of `taxi-producer`.
    pub fn publisher_records(&self) -> u64 {
        self.publisher_records
    }

    /// The messages before [`Merge::offsets`] that wait for `taxi-producer`, in memory or in the topic.
    pub fn held(&self) -> u64 {
        let skipped = self.stored.partitions.iter().map(|state| match state.foreign_state.deferred {
            Some(Deferred::Skipping { messages, .. }) => messages,
            None | Some(Deferred::Rereading) => 0,
        });
        if self.awaits_publisher() { self.pending.trips() + skipped.sum::<u64>() } else { 0 }
    }

    /// Whether [`Merge::offsets`] have moved back, to messages that were left in the topic.
    pub fn has_rewound(&self) -> bool {
        self.has_rewound
    }

    /// Like [`Merge::has_rewound`], and clears it. The caller must then seek to those offsets.
    pub fn take_rewind(&mut self) -> bool {
        std::mem::take(&mut self.has_rewound)
    }

    /// Ends other producers' stretch, because the topic is read to its end. False if there was none to end.
    pub fn end_log(&mut self) -> bool {
        let has_stretch = self.stored.watermark.is_some() || self.pending.first().is_some();
        if has_stretch {
            let last = self
                .stored
                .partitions
                .iter()
                .map(|state| state.watermark.epoch)
                .fold(self.stored.released.epoch, Epoch::max);
            self.pending.insert(last.end(), Item::PublicationEnds { closes: true });
            self.stored.partitions.iter_mut().for_each(|state| state.raise(last.next_gap().start()));
            self.rank_partitions();
        }
        has_stretch
    }

    /// Grows to this many partitions. New ones are read from their first offset.
    pub fn add_partitions(&mut self, partitions: usize) {
        let partitions = partitions.max(self.offsets.len());
        self.offsets.resize(partitions, 0);
        self.stored.partitions.resize(partitions, PartitionWatermark::new());
        self.rank_partitions();
    }

    fn rank_partitions(&mut self) {
        let active = self.stored.partitions.iter().enumerate().filter(|(_, state)| !state.idle);
        self.active = active.map(|(partition, state)| Reverse((state.watermark, partition))).collect();
    }

    /// Steps over offsets that hold no record, such as commit markers, so that the lag reaches 0.
    pub fn skip_to(&mut self, partition: usize, offset: i64) {
        self.offsets[partition] = self.offsets[partition].max(offset);
    }

    /// The next offset to read in each partition.
    pub fn offsets(&self) -> &[i64] {
        &self.offsets
    }

    /// The watermark of the current stretch, if one has begun.
    pub fn watermark(&self) -> Option<Time> {
        self.stored.watermark
    }

    /// Goes up whenever a publication begins, which also wakes every partition.
    pub fn publications_begun(&self) -> u64 {
        self.publications_begun
    }

    /// Whether it reads no further until it has been saved.
    pub fn is_full(&self) -> bool {
        self.pending.unsaved() >= MOST_UNSAVED
    }

    /// The trips that have been read and wait for the watermark.
    pub fn waiting(&self) -> u64 {
        self.pending.trips()
    }
}

fn foreign_key(partition: usize) -> Vec<u8> {
    [FOREIGN_PREFIX, partition.to_string().as_bytes()].concat()
}

fn part_key(partition: usize) -> Vec<u8> {
    [PART_PREFIX, partition.to_string().as_bytes()].concat()
}
