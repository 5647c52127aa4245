//! Spellings that one value cannot settle, but the rest of its file can.

/// Something that a file decides once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Question {
    DateOrder,
    DecimalMark,
    /// Whether `22/03/01` ends with its year. The only answer is [`Style::European`], that it does.
    ShortYear,
}

impl Question {
    pub const COUNT: usize = Self::ShortYear as usize + 1;
}

/// An answer to a [`Question`]. A file may answer the two differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Month first, or a decimal point.
    American,
    /// Day first, or a decimal comma.
    European,
}

#[derive(Debug, Default)]
pub struct Votes {
    /// How many values could be read in only one style.
    styles: [[u64; 2]; Question::COUNT],
    /// As bits, the numbers that begin and those that end the dates with no long year.
    ends: [u128; 2],
}

impl Votes {
    /// Whether there are so many that the rest of the file need not be asked.
    pub fn suffice(&self, question: Question) -> bool {
        match question {
            Question::ShortYear => self.ends.iter().any(|numbers| numbers.count_ones() >= 20),
            _ => self.styles[question as usize].iter().sum::<u64>() >= 100,
        }
    }

    /// The style of the file. A few slips do not unsettle it; a real mixture does.
    pub fn verdict(&self, question: Question) -> Option<Style> {
        if question == Question::ShortYear {
            // Trips span more days than years, and TLC has none from before 2009.
            let [days, years] = self.ends;
            return (days.count_ones() >= years.count_ones() && years >> 9 != 0).then_some(Style::European);
        }
        match self.styles[question as usize] {
            [american, european] if american > 4 * european => Some(Style::American),
            [american, european] if european > 4 * american => Some(Style::European),
            _ => None,
        }
    }
}

/// Where a decoder turns with a [`Question`].
pub enum Evidence<'a> {
    /// A message stands alone.
    None,
    /// This pass over the file only gathers votes, and its trips are dropped.
    Survey(&'a mut Votes),
    /// The verdict of the file, which the first question has it surveyed for.
    File(&'a dyn Fn(Question) -> Option<Style>),
}

impl Evidence<'_> {
    /// Notes a value that reads in only this style.
    pub(super) fn observe(&mut self, question: Question, style: Style) {
        if let Self::Survey(votes) = self {
            votes.styles[question as usize][style as usize] += 1;
        }
    }

    /// Whether a date that begins and ends with these numbers, both below 100, may be taken to end with its year.
    pub(super) fn year_is_last(&mut self, first: u32, last: u32) -> bool {
        match self {
            Self::None => true,
            Self::Survey(Votes { ends, .. }) => {
                *ends = [ends[0] | 1 << first, ends[1] | 1 << last];
                true
            }
            Self::File(verdict) => last > 31 || verdict(Question::ShortYear).is_some(),
        }
    }

    pub(super) fn verdict(&self, question: Question) -> Option<Style> {
        match self {
            Self::None => None,
            // Any answer will do, to get on to the rest of the row.
            Self::Survey(_) => Some(Style::American),
            Self::File(verdict) => verdict(question),
        }
    }
}
