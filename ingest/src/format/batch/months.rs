//! Finds the few trips dated years away from the rest, which each of TLC's months has.

use std::collections::BTreeMap;

use taxi_trip::{Time, Trip};

use crate::options::PickupRange;

/// How many trips were picked up in each month, counted from January of the year 0.
#[derive(Default)]
pub struct MonthCounts(BTreeMap<i32, u64>);

impl MonthCounts {
    pub fn count(&mut self, mut trips: &[Trip]) {
        while let Some(first) = trips.first() {
            let (year, month, _) = first.pickup.date();
            let month = year * 12 + month as i32 - 1;
            let range = range(month, month);
            let count = trips.iter().take_while(|trip| range.contains(trip.pickup)).count();
            *self.0.entry(month).or_default() += count as u64;
            trips = &trips[count..];
        }
    }

    pub fn add(&mut self, other: Self) {
        for (month, count) in other.0 {
            *self.0.entry(month).or_default() += count;
        }
    }

    /// A sentence about the trips far from the months that the input is about, if there are any.
    pub fn strays(&self) -> Option<String> {
        let most = *self.0.values().max()?;
        let holds = |month: i32, share: u64| self.0.get(&month).is_some_and(|&count| count * share > most);
        let mut busy = self.0.keys().copied().filter(|&month| holds(month, 10));
        let mut first = busy.next()?;
        let mut last = busy.next_back().unwrap_or(first);
        // The input may begin or end with a part of a month.
        while holds(first - 1, 100) {
            first -= 1;
        }
        while holds(last + 1, 100) {
            last += 1;
        }
        let outside = || self.0.iter().filter(|(month, _)| !(first..=last).contains(month));
        let (&farthest, _) = outside().max_by_key(|&(&month, _)| (first - month).max(month - last))?;
        if (first - 1..=last + 1).contains(&farthest) {
            return None;
        }
        let (trips, them) = match outside().map(|(_, count)| count).sum::<u64>() {
            1 => ("1 trip was".to_string(), "it"),
            count => (format!("{count} trips were"), "them"),
        };
        Some(format!(
            "{trips} picked up outside the months of the rest, as far off as {:04}-{:02}; \
             --pickup-between {} would leave {them} out.",
            farthest / 12,
            farthest % 12 + 1,
            range(first, last),
        ))
    }
}

fn range(first: i32, last: i32) -> PickupRange {
    let start = |month: i32| Time::from_civil(month / 12, month as u32 % 12 + 1, 1, 0, 0, 0);
    PickupRange { from: start(first).unwrap_or(Time::MIN), to: start(last + 1).unwrap_or(Time::MAX) }
}
