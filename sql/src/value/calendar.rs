//! The parts of a timestamp.

use taxi_trip::{Span, Time};

/// What `extract`, `date_trunc` and `INTERVAL` can name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
    Year,
    Quarter,
    Month,
    Week,
    Day,
    Hour,
    Minute,
    Second,
    DayOfWeek,
    IsoDayOfWeek,
    DayOfYear,
    Epoch,
}

/// The first name is the one that errors list.
const NAMES: [(Unit, &[&str]); 12] = [
    (Unit::Year, &["year", "years", "yr", "yrs", "y"]),
    (Unit::Quarter, &["quarter", "quarters"]),
    (Unit::Month, &["month", "months", "mon", "mons"]),
    (Unit::Week, &["week", "weeks", "weekofyear", "w"]),
    (Unit::Day, &["day", "days", "dayofmonth", "d"]),
    (Unit::Hour, &["hour", "hours", "hr", "hrs", "h"]),
    (Unit::Minute, &["minute", "minutes", "min", "mins", "m"]),
    (Unit::Second, &["second", "seconds", "sec", "secs", "s"]),
    (Unit::DayOfWeek, &["dow", "dayofweek", "weekday"]),
    (Unit::IsoDayOfWeek, &["isodow"]),
    (Unit::DayOfYear, &["doy", "dayofyear"]),
    (Unit::Epoch, &["epoch"]),
];

impl Unit {
    pub fn named(name: &str) -> Option<Self> {
        let has_name = |names: &[&str]| names.iter().any(|known| known.eq_ignore_ascii_case(name));
        NAMES.iter().find(|(_, names)| has_name(names)).map(|(unit, _)| *unit)
    }

    /// The names of the units that `suit`.
    pub fn list(suit: impl Fn(Self) -> bool) -> String {
        let names: Vec<_> = NAMES.iter().filter(|(unit, _)| suit(*unit)).map(|(_, names)| names[0]).collect();
        names.join(", ")
    }

    /// What `extract` gives. Weeks are ISO's, and Sunday is 0, or 7 for ISO.
    #[inline]
    pub fn of(self, time: Time) -> i64 {
        match self {
            Self::Year => time.date().0.into(),
            Self::Quarter => time.date().1.div_ceil(3).into(),
            Self::Month => time.date().1.into(),
            // A week belongs to the year of its Thursday.
            Self::Week => (Self::DayOfYear.of(Self::Week.start(time) + Span::from_hours(72)) + 6) / 7,
            Self::Day => time.date().2.into(),
            Self::Hour => time.seconds().rem_euclid(86_400) / 3600,
            Self::Minute => time.seconds().rem_euclid(3600) / 60,
            Self::Second => time.seconds().rem_euclid(60),
            Self::DayOfWeek => (time.day() + 4).rem_euclid(7),
            Self::IsoDayOfWeek => (time.day() + 3).rem_euclid(7) + 1,
            Self::DayOfYear => time.day() - Self::Year.start(time).day() + 1,
            Self::Epoch => time.seconds(),
        }
    }

    /// What `date_trunc` gives.
    #[inline]
    pub fn start(self, time: Time) -> Time {
        let first_of = |months: u32| {
            let (year, month, _) = time.date();
            Time::from_civil(year, month - (month - 1) % months, 1, 0, 0, 0).unwrap_or(time)
        };
        let multiple_of = |seconds: i64| time - Span::from_seconds(time.seconds().rem_euclid(seconds));
        match self {
            Self::Year => first_of(12),
            Self::Quarter => first_of(3),
            Self::Month => first_of(1),
            Self::Week => Time::start_of_day(time.day() - (time.day() + 3).rem_euclid(7)),
            Self::Day | Self::DayOfWeek | Self::IsoDayOfWeek | Self::DayOfYear => multiple_of(86_400),
            Self::Hour => multiple_of(3600),
            Self::Minute => multiple_of(60),
            Self::Second | Self::Epoch => time,
        }
    }
}

/// Reads `2024-03-01`, `2024-3-1 8:30` or `2024-03-01T08:30:00.250Z`. A fraction is dropped, and a zone changes nothing.
pub fn parse(text: &str) -> Option<Time> {
    let (date, clock) = text.split_once([' ', 'T']).unwrap_or((text, "0:0"));
    let (clock, zone) = clock.split_at(clock.find(['Z', 'U', '+', '-']).unwrap_or(clock.len()));
    let (clock, fraction) = clock.trim().split_once('.').unwrap_or((clock.trim(), ""));
    let numbers = |text: &str, marks: &[char]| -> Option<Vec<u32>> {
        text.split(marks).map(|part| part.parse().ok().filter(|_| !part.starts_with('+'))).collect()
    };
    let is_offset = zone.strip_prefix(['+', '-']).is_some_and(|offset| numbers(offset, &[':']).is_some());
    if !(is_offset || matches!(zone, "" | "Z" | "UTC"))
        || !fraction.bytes().all(|digit| digit.is_ascii_digit())
    {
        return None;
    }
    let [year, month, day] = numbers(date, &['-', '/'])?[..] else { return None };
    let at = |hour, minute, second| Time::from_civil(year.try_into().ok()?, month, day, hour, minute, second);
    match numbers(clock, &[':'])?[..] {
        [24, 0] | [24, 0, 0] if !has_fraction(text) => {
            Time::checked_from_seconds(at(0, 0, 0)?.seconds() + 86_400)
        }
        [hour, minute] if fraction.is_empty() => at(hour, minute, 0),
        [hour, minute, second] => at(hour, minute, second),
        _ => None,
    }
}

/// Whether [`parse`] drops anything of this time.
pub fn has_fraction(text: &str) -> bool {
    text.split_once('.')
        .is_some_and(|(_, rest)| rest.trim_start_matches('0').starts_with(|next: char| next.is_ascii_digit()))
}
