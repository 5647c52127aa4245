//! How each kind of message finds its place in stream order.

use std::cmp::Reverse;

use taxi_trip::Trip;
use taxi_trip::{Marker, Watermark};

use super::lane::Deferred;
use super::pending::Item;
use super::place::{Epoch, Place};
use super::{Event, Merge, Message};

impl Merge {
    /// Takes in the laggard's next message. Everything up to the laggard's bound has been released.
    #[inline]
    pub(super) fn admit(&mut self, partition: usize, offset: i64, message: Message) -> Option<Event> {
        match message {
            Message::Published { .. } if self.now.lanes[partition].is_rereading() => None,
            Message::Published { publication, trip } => {
                let place = Place::at(Epoch::publication(publication), trip.dropoff, trip.row);
                if self.is_copy(partition, offset, place) {
                    return self.admit_foreign(partition, offset, trip);
                }
                self.publisher_records += 1;
                self.now.highest_row = self.now.highest_row.max(trip.row);
                self.raise(partition, place);
                self.offer(place, Item::Trip(trip))
            }
            Message::Marker(marker) => {
                self.publisher_records += 1;
                self.admit_marker(partition, marker);
                None
            }
            Message::Foreign(_) | Message::Unreadable(_) if self.defers(partition, offset) => None,
            Message::Foreign(trip) => self.admit_foreign(partition, offset, trip),
            Message::Unreadable(rejection) => {
                self.now.lanes[partition].foreign += 1;
                Some(Event::Rejected(rejection))
            }
        }
    }

    /// `taxi-producer` never goes back, and begins each publication with a marker, which only a job that starts in
    /// the middle of one can miss. Anything else that looks like its record is someone's copy.
    #[inline]
    fn is_copy(&self, partition: usize, offset: i64, place: Place) -> bool {
        let lane = &self.now.lanes[partition];
        let is_announced = || self.now.lanes.iter().any(|lane| lane.bound.epoch == place.epoch);
        let starts_in_the_middle = || offset > 0 && lane.foreign == 0 && lane.bound.epoch == Epoch::FIRST;
        place <= lane.bound || !(lane.bound.epoch == place.epoch || is_announced() || starts_in_the_middle())
    }

    fn admit_marker(&mut self, partition: usize, Marker { publication, watermark }: Marker) {
        let epoch = Epoch::publication(publication);
        let lane = &mut self.now.lanes[partition];
        match (watermark, lane.others.deferred) {
            (Watermark::Through { .. }, Some(Deferred::Rereading)) => {}
            (Watermark::Through { dropoff, row }, _) => self.raise(partition, Place::at(epoch, dropoff, row)),
            // The end takes effect when the second reading comes to it.
            (
                Watermark::EndOfPublication | Watermark::EndOfStretch,
                Some(Deferred::Skipping { first_offset, .. }),
            ) => {
                lane.defer(Some(Deferred::Rereading));
                (self.offsets[partition], self.has_rewound) = (first_offset, true);
            }
            (Watermark::EndOfPublication | Watermark::EndOfStretch, deferred) => {
                if deferred.is_some() {
                    lane.defer(None);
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
        let lane = &mut self.now.lanes[partition];
        let (first_offset, messages) = match lane.others.deferred {
            Some(Deferred::Skipping { first_offset, messages }) => (first_offset, messages + 1),
            None if lane.bound.epoch.is_publication() && self.pending.trips() >= self.most_held => {
                (offset, 1)
            }
            None | Some(Deferred::Rereading) => return false,
        };
        lane.defer(Some(Deferred::Skipping { first_offset, messages }));
        true
    }

    fn admit_foreign(&mut self, partition: usize, offset: i64, mut trip: Trip) -> Option<Event> {
        let partitions = self.now.lanes.len() as u64;
        let lane = &mut self.now.lanes[partition];
        // With one partition this is the message's number. With more it is unique, until partitions are added.
        trip.row = self.now.highest_row.saturating_add(lane.foreign * partitions + partition as u64 + 1);
        lane.foreign += 1;
        // A partition that was idle wakes into the present.
        let epoch = lane.bound.epoch.max(self.now.released.epoch);
        // Inside a publication only `taxi-producer` moves the watermark, for as long as it may have more.
        if !epoch.is_publication() || lane.is_rereading() {
            lane.raise(epoch.start());
            lane.observe(offset, &trip, self.now.watermark, self.lateness);
        } else if lane.bound.epoch < epoch && self.pending.trips() >= self.most_held {
            // A partition that was added after the publication began has none of its markers, and can be paused.
            lane.raise(epoch.next_gap().start());
        }
        self.rerank_laggard(partition);
        let dropoff = trip.dropoff;
        let event = self.offer(Place::foreign(epoch, dropoff, partition, offset), Item::Trip(trip));
        self.outvote_strays(dropoff);
        event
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
        let enters = place.epoch > self.now.lanes[partition].bound.epoch && place.epoch.is_publication();
        let begins = enters && self.now.lanes.iter().all(|lane| lane.bound.epoch < place.epoch);
        self.now.lanes[partition].raise(place);
        if begins {
            // A transaction becomes visible in one partition before the next. The others are not idle, just behind.
            self.note(place.epoch.start(), Item::PublicationBegins { first: place.time() });
            self.now.lanes.iter_mut().for_each(|lane| lane.idle = false);
            self.publications_begun += 1;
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
