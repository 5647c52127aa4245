//! Dates and times in the spellings that exports use.

use chrono::NaiveTime;
use chrono::format::{Parsed, StrftimeItems};
use taxi_trip::Time;

use super::{Ambiguity, Convention, Dialect, Number, ValueError};
use crate::options::DateFormat;

/// A time as it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ParsedTime {
    pub reading: Time,
    /// Seconds ahead of UTC, if it says.
    pub offset: Option<i64>,
}

/// Whether trimmed text is a time in some order of day and month, or in the given format.
pub fn looks_like_time(text: &[u8], format: Option<&DateFormat>) -> bool {
    let reads = |format| !matches!(parse(text, format, &mut Dialect::Unknown), Err(ValueError::NotATime));
    (reads(None) || format.is_some() && reads(format)) && text != b"0"
}

/// Reads trimmed text.
pub(super) fn parse(
    text: &[u8],
    format: Option<&DateFormat>,
    dialect: &mut Dialect,
) -> Result<ParsedTime, ValueError> {
    if let Some(DateFormat::Pattern(pattern)) = format {
        // Other files of the run may be plain, but nothing is guessed against a pattern.
        return from_pattern(text, pattern)
            .or_else(|| {
                parse(text, None, &mut Dialect::Unknown).ok().filter(|_| !starts_with_day_or_month(text))
            })
            .ok_or(ValueError::NotATime);
    }
    let mut cursor = TimeScanner(text);
    let Some((date, separator)) = cursor.date() else {
        return Number::parse(text).and_then(from_number).ok_or(ValueError::NotATime);
    };
    let (seconds, offset) = cursor.time_of_day().ok_or(ValueError::NotATime)?;
    let (year, month, day) = order(date, separator, format, dialect)?;
    let midnight = Time::from_civil(year as i32, month, day, 0, 0, 0).ok_or(ValueError::NotATime)?;
    Ok(ParsedTime { reading: Time::from_seconds(midnight.seconds() + seconds), offset })
}

fn starts_with_day_or_month(text: &[u8]) -> bool {
    matches!(TimeScanner(text).date(), Some(([DatePart::Short(_), DatePart::Short(_), _], _)))
}

fn from_pattern(text: &[u8], pattern: &str) -> Option<ParsedTime> {
    let (mut parsed, text) = (Parsed::new(), str::from_utf8(text).ok()?);
    let rest = chrono::format::parse_and_remainder(&mut parsed, text, StrftimeItems::new(pattern)).ok()?;
    // `%Y` would take the `17` of `3/25/17` for the year 17.
    if parsed.year().is_some_and(|year| year < 100) || rest.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let (seconds, offset) = if parsed.hour_mod_12().is_none() && parsed.timestamp().is_none() {
        // A pattern for the date alone leaves the time of day to the usual spellings.
        let (seconds, offset) = TimeScanner(rest.as_bytes()).time_of_day()?;
        (parsed.to_naive_date().ok()?.and_time(NaiveTime::MIN).and_utc().timestamp() + seconds, offset)
    } else {
        let reading = parsed.to_naive_datetime_with_offset(parsed.offset().unwrap_or(0)).ok();
        (reading.filter(|_| rest.is_empty())?.and_utc().timestamp(), parsed.offset().map(i64::from))
    };
    Some(ParsedTime { reading: Time::checked_from_seconds(seconds)?, offset })
}

/// A count of seconds, milliseconds, microseconds or nanoseconds since 1970, told apart by size.
fn from_epoch(count: i64) -> Option<ParsedTime> {
    let per_second = match count.unsigned_abs() {
        // A small number is a count of something else, in the wrong column.
        1..100_000_000 => return None,
        0..100_000_000_000 => 1,
        100_000_000_000..100_000_000_000_000 => 1_000,
        100_000_000_000_000..100_000_000_000_000_000 => 1_000_000,
        _ => 1_000_000_000,
    };
    Some(ParsedTime { reading: Time::checked_from_seconds(count.div_euclid(per_second))?, offset: Some(0) })
}

fn from_number(number: Number) -> Option<ParsedTime> {
    /// Days since 1899-12-30, as spreadsheets count: the years 2000 to 2099.
    const SERIALS: std::ops::Range<i64> = 36_526..73_051;
    const SERIAL_OF_1970: f64 = 25_569.0;
    let whole = number.floor()?;
    let reading = match whole {
        _ if SERIALS.contains(&whole) => {
            Time::from_seconds(((number.to_f64() - SERIAL_OF_1970) * 86_400.0).round() as i64)
        }
        200_001_010_000..210_001_010_000 => from_run_together(whole * 100)?,
        20_000_101_000_000..21_000_101_000_000 => from_run_together(whole)?,
        0 => return number.whole().and_then(from_epoch),
        // A spreadsheet that saved `1.64609E+12` has thrown the time of day away.
        _ => return from_epoch(whole).filter(|_| number.precision() >= 9),
    };
    Some(ParsedTime { reading, offset: None })
}

/// `20220301000816`.
fn from_run_together(digits: i64) -> Option<Time> {
    let pair = |place: u32| (digits / 100i64.pow(place) % 100) as u32;
    Time::from_civil((digits / 100i64.pow(5)) as i32, pair(4), pair(3), pair(2), pair(1), pair(0))
}

/// One of the three parts of a date.
#[derive(Clone, Copy)]
enum DatePart {
    Year(u32),
    Month(u32),
    /// One or two digits, which could be any of the three.
    Short(u32),
}

/// Year, month and day.
fn order(
    date: [DatePart; 3],
    separator: u8,
    format: Option<&DateFormat>,
    dialect: &mut Dialect,
) -> Result<(u32, u32, u32), ValueError> {
    use DatePart::*;
    const AMBIGUOUS: ValueError = ValueError::Ambiguous(Ambiguity::DateOrder);
    let (first, second, year) = match date {
        [Year(year), Short(month) | Month(month), Short(day)]
        | [Month(month), Short(day), Year(year)]
        | [Short(day), Month(month), Year(year)] => return Ok((year, month, day)),
        [Short(year), Short(month) | Month(month), Short(day)] if format == Some(&DateFormat::YearFirst) => {
            return Ok((2000 + year, month, day));
        }
        [Month(month), Short(day), Short(year)] => return Ok((2000 + year, month, day)),
        [Short(day), Month(month), Short(year)] => {
            return (format.is_some() || dialect.year_is_last(day, year))
                .then_some((2000 + year, month, day))
                .ok_or(AMBIGUOUS);
        }
        // `17-03-25` is as likely to begin with its year as to end with it.
        [Short(_), Short(_), Short(_)] if separator == b'-' && format.is_none() => return Err(AMBIGUOUS),
        [Short(first), Short(second), Short(year)] => (first, second, 2000 + year),
        [Short(first), Short(second), Year(year)] => (first, second, year),
        _ => return Err(ValueError::NotATime),
    };
    if let ([Short(_), Short(..=12), Short(last)], None) = (date, format)
        && !dialect.year_is_last(first, last)
        && dialect.convention(Ambiguity::DateOrder) != Some(Convention::American)
    {
        return Err(AMBIGUOUS);
    }
    let shown = match (first, second) {
        (1..=12, 1..=12) if first == second => return Ok((year, first, second)),
        (1..=12, 1..=12) => None,
        (1..=12, 13..=31) => Some(Convention::American),
        (13..=31, 1..=12) => Some(Convention::European),
        _ => return Err(ValueError::NotATime),
    };
    if let Some(convention) = shown {
        dialect.observe(Ambiguity::DateOrder, convention);
    }
    let settled = match format {
        Some(DateFormat::MonthFirst) => Some(Convention::American),
        Some(DateFormat::DayFirst) => Some(Convention::European),
        _ if shown.is_some() && !matches!(dialect, Dialect::Detected(_)) => shown,
        _ => dialect.convention(Ambiguity::DateOrder),
    };
    match settled.ok_or(AMBIGUOUS)? {
        convention if shown.is_some_and(|shown| shown != convention) => Err(ValueError::OtherDateOrder),
        Convention::American => Ok((year, first, second)),
        Convention::European => Ok((year, second, first)),
    }
}

/// The text that is still to be read.
struct TimeScanner<'a>(&'a [u8]);

impl<'a> TimeScanner<'a> {
    fn take(&mut self, wanted: impl Fn(&u8) -> bool) -> &'a [u8] {
        let (taken, rest) = self.0.split_at(self.0.iter().take_while(|byte| wanted(byte)).count());
        self.0 = rest;
        taken
    }

    fn eat(&mut self, word: &str) -> bool {
        let found = self.0.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()));
        if found {
            self.0 = &self.0[word.len()..];
        }
        found
    }

    /// Recent locale data puts a narrow no-break space before AM and PM.
    fn spaces(&mut self) {
        while self.eat(" ") || self.eat("\u{202f}") || self.eat("\u{a0}") {}
    }

    fn short_number(&mut self) -> Option<u32> {
        Some(self.take(u8::is_ascii_digit)).filter(|digits| matches!(digits.len(), 1 | 2)).map(value)
    }

    /// The three parts, and the byte between the first two.
    fn date(&mut self) -> Option<([DatePart; 3], u8)> {
        const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
        let is_separator = |byte: &u8| b"-/., ".contains(byte);
        if self.0.first()?.is_ascii_alphabetic() && WEEKDAYS.iter().any(|weekday| self.eat(weekday)) {
            self.take(u8::is_ascii_alphabetic);
            self.take(is_separator);
        }
        let first = self.part()?;
        let separator = self.take(is_separator).first().copied().unwrap_or(b' ');
        let second = self.part()?;
        self.take(is_separator);
        Some(([first, second, self.part()?], separator))
    }

    fn part(&mut self) -> Option<DatePart> {
        #[rustfmt::skip]
        const MONTHS: [&str; 12] = [
            "january", "february", "march", "april", "may", "june", "july", "august", "september", "october",
            "november", "december",
        ];
        let digits = self.take(u8::is_ascii_digit);
        match digits.len() {
            1 | 2 => Some(DatePart::Short(value(digits))),
            4 => Some(DatePart::Year(value(digits))),
            0 => {
                let word = Some(self.take(u8::is_ascii_alphabetic)).filter(|word| word.len() >= 3)?;
                let begins = |month: &&str| {
                    month.as_bytes().get(..word.len()).is_some_and(|m| m.eq_ignore_ascii_case(word))
                };
                MONTHS.iter().position(begins).map(|index| DatePart::Month(index as u32 + 1))
            }
            _ => None,
        }
    }

    /// All the rest: the seconds since midnight, and the offset of the zone if there is one.
    fn time_of_day(&mut self) -> Option<(i64, Option<i64>)> {
        if self.0.is_empty() {
            return Some((0, None));
        }
        self.take(|byte| b" ,Tt_:".contains(byte));
        let mut hour = self.short_number()?;
        let minute = self.eat(":").then(|| self.short_number())??;
        let mut second = 0;
        if self.eat(":") {
            second = self.short_number()?;
            if self.eat(".") || self.eat(",") {
                self.take(u8::is_ascii_digit).first()?;
            }
        }
        self.spaces();
        let afternoon = self.eat("pm") || self.eat("p.m.");
        if afternoon || self.eat("am") || self.eat("a.m.") {
            hour = (hour <= 12).then_some(hour % 12 + if afternoon { 12 } else { 0 })?;
        }
        self.spaces();
        let offset = if self.0.is_empty() { None } else { Some(self.zone()?) };
        (self.0.is_empty() && hour < 24 && minute < 60 && second < 60)
            .then_some((i64::from(hour * 3600 + minute * 60 + second), offset))
    }

    fn zone(&mut self) -> Option<i64> {
        const NAMES: [(&str, i64); 5] = [("z", 0), ("utc", 0), ("gmt", 0), ("est", -5), ("edt", -4)];
        let named = NAMES.iter().find(|(name, _)| self.eat(name));
        if self.0.is_empty() {
            return named.map(|(_, hours)| hours * 3600);
        }
        let sign = if self.eat("-") { -1 } else { self.eat("+").then_some(1)? };
        let digits = self.take(u8::is_ascii_digit);
        let (hours, minutes) = match digits.len() {
            1 | 2 => (value(digits), if self.eat(":") { self.short_number()? } else { 0 }),
            4 => (value(&digits[..2]), value(&digits[2..])),
            _ => return None,
        };
        (hours < 24 && minutes < 60).then_some(sign * i64::from(hours * 3600 + minutes * 60))
    }
}

fn value(digits: &[u8]) -> u32 {
    digits.iter().fold(0, |value, digit| value * 10 + u32::from(digit - b'0'))
}
