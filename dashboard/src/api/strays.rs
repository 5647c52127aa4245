//! Real files hold trips dated 2008 and 2098. An axis that reaches them shows nothing else.

use std::ops::Range;

use taxi_trip::{Span, Time};

/// A silence longer than this parts two clusters.
const GAP: Span = Span::from_hours(72);
/// The strays together hold at most one trip in so many.
const RARITY: u128 = 100;

/// A stretch of time with so many trips.
pub(super) struct Extent {
    pub from: Time,
    pub to: Time,
    pub trips: u64,
}

/// For each extent, in order of `from`, whether it lies in a small cluster far from the others.
pub(super) fn find(extents: &[Extent]) -> Vec<bool> {
    let mut clusters: Vec<(u128, Range<usize>)> = Vec::new();
    let mut reach = Time::MIN;
    for (at, extent) in extents.iter().enumerate() {
        match clusters.last_mut() {
            Some((trips, members)) if extent.from <= reach + GAP => {
                *trips += u128::from(extent.trips);
                members.end = at + 1;
            }
            _ => clusters.push((extent.trips.into(), at..at + 1)),
        }
        reach = reach.max(extent.to);
    }
    clusters.sort_by_key(|(trips, _)| *trips);

    let mut allowance = clusters.iter().map(|(trips, _)| trips).sum::<u128>() / RARITY;
    clusters.pop();
    let mut stray = vec![false; extents.len()];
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
        let extent =
            |&(day, trips)| Extent { from: Time::start_of_day(day), to: Time::start_of_day(day + 1), trips };
        find(&days.iter().map(extent).collect::<Vec<_>>())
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
