use serde::{Deserialize, Serialize};
use taxi_trip::Time;

/// A part of the topic's history. Publications of `taxi-producer` alternate with gaps, where only others write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Epoch {
    publication: u64,
    /// 0 is the publication itself, and 1 the gap after it. The end of the log starts a further gap.
    gap: u32,
}

impl Epoch {
    pub const FIRST: Self = Self { publication: 0, gap: 1 };

    pub const fn publication(publication: u64) -> Self {
        Self { publication, gap: 0 }
    }

    pub const fn is_publication(self) -> bool {
        self.gap == 0
    }

    pub const fn next_gap(self) -> Self {
        Self { gap: self.gap.saturating_add(1), ..self }
    }

    pub const fn start(self) -> SortKey {
        SortKey::at(self, Time::MIN, 0)
    }

    pub const fn end(self) -> SortKey {
        SortKey { epoch: self, dropoff: Time::MAX, producer: u32::MAX, number: u64::MAX }
    }
}

/// A position in stream order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SortKey {
    pub epoch: Epoch,
    pub dropoff: Time,
    /// Equal dropoffs go by 0 and row for `taxi-producer`, and by partition + 1 and place for others.
    producer: u32,
    number: u64,
}

impl SortKey {
    /// The key of a published trip. Row 0 is before every trip with that dropoff, whoever sent it.
    pub const fn at(epoch: Epoch, dropoff: Time, row: u64) -> Self {
        Self { epoch, dropoff, producer: 0, number: row }
    }

    /// The key of another producer's trip, which is at `index` among the rows of its record.
    ///
    /// Before format 4 the number was the bare offset. Such keys are of earlier records, and still sort first.
    pub const fn foreign(epoch: Epoch, dropoff: Time, partition: usize, offset: i64, index: u32) -> Self {
        Self { epoch, dropoff, producer: partition as u32 + 1, number: (offset as u64) << 20 | index as u64 }
    }

    /// Whether two merges have these keys for the same item. Timing can put another producer's trip in any epoch.
    pub fn is_same_item(self, other: Self) -> bool {
        let is_foreign = self.producer > 0 && self.time().is_some();
        self == if is_foreign { Self { epoch: self.epoch, ..other } } else { other }
    }

    /// The dropoff, unless this is the start or the end of an epoch.
    pub fn time(self) -> Option<Time> {
        (self.dropoff != Time::MIN && self.dropoff != Time::MAX).then_some(self.dropoff)
    }
}
