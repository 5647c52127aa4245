//! A file's dialect: whether day or month comes first, and which mark is the decimal one.
//!
//! `03/04/2017` and `1,234` can be read in two ways. The file's other values vote on which is meant.

/// A choice between two readings, which is made once for each file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ambiguity {
    DateOrder,
    DecimalMark,
    /// Whether `22/03/01` ends with its year. The only answer is [`Convention::European`], that it does.
    ShortYear,
}

impl Ambiguity {
    pub const COUNT: usize = Self::ShortYear as usize + 1;
}

/// How an [`Ambiguity`] is settled. A file may have one convention for dates and the other for numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Convention {
    /// Month first, or a decimal point.
    American,
    /// Day first, or a decimal comma.
    European,
}

#[derive(Debug, Default)]
pub struct Votes {
    /// How many values could be read in only one convention.
    conventions: [[u64; 2]; Ambiguity::COUNT],
    /// As bits, the numbers that begin and those that end the dates with no long year.
    ends: [u128; 2],
}

impl Votes {
    /// Whether there are enough to stop sampling.
    pub fn suffice(&self, ambiguity: Ambiguity) -> bool {
        match ambiguity {
            Ambiguity::ShortYear => self.ends.iter().any(|numbers| numbers.count_ones() >= 20),
            _ => self.conventions[ambiguity as usize].iter().sum::<u64>() >= 100,
        }
    }

    /// The file's convention, if it has over four times the votes of the other.
    pub fn convention(&self, ambiguity: Ambiguity) -> Option<Convention> {
        if ambiguity == Ambiguity::ShortYear {
            // Trips span more days than years, and TLC has none from before 2009.
            let [days, years] = self.ends;
            return (days.count_ones() >= years.count_ones() && years >> 9 != 0)
                .then_some(Convention::European);
        }
        match self.conventions[ambiguity as usize] {
            [american, european] if american > 4 * european => Some(Convention::American),
            [american, european] if european > 4 * american => Some(Convention::European),
            _ => None,
        }
    }
}

/// What a decoder knows of how its input spells dates and numbers.
pub enum Dialect<'a> {
    /// A message has no other values to go by.
    Unknown,
    /// This pass over the file only gathers votes, and its trips are dropped.
    Sampling(&'a mut Votes),
    /// Gives the file's convention. The first call for each ambiguity samples the file.
    Detected(&'a dyn Fn(Ambiguity) -> Option<Convention>),
}

impl Dialect<'_> {
    /// Notes a value that reads in only this convention.
    pub(super) fn observe(&mut self, ambiguity: Ambiguity, convention: Convention) {
        if let Self::Sampling(votes) = self {
            votes.conventions[ambiguity as usize][convention as usize] += 1;
        }
    }

    /// Whether a date that begins and ends with these numbers, both below 100, may be taken to end with its year.
    pub(super) fn year_is_last(&mut self, first: u32, last: u32) -> bool {
        match self {
            Self::Unknown => true,
            Self::Sampling(Votes { ends, .. }) => {
                *ends = [ends[0] | 1 << first, ends[1] | 1 << last];
                true
            }
            Self::Detected(convention) => last > 31 || convention(Ambiguity::ShortYear).is_some(),
        }
    }

    pub(super) fn convention(&self, ambiguity: Ambiguity) -> Option<Convention> {
        match self {
            Self::Unknown => None,
            // The trip is dropped anyway, and the row's other values must still vote.
            Self::Sampling(_) => Some(Convention::American),
            Self::Detected(convention) => convention(ambiguity),
        }
    }
}
