use std::collections::BTreeMap;

/// Up to here, shifting a sorted list is quicker than a tree.
const FEW: usize = 256;

/// The median of amounts that come and go, in logarithmic time.
pub(super) enum Median {
    Few(Vec<i64>),
    Many(Box<Halves>),
}

impl Default for Median {
    fn default() -> Self {
        Self::Few(Vec::new())
    }
}

impl Median {
    #[inline]
    pub fn insert(&mut self, cents: i64) {
        match self {
            Self::Few(sorted) if sorted.len() < FEW => sorted.insert(place(sorted, cents), cents),
            Self::Few(sorted) => {
                let mut halves = Box::<Halves>::default();
                sorted.iter().chain([&cents]).for_each(|&cents| halves.insert(cents));
                *self = Self::Many(halves);
            }
            Self::Many(halves) => halves.insert(cents),
        }
    }

    /// Takes out an amount that it holds.
    #[inline]
    pub fn remove(&mut self, cents: i64) {
        match self {
            Self::Few(sorted) => drop(sorted.remove(place(sorted, cents))),
            Self::Many(halves) => {
                halves.remove(cents);
                if halves.low.size < FEW / 4 {
                    *self = Self::Few(halves.low.iter().chain(halves.high.iter()).collect());
                }
            }
        }
    }

    /// Twice the median, which is a whole number of cents.
    #[inline]
    pub fn doubled(&self) -> Option<i64> {
        Some(match self {
            Self::Few(sorted) => {
                sorted.get(sorted.len().checked_sub(1)? / 2)? + sorted.get(sorted.len() / 2)?
            }
            Self::Many(halves) if halves.low.size > halves.high.size => 2 * halves.low.last()?,
            Self::Many(halves) => halves.low.last()? + halves.high.first()?,
        })
    }
}

/// Counting is quicker than a binary search here: its loads do not wait for each other.
#[inline]
fn place(sorted: &[i64], cents: i64) -> usize {
    // No amount is negative, so the difference cannot overflow. Unlike a comparison, this is vectorised for any x86.
    sorted.iter().map(|&other| (other - cents).cast_unsigned() >> 63).sum::<u64>() as usize
}

#[derive(Default)]
pub(super) struct Halves {
    /// The lower half, which has the odd one.
    low: Multiset,
    high: Multiset,
}

impl Halves {
    fn insert(&mut self, cents: i64) {
        self.half_for(cents).insert(cents);
        self.balance();
    }

    fn remove(&mut self, cents: i64) {
        self.half_for(cents).remove(cents);
        self.balance();
    }

    fn half_for(&mut self, cents: i64) -> &mut Multiset {
        if self.high.first().is_some_and(|first| cents >= first) { &mut self.high } else { &mut self.low }
    }

    fn balance(&mut self) {
        let Self { low, high } = self;
        if let Some(last) = low.last().filter(|_| low.size > high.size + 1) {
            low.remove(last);
            high.insert(last);
        } else if let Some(first) = high.first().filter(|_| high.size > low.size) {
            high.remove(first);
            low.insert(first);
        }
    }
}

#[derive(Default)]
struct Multiset {
    counts: BTreeMap<i64, usize>,
    size: usize,
}

impl Multiset {
    fn insert(&mut self, cents: i64) {
        *self.counts.entry(cents).or_default() += 1;
        self.size += 1;
    }

    fn remove(&mut self, cents: i64) {
        if let Some(count @ 2..) = self.counts.remove(&cents) {
            self.counts.insert(cents, count - 1);
        }
        self.size -= 1;
    }

    fn first(&self) -> Option<i64> {
        self.counts.keys().next().copied()
    }

    fn last(&self) -> Option<i64> {
        self.counts.keys().next_back().copied()
    }

    fn iter(&self) -> impl Iterator<Item = i64> {
        self.counts.iter().flat_map(|(&cents, &count)| std::iter::repeat_n(cents, count))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_sorting_as_it_grows_and_shrinks() {
        let sample = |trip: u64| (trip * trip * 7919 % 101) as i64;
        let (mut median, mut held) = (Median::default(), 0..0);
        for size in [3, 3 * FEW, FEW, 2 * FEW, 10, FEW + 1, 0] {
            while held.clone().count() != size {
                if held.clone().count() < size {
                    median.insert(sample(held.end));
                    held.end += 1;
                } else {
                    median.remove(sample(held.start));
                    held.start += 1;
                }
                let mut sorted: Vec<_> = held.clone().map(sample).collect();
                sorted.sort_unstable();
                let middle = sorted.get(sorted.len() / 2).map(|upper| upper + sorted[(sorted.len() - 1) / 2]);
                assert_eq!(median.doubled(), middle);
            }
        }
    }
}
