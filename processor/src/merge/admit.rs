//! How each kind of message finds its place in stream order.

use std::cmp::Reverse;

use taxi_trip::Trip;
use taxi_wire::{Marker, Reach};

use super::pending::Item;
use super::place::{Epoch, Place};
use super::{Event, Merge, Message};

impl Merge {
    /// Takes in the laggard's next message. Everything up to the laggard's bound has been released.
    #[inline]
    pub(super) fn admit(&mut self, partition: usize, offset: i64, message: Message) -> Option<Event> {
        match message {
            Message::Published { segment, trip } => {
                let place = Place::at(Epoch::segment(segment), trip.dropoff, trip.row);
                if self.is_copy(partition, offset, place) {
                    return self.admit_foreign(partition, offset, trip);
                }
                self.now.highest_row = self.now.highest_row.max(trip.row);
                self.raise(partition, place);
                self.offer(place, Item::Trip(trip))
            }
            Message::Marker(marker) => {
                self.admit_marker(partition, marker);
                None
            }
            Message::Foreign(trip) => self.admit_foreign(partition, offset, trip),
            Message::Unreadable(rejection) => {
                self.now.lanes[partition].foreign += 1;
                Some(Event::Rejected(rejection))
            }
        }
    }

    /// `taxi-producer` never goes back, and begins each segment with a marker, which only a job that starts in
    /// the middle of one can miss. Anything else that looks like its record is someone's copy.
    #[inline]
    fn is_copy(&self, partition: usize, offset: i64, place: Place) -> bool {
        let lane = &self.now.lanes[partition];
        let is_announced = || self.now.lanes.iter().any(|lane| lane.bound.epoch == place.epoch);
        let starts_in_the_middle = || offset > 0 && lane.foreign == 0 && lane.bound.epoch == Epoch::FIRST;
        place <= lane.bound || !(lane.bound.epoch == place.epoch || is_announced() || starts_in_the_middle())
    }

    fn admit_marker(&mut self, partition: usize, Marker { segment, reach }: Marker) {
        let epoch = Epoch::segment(segment);
        match reach {
            Reach::Through { dropoff, row } => self.raise(partition, Place::at(epoch, dropoff, row)),
            Reach::EndOfSegment | Reach::EndOfStretch => {
                self.raise(partition, epoch.start());
                self.note(epoch.end(), Item::SegmentEnds { closes: reach == Reach::EndOfStretch });
                self.raise(partition, epoch.next_gap().start());
            }
        }
    }

    fn admit_foreign(&mut self, partition: usize, offset: i64, mut trip: Trip) -> Option<Event> {
        let partitions = self.now.lanes.len() as u64;
        let lane = &mut self.now.lanes[partition];
        // With one partition this is the message's number. With more it is unique, until partitions are added.
        trip.row = self.now.highest_row.saturating_add(lane.foreign * partitions + partition as u64 + 1);
        lane.foreign += 1;
        // A partition that was idle wakes into the present.
        let epoch = lane.bound.epoch.max(self.now.released.epoch);
        // Inside a segment only `taxi-producer` moves the watermark.
        if !epoch.is_segment() {
            lane.raise(epoch.start());
            if self.now.watermark.is_none_or(|watermark| trip.dropoff >= watermark) {
                lane.observe(trip.dropoff, self.now.watermark, self.lateness);
            }
            self.rerank_laggard(partition);
        }
        self.offer(Place::foreign(epoch, trip.dropoff, partition, offset), Item::Trip(trip))
    }

    /// Releases an item at once if its turn has come or gone, or else keeps it.
    #[inline]
    fn offer(&mut self, place: Place, item: Item) -> Option<Event> {
        let is_next = || place <= self.frontier() && self.pending.first().is_none_or(|first| first > place);
        if is_next() || place <= self.now.released {
            return self.release(place, item);
        }
        // Two partitions can only share a place if a record was copied. Both copies count.
        match self.pending.insert(place, item)? {
            Item::Trip(copy) => Some(Event::Late(copy, self.lateness)),
            _ => None,
        }
    }

    /// Keeps a boundary, which every partition reports, unless it has been passed.
    fn note(&mut self, place: Place, boundary: Item) {
        if place > self.now.released {
            self.pending.insert(place, boundary);
        }
    }

    #[inline]
    fn raise(&mut self, partition: usize, place: Place) {
        let enters = place.epoch > self.now.lanes[partition].bound.epoch && place.epoch.is_segment();
        let begins = enters && self.now.lanes.iter().all(|lane| lane.bound.epoch < place.epoch);
        self.now.lanes[partition].raise(place);
        if begins {
            // A transaction becomes visible in one partition before the next. The others are not idle, just behind.
            self.note(place.epoch.start(), Item::SegmentBegins { first: place.time() });
            self.now.lanes.iter_mut().for_each(|lane| lane.idle = false);
            self.segments_begun += 1;
            self.rank_lanes();
        } else {
            self.rerank_laggard(partition);
        }
    }

    #[inline]
    fn rerank_laggard(&mut self, partition: usize) {
        match self.awake.peek_mut() {
            Some(mut top) if top.0.1 == partition => {
                *top = Reverse((self.now.lanes[partition].bound, partition))
            }
            other => {
                drop(other);
                self.rank_lanes();
            }
        }
    }
}
