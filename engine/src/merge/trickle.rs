//! The watermark of a slow stream. A median is seven trips behind in each partition, which can take long. So a trip
//! also moves the watermark once it has been in the topic for the idle timeout, but not past any newer trip's dropoff.

use taxi_trip::{Span, Time};

use super::Merge;
use super::recent::{MAJORITY, RecentTrip, RecentTrips};
use super::sort_key::SortKey;

/// A longer trip is more likely a meter that was left running.
const LONGEST_TRIP: Span = Span::from_hours(3);

impl Merge {
    /// Follows the trips that came before the offsets `aged`, one for each partition. `now` is the real time.
    pub fn follow_aged(&mut self, aged: &[i64], now: Time) {
        let epoch = self.stored.released.epoch;
        if epoch.is_publication() || self.stored.partitions.iter().any(|state| state.watermark.epoch > epoch)
        {
            return;
        }
        let Some(time) = self.agreed_time(aged, now) else { return };
        let all_idle = self.slowest_partition().is_none();
        for ((state, read), aged) in self.stored.partitions.iter_mut().zip(&self.offsets).zip(aged) {
            // A partition of which nothing fresh has been read may have earlier trips still to read.
            if all_idle || read > aged {
                state.raise(SortKey::at(epoch, time - self.lateness, 0));
            }
        }
        self.rank_partitions();
    }

    /// Ends a stretch that a few misdated trips have begun, once [`MAJORITY`] trips in a row are days behind them.
    pub(super) fn end_misdated_stretch(&mut self, dropoff: Time) {
        let is_far_behind = self.stored.watermark.is_some_and(|watermark| watermark - dropoff > Span::DAY);
        self.far_behind = if is_far_behind { self.far_behind + 1 } else { 0 };
        if self.far_behind == MAJORITY && (1..MAJORITY).contains(&self.recent_trips()) && !self.is_open() {
            self.end_log();
        }
    }

    /// Each partition of the current stretch, with its last trips.
    fn recent(&self) -> impl Iterator<Item = (usize, &RecentTrips)> {
        let partitions = self
            .stored
            .partitions
            .iter()
            .enumerate()
            .filter(|(_, state)| state.watermark.epoch == self.stored.released.epoch);
        partitions.map(|(partition, state)| (partition, &state.foreign_state.recent))
    }

    fn recent_trips(&self) -> usize {
        self.recent().map(|(_, recent)| recent.trips().len()).sum()
    }

    /// How long after a trip's pickup the trips that follow it will end, at the least.
    ///
    /// A partition with a few trips is often in order by chance, so this is judged by all of them.
    fn lead(&self) -> Span {
        let is_by_pickup = |recent: &RecentTrips| recent.trips().is_sorted_by(|a, b| a.pickup < b.pickup);
        if !self.recent().all(|(_, recent)| recent.is_by_dropoff()) {
            Span::ZERO
        } else if !self.recent().all(|(_, recent)| is_by_pickup(recent)) {
            LONGEST_TRIP
        } else {
            let lengths =
                self.recent().flat_map(|(_, recent)| recent.trips()).map(|seen| seen.dropoff - seen.pickup);
            lengths.fold(LONGEST_TRIP, Span::min).max(Span::ZERO)
        }
    }

    fn agreed_time(&self, aged: &[i64], now: Time) -> Option<Time> {
        // No trip ends in the future. A day allows for every time zone.
        let (lead, mut times, mut limit) = (self.lead(), Vec::new(), now + Span::DAY);
        for (partition, recent) in self.recent() {
            // A trip cannot move the watermark past those that follow it in its partition.
            let mut later = Time::MAX;
            for &RecentTrip { offset, pickup, dropoff } in recent.trips().rev() {
                // A very long trip's dropoff is trusted only once another trip has followed it.
                let is_doubtful = later == Time::MAX && dropoff - pickup > LONGEST_TRIP;
                later = later.min(dropoff).min(if is_doubtful { pickup } else { pickup + lead });
                if offset < aged[partition] {
                    times.push(later);
                } else {
                    limit = limit.min(dropoff);
                }
            }
        }
        times.retain(|&time| time <= limit);
        times.sort_unstable();
        let &earliest = times.first()?;
        // One trip alone sets no watermark, and it takes several to cross a gap of more than a day.
        let mut reached = match self.stored.watermark {
            Some(watermark) => watermark + self.lateness,
            None if self.recent_trips() < 2 => return None,
            None => earliest,
        };
        for (at, &time) in times.iter().enumerate() {
            if time - reached > Span::DAY && times.len() - at < MAJORITY {
                break;
            }
            reached = reached.max(time);
        }
        Some(reached)
    }
}
