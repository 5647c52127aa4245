//! The watermark of a slow stream. A median is seven trips behind in each partition, which can take long. So a trip
//! also counts once it has been in the topic for the idle timeout, as far as nothing that came since is earlier.

use taxi_trip::{Span, Time};

use super::Merge;
use super::place::Place;
use super::recent::MAJORITY;

impl Merge {
    /// Follows the trips that came before the offsets `aged`, one for each partition. `now` is the real time.
    pub fn follow_aged(&mut self, aged: &[i64], now: Time) {
        let epoch = self.now.released.epoch;
        if epoch.is_segment() || self.now.lanes.iter().any(|lane| lane.bound.epoch > epoch) {
            return;
        }
        let Some(time) = self.agreed_time(aged, now) else { return };
        let all_idle = self.laggard().is_none();
        for (lane, &aged) in self.now.lanes.iter_mut().zip(aged) {
            // A partition with no fresh trip has had no say in that time, and may have earlier ones unread.
            if all_idle
                || lane.others.recent.uncontradicted().next().is_some_and(|(newest, _)| newest >= aged)
            {
                lane.raise(Place::at(epoch, time - self.lateness, 0));
            }
        }
        self.rank_lanes();
    }

    fn agreed_time(&self, aged: &[i64], now: Time) -> Option<Time> {
        // No trip ends in the future. A day allows for every time zone.
        let (mut times, mut limit) = (Vec::new(), now + Span::DAY);
        let lanes =
            self.now.lanes.iter().zip(aged).filter(|(lane, _)| lane.bound.epoch == self.now.released.epoch);
        for (lane, &aged) in lanes {
            for (offset, time) in lane.others.recent.uncontradicted() {
                if offset < aged { times.push(time) } else { limit = limit.min(time) }
            }
        }
        let is_alone = self.now.lanes.iter().map(|lane| lane.others.recent.len()).sum::<usize>() < 2;
        times.retain(|&time| time <= limit);
        times.sort_unstable();
        let &earliest = times.first()?;
        // One trip alone sets no watermark, and it takes several to cross a gap of more than a day.
        let mut reached = match self.now.watermark {
            Some(watermark) => watermark + self.lateness,
            None if is_alone => return None,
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
