//! From cells to a trip. Every format ends here, so a value means the same in all of them.

mod cell;
pub mod debezium;
pub mod decimal;
mod decoder;
mod dialect;
#[cfg(any(test, feature = "invariants"))]
pub mod invariants;
mod memo;
mod names;
pub mod new_york;
mod number;
pub mod quick;
mod slot;
mod time;

use std::borrow::Cow;

pub use cell::{RawCell, Text, is_missing, trim};
pub use decoder::{Caches, RawRow, RowError, TripDecoder};
pub use dialect::{Ambiguity, Convention, Dialect, Votes};
pub use number::Number;
pub use slot::Slot;
pub use time::looks_like_time;

/// Why a cell cannot be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ValueError {
    Missing,
    NotATime,
    NotANumber,
    Base64,
    NotAZone,
    UnknownZone,
    NotWhole,
    NotAPoint,
    TooLarge,
    TooLong,
    /// A date that only reads in the order that the rest of the file does not use.
    OtherDateOrder,
    Ambiguous(Ambiguity),
}

impl ValueError {
    fn describe(self) -> Cow<'static, str> {
        Cow::Borrowed(match self {
            Self::Missing => "is missing",
            Self::NotATime => "is not a date and time",
            Self::NotANumber => "is not a number",
            Self::Base64 => {
                "is not a number, and looks like a decimal in base64 with no schema to give its scale: set Debezium's \
                 decimal.handling.mode to string or double, or the JSON converter's decimal.format to NUMERIC"
            }
            Self::NotAZone => return format!("is not a number; {}", zone_names_advice()).into(),
            Self::UnknownZone => "is neither a number nor one of the names in the zones' lookup file",
            Self::NotWhole => "is not a whole number",
            Self::NotAPoint => "is not a point like (-73.98,40.75)",
            Self::TooLarge => "is too large",
            Self::TooLong => "is longer than 256 bytes",
            Self::OtherDateOrder => {
                "has day and month in the other order than --date-format or the other dates"
            }
            Self::Ambiguous(Ambiguity::DateOrder | Ambiguity::ShortYear) => {
                "can be read in more than one order, and no other date settles which: \
                 give --date-format month-first, day-first or year-first"
            }
            Self::Ambiguous(Ambiguity::DecimalMark) => {
                "may have decimals or thousands, and no other number settles which: \
                 give --decimal-mark point or comma"
            }
        })
    }
}

/// How to read zones by name, for a command that has no names.
pub fn zone_names_advice() -> String {
    format!("for zones by name, run `{}` or give --zone-names", taxi_zones::DOWNLOAD_COMMAND)
}
