use std::collections::BTreeSet;

/// An amount in cents, and the number of its trip to tell equal amounts apart.
type Sample = (i64, u64);

/// Up to here, shifting a sorted list is quicker than a tree.
const FEW: usize = 128;

/// The median of samples that come and go, in logarithmic time.
pub(super) enum Median {
    Few(Vec<Sample>),
    Many(Box<Halves>),
}

impl Default for Median {
    fn default() -> Self {
        Self::Few(Vec::new())
    }
}

impl Median {
    #[inline]
    pub fn insert(&mut self, sample: Sample) {
        match self {
            Self::Few(sorted) if sorted.len() < FEW => sorted.insert(place(sorted, sample), sample),
            Self::Few(sorted) => {
                let mut halves = Box::<Halves>::default();
                sorted.iter().chain([&sample]).for_each(|&sample| halves.insert(sample));
                *self = Self::Many(halves);
            }
            Self::Many(halves) => halves.insert(sample),
        }
    }

    /// Takes out a sample that it holds.
    #[inline]
    pub fn remove(&mut self, sample: Sample) {
        match self {
            Self::Few(sorted) => drop(sorted.remove(place(sorted, sample))),
            Self::Many(halves) => {
                halves.remove(sample);
                if halves.low.len() < FEW / 4 {
                    *self = Self::Few(halves.low.iter().chain(&halves.high).copied().collect());
                }
            }
        }
    }

    /// Twice the median, which is a whole number of cents.
    #[inline]
    pub fn doubled(&self) -> Option<i64> {
        let (lower, upper) = match self {
            Self::Few(sorted) => {
                (sorted.get(sorted.len().checked_sub(1)? / 2)?, sorted.get(sorted.len() / 2)?)
            }
            Self::Many(halves) if halves.low.len() > halves.high.len() => {
                (halves.low.last()?, halves.low.last()?)
            }
            Self::Many(halves) => (halves.low.last()?, halves.high.first()?),
        };
        Some(lower.0 + upper.0)
    }
}

/// Counting is quicker than a binary search here: its loads do not wait for each other.
#[inline]
fn place(sorted: &[Sample], sample: Sample) -> usize {
    let wide = |(cents, trip): Sample| i128::from(cents) << 64 | i128::from(trip);
    sorted.iter().filter(|&&other| wide(other) < wide(sample)).count()
}

#[derive(Default)]
pub(super) struct Halves {
    /// The lower half, which has the odd one.
    low: BTreeSet<Sample>,
    high: BTreeSet<Sample>,
}

impl Halves {
    fn insert(&mut self, sample: Sample) {
        self.half_for(sample).insert(sample);
        self.balance();
    }

    fn remove(&mut self, sample: Sample) {
        self.half_for(sample).remove(&sample);
        self.balance();
    }

    fn half_for(&mut self, sample: Sample) -> &mut BTreeSet<Sample> {
        if self.high.first().is_some_and(|first| sample >= *first) { &mut self.high } else { &mut self.low }
    }

    fn balance(&mut self) {
        if self.low.len() > self.high.len() + 1 {
            self.high.extend(self.low.pop_last());
        } else if self.high.len() > self.low.len() {
            self.low.extend(self.high.pop_first());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_sorting_as_it_grows_and_shrinks() {
        let sample = |trip: u64| ((trip * trip * 7919 % 101) as i64, trip);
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
                let mut sorted: Vec<_> = held.clone().map(|trip| sample(trip).0).collect();
                sorted.sort_unstable();
                let middle = sorted.get(sorted.len() / 2).map(|upper| upper + sorted[(sorted.len() - 1) / 2]);
                assert_eq!(median.doubled(), middle);
            }
        }
    }
}
