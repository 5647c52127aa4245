use serde::{Deserialize, Serialize};
use taxi_trip::{Span, Time, Trip};

use super::recent::RecentTrips;
use super::sort_key::{Epoch, SortKey};

/// For how many trips in a row the median must be more than a day ahead before the watermark follows it.
const QUORUM: usize = 100;

/// What the merge knows of one partition.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PartitionWatermark {
    /// Its watermark: whatever the partition still brings is after this key, or else late.
    pub watermark: SortKey,
    /// The latest medians in a row that were too far ahead to move the watermark.
    ahead: Vec<Time>,
    /// How many rows of other producers it has brought.
    pub foreign: u64,
    /// Read to its end and silent, so that it does not hold the watermark back. It is not stored.
    #[serde(skip)]
    pub idle: bool,
    #[serde(skip)]
    pub foreign_state: ForeignState,
    /// The offset and the index of the last row that was admitted of a record with several.
    #[serde(skip)]
    pub last_part: Option<(i64, u32)>,
    /// Whether `foreign_state` or `last_part` has changed since the last save.
    #[serde(skip)]
    pub is_dirty: bool,
}

/// What concerns only other producers' messages. It has a key of its own, so that only busy partitions are stored.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ForeignState {
    pub recent: RecentTrips,
    pub deferred: Option<Deferred>,
}

/// Messages that were left in the topic, because too many trips waited for a publication to end.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Deferred {
    /// The partition is being read on to the publication's end, and so many have been passed over.
    Skipping { first_offset: i64, messages: u64 },
    /// It is being read again, for these alone.
    Rereading,
}

impl PartitionWatermark {
    pub fn new() -> Self {
        let foreign_state = ForeignState::default();
        Self {
            watermark: Epoch::FIRST.start(),
            ahead: Vec::new(),
            foreign: 0,
            idle: false,
            foreign_state,
            last_part: None,
            is_dirty: false,
        }
    }

    #[inline]
    pub fn raise(&mut self, key: SortKey) {
        if key > self.watermark {
            if key.epoch != self.watermark.epoch {
                self.ahead.clear();
                self.is_dirty |= std::mem::take(&mut self.foreign_state.recent).trips().len() > 0;
            }
            self.watermark = key;
        }
    }

    pub fn defer(&mut self, deferred: Option<Deferred>) {
        (self.foreign_state.deferred, self.is_dirty) = (deferred, true);
    }

    pub fn is_rereading(&self) -> bool {
        matches!(self.foreign_state.deferred, Some(Deferred::Rereading))
    }

    /// Moves the watermark for another producer's trip, unless the latest trips may all be misdated into the future.
    pub fn observe(&mut self, offset: i64, trip: &Trip, watermark: Option<Time>, lateness: Span) {
        // A flood of late trips must not hold the watermark back for those that are on time.
        if Some(trip.dropoff) < watermark {
            return;
        }
        self.foreign_state.recent.push(offset, trip);
        self.is_dirty = true;
        let Some(median) = self.foreign_state.recent.median() else { return };
        if watermark
            .max(self.watermark.time())
            .is_none_or(|watermark| median <= watermark + lateness + Span::DAY)
        {
            self.ahead.clear();
            return self.follow(median, lateness);
        }
        self.ahead.push(median);
        if self.ahead.len() >= QUORUM {
            let earliest = self.ahead.iter().copied().fold(median, Time::min);
            self.catch_up(earliest, lateness);
        }
    }

    /// Moves the watermark across a gap to `earliest`, and then through those of the held medians that are near it.
    fn catch_up(&mut self, earliest: Time, lateness: Span) {
        self.follow(earliest, lateness);
        for median in std::mem::take(&mut self.ahead) {
            if median <= self.watermark.dropoff + lateness + Span::DAY {
                self.follow(median, lateness);
            } else {
                self.ahead.push(median);
            }
        }
    }

    fn follow(&mut self, time: Time, lateness: Span) {
        self.raise(SortKey::at(self.watermark.epoch, time - lateness, 0));
    }
}
