use serde::Serialize;
use serde::de::DeserializeOwned;
use taxi_trip::{Span, Time};

use crate::state::{ListHeader, ListState};
use crate::{Error, Stored};

/// An entry of a window.
pub(crate) trait Timed: Serialize + DeserializeOwned {
    /// Its event time, which never goes back from one entry to the next.
    fn time(&self) -> Time;
}

/// The entries that are less than a length of time old. It slides with every event, not in steps.
pub(crate) struct SlidingWindow<T> {
    length: Span,
    pub entries: ListState<T>,
}

impl<T: Timed> SlidingWindow<T> {
    pub fn restore(length: Span, header: ListHeader, stored: &Stored) -> Result<Self, Error> {
        Ok(Self { length, entries: ListState::restore(header, stored)? })
    }

    /// The latest time that has expired by `now`.
    #[inline]
    pub fn horizon(&self, now: Time) -> Time {
        now - self.length
    }

    /// Takes out the oldest entry, with its number, if it has expired.
    #[inline]
    pub fn pop_expired(&mut self, now: Time) -> Option<(u64, T)> {
        let horizon = self.horizon(now);
        self.entries.pop_if(|entry| entry.time() <= horizon)
    }

    /// Drops all that has expired, for a query that need not look at it.
    pub fn drop_expired(&mut self, now: Time) {
        let horizon = self.horizon(now);
        self.entries.drop_while(|entry| entry.time() <= horizon);
    }
}
