//! The event time of another producer's partition: the median of its last few trips.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use taxi_trip::{Span, Time, Trip};

const WINDOW: usize = 15;
/// Fewer trips than this cannot move the median, whatever their dates.
pub const MAJORITY: usize = WINDOW / 2 + 1;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct RecentTrip {
    pub offset: i64,
    pub pickup: Time,
    pub dropoff: Time,
}

/// The last trips of a partition that were on time.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct RecentTrips(VecDeque<RecentTrip>);

impl RecentTrips {
    pub fn push(&mut self, offset: i64, trip: &Trip) {
        if self.0.len() == WINDOW {
            self.0.pop_front();
        }
        self.0.push_back(RecentTrip { offset, pickup: trip.pickup, dropoff: trip.dropoff });
    }

    /// The oldest comes first.
    pub fn trips(&self) -> impl DoubleEndedIterator<Item = &RecentTrip> + ExactSizeIterator {
        self.0.iter()
    }

    pub fn is_by_dropoff(&self) -> bool {
        self.trips().is_sorted_by_key(|seen| seen.dropoff)
    }

    /// The latest time that a majority of the window has reached.
    ///
    /// Dropoffs count while they are in order. In any other order, such as by pickup, a later trip may end as soon
    /// as an earlier one began. Pickups that are all wrong delay the median by a day.
    pub fn median(&self) -> Option<Time> {
        let rank = self.0.len().checked_sub(MAJORITY)?;
        if self.is_by_dropoff() {
            return Some(self.0[rank].dropoff);
        }
        let mut times = [Time::MAX; WINDOW];
        for (time, seen) in times.iter_mut().zip(&self.0) {
            *time = seen.pickup.clamp(seen.dropoff - Span::DAY, seen.dropoff);
        }
        Some(*times.select_nth_unstable(rank).1)
    }
}
