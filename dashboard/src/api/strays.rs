//! Finds outliers in time. Real files hold a few trips dated 2008 or 2098, which would stretch a chart's axis.

use std::ops::Range;

use taxi_trip::{Span, Time};

/// A longer time without trips separates two clusters.
const GAP: Span = Span::from_hours(72);
/// The strays together hold at most one trip in so many.
const ONE_IN: u128 = 100;

/// A period, and the number of trips in it.
pub(super) struct Interval {
    pub from: Time,
    pub to: Time,
    pub trips: u64,
}

/// For each interval, in order of `from`, whether it lies in a small cluster far from the others.
pub(super) fn find(intervals: &[Interval]) -> Vec<bool> {
    let mut clusters: Vec<(u128, Range<usize>)> = Vec::new();
    let mut cluster_end = Time::MIN;
    for (at, interval) in intervals.iter().enumerate() {
        match clusters.last_mut() {
            Some((trips, members)) if interval.from <= cluster_end + GAP => {
                *trips += u128::from(interval.trips);
                members.end = at + 1;
            }
            _ => clusters.push((interval.trips.into(), at..at + 1)),
        }
        cluster_end = cluster_end.max(interval.to);
    }
    clusters.sort_by_key(|(trips, _)| *trips);

    let mut allowance = clusters.iter().map(|(trips, _)| trips).sum::<u128>() / ONE_IN;
    clusters.pop();
    let mut stray = vec![false; intervals.len()];
    for (trips, members) in clusters {
        let Some(left) = allowance.checked_sub(trips) else { break };
        allowance = left;
        stray[members].fill(true);
    }
    stray
}

#[cfg(test)]
mod tests {
    use super::*;

    fn strays(days: &[(i64, u64)]) -> Vec<bool> {
        let interval = |&(day, trips)| Interval {
            from: Time::start_of_day(day),
            to: Time::start_of_day(day + 1),
            trips,
        };
        find(&days.iter().map(interval).collect::<Vec<_>>())
    }

    #[test]
    fn a_stray_is_both_rare_and_far() {
        assert_eq!(
            strays(&[(-5000, 2), (0, 1), (1, 400), (2, 400), (30, 1)]),
            [true, false, false, false, true]
        );
    }

    #[test]
    fn two_months_far_apart_both_stay() {
        assert_eq!(strays(&[(0, 400), (200, 1), (365, 90)]), [false, true, false]);
    }

    #[test]
    fn sparse_data_is_not_all_strays() {
        assert_eq!(strays(&[(0, 1), (100, 1), (200, 1)]), [false; 3]);
        assert_eq!(strays(&[(0, 0)]), [false]);
        assert!(strays(&[]).is_empty());
    }
}
