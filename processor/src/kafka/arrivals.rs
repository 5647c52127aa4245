//! When a partition's records came, whether or not they have been read.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// Records that come within this time of each other share one arrival time, which bounds the memory.
const COARSEST_STEP: Duration = Duration::from_millis(250);

pub struct Arrivals {
    idle_timeout: Duration,
    /// The partition's end, and since when it has been there.
    end: Option<i64>,
    since: Instant,
    /// Earlier ends that are not yet old, each with a time by which the partition had reached it.
    fresh: VecDeque<(i64, Instant)>,
    aged: i64,
}

impl Arrivals {
    pub fn new(idle_timeout: Duration, now: Instant) -> Self {
        Self { idle_timeout, end: None, since: now, fresh: VecDeque::new(), aged: 0 }
    }

    pub fn note(&mut self, end: Option<i64>, now: Instant) {
        if let Some(end) = end.filter(|&end| Some(end) != self.end) {
            (self.end, self.since) = (Some(end), now);
            match self.fresh.back_mut() {
                Some((last, by)) if now < *by => *last = end,
                _ => self.fresh.push_back((end, now + COARSEST_STEP.min(self.idle_timeout / 32))),
            }
        }
        while let Some(&(end, _)) = self.fresh.front().filter(|(_, by)| now >= *by + self.idle_timeout) {
            self.aged = end;
            self.fresh.pop_front();
        }
    }

    pub fn end(&self) -> Option<i64> {
        self.end
    }

    /// How long ago the last record came.
    pub fn silence(&self) -> Duration {
        self.since.elapsed()
    }

    /// The records before this offset have been in the partition for the idle timeout.
    pub fn aged(&self) -> i64 {
        self.aged
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_grow_old_after_the_timeout_and_never_before() {
        let start = Instant::now();
        let mut arrivals = Arrivals::new(Duration::from_secs(5), start);
        for millisecond in 0..20_000 {
            arrivals.note(Some(millisecond), start + Duration::from_millis(millisecond as u64));
            let (latest, earliest) = ((millisecond - 5000).max(0), millisecond - 5400);
            assert!((earliest..=latest).contains(&arrivals.aged()) && arrivals.fresh.len() < 40);
        }
    }
}
