//! How each kind of message finds its place in stream order.

use std::cmp::Reverse;

use taxi_trip::{Marker, Rejection, Trip, Watermark};

use super::partition::Deferred;
use super::pending::Item;
use super::sort_key::{Epoch, SortKey};
use super::{Event, Merge, Message};

impl Merge {
    /// Takes in the slowest partition's next message. Everything up to its watermark has been released.
    #[inline]
    pub(super) fn admit(&mut self, partition: usize, offset: i64, message: Message) -> Option<Event> {
        match message {
            Message::Published { .. } if self.stored.partitions[partition].is_rereading() => None,
            Message::Published { publication, trip } => {
                let key = SortKey::at(Epoch::publication(publication), trip.dropoff, trip.row);
                if self.is_copy(partition, offset, key) {
                    return self.admit_foreign(partition, (offset, 0), trip);
                }
                self.publisher_records += 1;
                self.stored.highest_row = self.stored.highest_row.max(trip.row);
                self.raise(partition, key);
                self.offer(key, Item::Trip(trip))
            }
            Message::Marker(marker) => {
                self.publisher_records += 1;
                self.admit_marker(partition, marker);
                None
            }
            Message::Foreign(_) | Message::Unreadable(_) if self.defers(partition, offset) => None,
            Message::Foreign(trip) => self.admit_foreign(partition, (offset, 0), trip),
            Message::Unreadable(rejection) => self.admit_rejection(partition, rejection),
            Message::Part { index, is_last, row } => {
                // A checkpoint may come between two rows. The record is then read again, and those before are passed over.
                self.offsets[partition] = offset + i64::from(is_last);
                let place = (offset, index);
                if Some(place) <= self.stored.partitions[partition].last_part
                    || self.defers(partition, offset)
                {
                    return None;
                }
                let state = &mut self.stored.partitions[partition];
                (state.last_part, state.is_dirty) = (Some(place), true);
                match row {
                    Ok(trip) => self.admit_foreign(partition, place, trip),
                    Err(rejection) => self.admit_rejection(partition, rejection),
                }
            }
            Message::Empty => None,
        }
    }

    fn admit_rejection(&mut self, partition: usize, rejection: Box<Rejection>) -> Option<Event> {
        self.stored.partitions[partition].foreign += 1;
        Some(Event::Rejected(rejection))
    }

    /// `taxi-producer` never goes back, and begins each publication with a marker, which only a job that starts in
    /// the middle of one can miss. Any other record in its format was copied from another topic.
    #[inline]
    fn is_copy(&self, partition: usize, offset: i64, key: SortKey) -> bool {
        let state = &self.stored.partitions[partition];
        let is_announced = || self.stored.partitions.iter().any(|state| state.watermark.epoch == key.epoch);
        let starts_in_the_middle =
            || offset > 0 && state.foreign == 0 && state.watermark.epoch == Epoch::FIRST;
        key <= state.watermark
            || !(state.watermark.epoch == key.epoch || is_announced() || starts_in_the_middle())
    }

    fn admit_marker(&mut self, partition: usize, Marker { publication, watermark }: Marker) {
        let epoch = Epoch::publication(publication);
        let state = &mut self.stored.partitions[partition];
        match (watermark, state.foreign_state.deferred) {
            (Watermark::Through { .. }, Some(Deferred::Rereading)) => {}
            (Watermark::Through { dropoff, row }, _) => {
                self.raise(partition, SortKey::at(epoch, dropoff, row))
            }
            // Go back for the skipped messages. This marker takes effect when it is read the second time.
            (
                Watermark::EndOfPublication | Watermark::EndOfStretch,
                Some(Deferred::Skipping { first_offset, .. }),
            ) => {
                state.defer(Some(Deferred::Rereading));
                (self.offsets[partition], self.has_rewound) = (first_offset, true);
            }
            (Watermark::EndOfPublication | Watermark::EndOfStretch, deferred) => {
                if deferred.is_some() {
                    state.defer(None);
                }
                self.raise(partition, epoch.start());
                self.note(
                    epoch.end(),
                    Item::PublicationEnds { closes: watermark == Watermark::EndOfStretch },
                );
                self.raise(partition, epoch.next_gap().start());
            }
        }
    }

    /// Whether another producer's message is to stay in the topic for now.
    ///
    /// Its trip may have to wait for the end of the publication, and the marker that says so comes after it. So the
    /// partition cannot be paused: once too many trips wait, it is read on to that marker, and then once more.
    fn defers(&mut self, partition: usize, offset: i64) -> bool {
        let state = &mut self.stored.partitions[partition];
        let (first_offset, messages) = match state.foreign_state.deferred {
            Some(Deferred::Skipping { first_offset, messages }) => (first_offset, messages + 1),
            None if state.watermark.epoch.is_publication() && self.pending.trips() >= self.most_held => {
                (offset, 1)
            }
            None | Some(Deferred::Rereading) => return false,
        };
        state.defer(Some(Deferred::Skipping { first_offset, messages }));
        true
    }

    fn admit_foreign(
        &mut self,
        partition: usize,
        (offset, index): (i64, u32),
        mut trip: Trip,
    ) -> Option<Event> {
        let partitions = self.stored.partitions.len() as u64;
        let state = &mut self.stored.partitions[partition];
        // With one partition this is the message's number. With more it is unique, until partitions are added.
        trip.row = self.stored.highest_row.saturating_add(state.foreign * partitions + partition as u64 + 1);
        state.foreign += 1;
        // A partition that was idle rejoins at the epoch that the others have reached.
        let epoch = state.watermark.epoch.max(self.stored.released.epoch);
        // Inside a publication only `taxi-producer` moves the watermark, for as long as it may have more.
        if !epoch.is_publication() || state.is_rereading() {
            state.raise(epoch.start());
            state.observe(offset, &trip, self.stored.watermark, self.lateness);
        } else if state.watermark.epoch < epoch && self.pending.trips() >= self.most_held {
            // A partition that was added after the publication began has none of its markers, and can be paused.
            state.raise(epoch.next_gap().start());
        }
        self.rerank_slowest(partition);
        let dropoff = trip.dropoff;
        let event = self.offer(SortKey::foreign(epoch, dropoff, partition, offset, index), Item::Trip(trip));
        self.end_misdated_stretch(dropoff);
        event
    }

    /// Releases an item at once if it is next in order or late, and otherwise buffers it.
    #[inline]
    fn offer(&mut self, key: SortKey, item: Item) -> Option<Event> {
        let is_next = || key <= self.frontier() && self.pending.first().is_none_or(|first| first > key);
        if is_next() || key <= self.stored.released {
            return self.release(key, item);
        }
        // Two partitions can only share a sort key if a record was copied. Both copies count.
        match self.pending.insert(key, item)? {
            Item::Trip(copy) => Some(Event::Late(copy, self.lateness)),
            _ => None,
        }
    }

    /// Buffers the start or end of a publication, unless another partition's marker for it has been released.
    fn note(&mut self, key: SortKey, boundary: Item) {
        if key > self.stored.released {
            self.pending.insert(key, boundary);
        }
    }

    #[inline]
    fn raise(&mut self, partition: usize, key: SortKey) {
        let enters =
            key.epoch > self.stored.partitions[partition].watermark.epoch && key.epoch.is_publication();
        let begins = enters && self.stored.partitions.iter().all(|state| state.watermark.epoch < key.epoch);
        self.stored.partitions[partition].raise(key);
        if begins {
            // A transaction becomes visible in one partition before the next. The others are not idle, just behind.
            self.note(key.epoch.start(), Item::PublicationBegins { first: key.time() });
            self.stored.partitions.iter_mut().for_each(|state| state.idle = false);
            self.publications_begun += 1;
            self.rank_partitions();
        } else {
            self.rerank_slowest(partition);
        }
    }

    #[inline]
    fn rerank_slowest(&mut self, partition: usize) {
        match self.active.peek_mut() {
            Some(mut top) if top.0.1 == partition => {
                *top = Reverse((self.stored.partitions[partition].watermark, partition))
            }
            other => {
                drop(other);
                self.rank_partitions();
            }
        }
    }
}
