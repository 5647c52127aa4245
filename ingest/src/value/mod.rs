//! From cells to a trip. Every format ends here, so a value means the same in all of them.

mod cell;
mod decoder;
mod habits;
#[cfg(any(test, feature = "laws"))]
pub mod laws;
mod memo;
mod names;
pub mod new_york;
mod number;
pub mod quick;
mod slot;
mod time;

pub use cell::{Cell, Text, is_missing, trim};
pub use decoder::{Caches, Decoder, Fault, Row};
pub use habits::{Evidence, Question, Style, Votes};
pub use number::Number;
pub use slot::Slot;
pub use time::looks_like_time;

/// What is wrong with a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Problem {
    Missing,
    NotATime,
    NotANumber,
    NotWhole,
    NotAPoint,
    TooLarge,
    TooLong,
    /// A date that only reads in the order that the rest of the file does not use.
    OtherDateOrder,
    Ambiguous(Question),
}

impl Problem {
    fn describe(self) -> &'static str {
        match self {
            Self::Missing => "is missing",
            Self::NotATime => "is not a date and time",
            Self::NotANumber => "is not a number",
            Self::NotWhole => "is not a whole number",
            Self::NotAPoint => "is not a point like (-73.98,40.75)",
            Self::TooLarge => "is too large",
            Self::TooLong => "is longer than 256 bytes",
            Self::OtherDateOrder => {
                "has day and month in the other order than --date-format or the other dates"
            }
            Self::Ambiguous(Question::DateOrder | Question::ShortYear) => {
                "can be read in more than one order, and no other date settles which: \
                 give --date-format month-first, day-first or year-first"
            }
            Self::Ambiguous(Question::DecimalMark) => {
                "may have decimals or thousands, and no other number settles which: \
                 give --decimal-mark point or comma"
            }
        }
    }
}
