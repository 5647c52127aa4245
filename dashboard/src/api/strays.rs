//! Finds outliers in time. Real files hold a few trips dated 2008 or 2098, which would stretch a chart's axis.

use std::ops::{Range, RangeInclusive};

use taxi_trip::{Span, Time};

/// A longer time without trips separates two clusters.
const GAP: Span = Span::from_hours(72);
/// The strays together hold at most one trip in so many.
const ONE_IN: u128 = 100;
/// A time that is within two weeks of a period always belongs to it.
const NEAR_SECONDS: u64 = 14 * 86_400;

/// A period, and the number of trips in it.
pub(super) struct Interval {
    pub from: Time,
    pub to: Time,
    pub trips: u64,
}

/// For each interval, in order of `from`, whether it lies in a small cluster far from the others.
pub(super) fn find(intervals: &[Interval]) -> Vec<bool> {
    let mut stray = vec![true; intervals.len()];
    main_clusters(intervals).into_iter().for_each(|members| stray[members].fill(false));
    stray
}

/// The places of the intervals that are no strays, cluster by cluster in order of time.
pub(super) fn main_clusters(intervals: &[Interval]) -> Vec<Range<usize>> {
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
    let is_stray =
        |(trips, _): &&(u128, _)| allowance.checked_sub(*trips).map(|left| allowance = left).is_some();
    let strays = clusters.iter().rev().skip(1).rev().take_while(is_stray).count();
    let mut main: Vec<_> = clusters.drain(strays..).map(|(_, members)| members).collect();
    main.sort_by_key(|members| members.start);
    main
}

/// The period of these times, which are distinct and in order, without the few that lie far before or after it.
///
/// This is for rows that do not say how many trips they stand for.
pub(super) fn main_period(times: &[Time]) -> Option<RangeInclusive<Time>> {
    // A month of days can have a stray for each of several years, so a short list may lose a larger share.
    let doubtful = (times.len() / 20).max((times.len() / 4).min(12));
    let (before, rest) = times.split_at(doubtful);
    let (core, after) = rest.split_at(rest.len() - doubtful);
    let (first, last) = (*core.first()?, *core.last()?);

    let apart = |a: Time, b: Time| a.seconds().abs_diff(b.seconds());
    let mut gaps: Vec<_> = core.iter().zip(&core[1..]).map(|(a, b)| apart(*a, *b)).collect();
    gaps.sort_unstable();
    let usual_gap = gaps.get(gaps.len() / 2).copied().unwrap_or_default();
    let reach = NEAR_SECONDS.max(apart(first, last) / 4).max(10 * usual_gap);
    let extend = |end, time: &Time| if apart(end, *time) <= reach { *time } else { end };
    Some(before.iter().rev().fold(first, extend)..=after.iter().fold(last, extend))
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

    fn period(days: impl IntoIterator<Item = i64>) -> Option<(i64, i64)> {
        let period = main_period(&days.into_iter().map(Time::start_of_day).collect::<Vec<_>>())?;
        Some((period.start().day(), period.end().day()))
    }

    #[test]
    fn a_month_of_days_loses_the_strays_on_both_sides() {
        let days = [-7000, -5001, -5000, -23, -1].into_iter().chain(0..31).chain([33, 27_000]);
        assert_eq!(period(days), Some((-1, 33)));
    }

    #[test]
    fn months_far_apart_and_sparse_times_are_no_strays() {
        assert_eq!(period((0..31).chain(365..396)), Some((0, 395)));
        assert_eq!(period((0..12).map(|month| month * 30)), Some((0, 330)));
        assert_eq!(period([0, 6, 7, 15, 29]), Some((0, 29)));
        assert_eq!((period([4]), period([])), (Some((4, 4)), None));
    }
}
