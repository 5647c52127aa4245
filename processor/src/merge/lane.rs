use serde::{Deserialize, Serialize};
use taxi_trip::{Span, Time};

use super::place::{Epoch, Place};

/// How many trips in a row must be more than a day ahead before the watermark follows them.
pub const QUORUM: usize = 100;
/// With no watermark yet, a second trip is enough to keep one stray from setting it.
const FIRST_QUORUM: usize = 2;

/// What the merge knows of one partition.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lane {
    /// Whatever the partition still brings is after this place, or else late.
    pub bound: Place,
    /// The dropoffs of the latest trips in a row that were too far ahead to move the bound.
    pub ahead: Vec<Time>,
    /// How many messages of other producers it has brought.
    pub foreign: u64,
    /// Read to its end and silent, so that it holds nobody back. A restart finds this out anew.
    #[serde(skip)]
    pub idle: bool,
}

impl Lane {
    pub const fn new() -> Self {
        Self { bound: Epoch::FIRST.start(), ahead: Vec::new(), foreign: 0, idle: false }
    }

    #[inline]
    pub fn raise(&mut self, place: Place) {
        if place > self.bound {
            if place.epoch != self.bound.epoch {
                self.ahead.clear();
            }
            self.bound = place;
        }
    }

    /// Moves the bound for another producer's trip that is on time, unless it may be a stray from the future.
    pub fn observe(&mut self, dropoff: Time, watermark: Option<Time>, lateness: Span) {
        let watermark = watermark.max(self.bound.time());
        if watermark.is_some_and(|watermark| dropoff <= watermark + lateness + Span::DAY) {
            self.ahead.clear();
            return self.follow(dropoff, lateness);
        }
        self.ahead.push(dropoff);
        if self.ahead.len() >= if watermark.is_some() { QUORUM } else { FIRST_QUORUM } {
            let earliest = self.ahead.iter().copied().fold(dropoff, Time::min);
            self.catch_up(earliest, lateness);
        }
    }

    /// Accepts that time has come to `earliest`, and follows those of the trips ahead that agree.
    pub fn catch_up(&mut self, earliest: Time, lateness: Span) {
        self.follow(earliest, lateness);
        for dropoff in std::mem::take(&mut self.ahead) {
            if dropoff <= self.bound.dropoff + lateness + Span::DAY {
                self.follow(dropoff, lateness);
            } else {
                self.ahead.push(dropoff);
            }
        }
    }

    fn follow(&mut self, dropoff: Time, lateness: Span) {
        self.raise(Place::at(self.bound.epoch, dropoff - lateness, 0));
    }
}
