//! What time it is in another producer's partition, judged by its last few trips.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use taxi_trip::{Span, Time, Trip};

const WINDOW: usize = 15;
/// Fewer trips than this cannot move the median, whatever their dates.
pub const MAJORITY: usize = WINDOW / 2 + 1;
/// A longer trip is more likely a meter that was left running.
const LONGEST_TRIP: Span = Span::from_hours(3);

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Seen {
    offset: i64,
    pickup: Time,
    dropoff: Time,
}

/// The last trips of a partition that were on time, oldest first.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Recent(VecDeque<Seen>);

impl Recent {
    pub fn push(&mut self, offset: i64, trip: &Trip) {
        if self.0.len() == WINDOW {
            self.0.pop_front();
        }
        self.0.push_back(Seen { offset, pickup: trip.pickup, dropoff: trip.dropoff });
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Each trip's offset, and the time that it vouches for.
    ///
    /// That is its dropoff while they come in dropoff order. In any other order, such as by pickup, a later trip
    /// may end as soon as this one began.
    fn times(&self) -> impl DoubleEndedIterator<Item = (i64, Time)> {
        let in_order = self.0.iter().is_sorted_by_key(|seen| seen.dropoff);
        self.0.iter().enumerate().map(move |(at, seen)| {
            let is_doubtful = at + 1 == self.0.len() && seen.dropoff - seen.pickup > LONGEST_TRIP;
            (seen.offset, if in_order && !is_doubtful { seen.dropoff } else { seen.pickup.min(seen.dropoff) })
        })
    }

    /// The latest time that a majority of the window has reached. Pickups that are all wrong delay it by a day.
    pub fn median(&self) -> Option<Time> {
        let rank = self.0.len().checked_sub(MAJORITY)?;
        let mut times = [Time::MAX; WINDOW];
        for (slot, ((_, time), seen)) in times.iter_mut().zip(self.times().zip(&self.0)) {
            *slot = time.max(seen.dropoff - Span::DAY);
        }
        Some(*times.select_nth_unstable(rank).1)
    }

    /// Each trip's offset, and its time as far as no later trip goes back behind it. The newest comes first.
    pub fn uncontradicted(&self) -> impl Iterator<Item = (i64, Time)> {
        self.times().rev().scan(Time::MAX, |earliest, (offset, time)| {
            *earliest = time.min(*earliest);
            Some((offset, *earliest))
        })
    }
}
