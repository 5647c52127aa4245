use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::Span;

const SECONDS_PER_DAY: i64 = Span::DAY.seconds();
/// The number of 1970-01-01, if 0001-01-01 is day 1.
const EPOCH_DAY: i64 = 719_163;

/// A New York wall-clock reading in whole seconds. It has no zone, and compares as written.
///
/// ```
/// use taxi_trip::{Span, Time};
///
/// let time: Time = "2022-03-01 00:08:16".parse().unwrap();
/// assert_eq!((time - Span::HOUR).to_string(), "2022-02-28 23:08:16");
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i64);

impl Time {
    /// Before every reading.
    pub const MIN: Self = Self(i64::MIN);
    /// After every reading.
    pub const MAX: Self = Self(i64::MAX);
    const FIRST_PRINTABLE: Self = Self(-62_135_596_800);
    const LAST_PRINTABLE: Self = Self(253_402_300_799);

    /// The reading that is this many seconds after `1970-01-01 00:00:00`.
    #[inline]
    pub const fn from_seconds(seconds: i64) -> Self {
        Self(seconds)
    }

    /// Like [`Time::from_seconds`], for input: `None` outside the years 1 to 9999.
    #[inline]
    pub fn checked_from_seconds(seconds: i64) -> Option<Self> {
        (Self::FIRST_PRINTABLE.0..=Self::LAST_PRINTABLE.0).contains(&seconds).then_some(Self(seconds))
    }

    /// The reading on this date at this time of day, if the calendar has it.
    #[inline]
    pub fn from_civil(year: i32, month: u32, day: u32, hour: u32, minute: u32, second: u32) -> Option<Self> {
        if hour > 23 || minute > 59 || second > 59 {
            return None;
        }
        let days = days_from_civil(year, month, day)?;
        Self::checked_from_seconds(days * SECONDS_PER_DAY + i64::from(hour * 3600 + minute * 60 + second))
    }

    /// Reads exactly what [`Time::to_bytes`] writes.
    // 16 ns, against 108 with chrono's parser.
    #[inline]
    pub fn from_bytes(text: &[u8; 19]) -> Option<Self> {
        let pair = |at: usize| {
            let (tens, ones) = (text[at].wrapping_sub(b'0'), text[at + 1].wrapping_sub(b'0'));
            (tens < 10 && ones < 10).then(|| u32::from(tens * 10 + ones))
        };
        if [text[4], text[7], text[10], text[13], text[16]] != *b"-- ::" {
            return None;
        }
        let year = (pair(0)? * 100 + pair(2)?) as i32;
        Self::from_civil(year, pair(5)?, pair(8)?, pair(11)?, pair(14)?, pair(17)?)
    }

    /// Seconds since `1970-01-01 00:00:00`.
    #[inline]
    pub const fn seconds(self) -> i64 {
        self.0
    }

    /// Whole days since 1970-01-01.
    #[inline]
    pub const fn day(self) -> i64 {
        self.0.div_euclid(SECONDS_PER_DAY)
    }

    /// The midnight that begins this [`Time::day`].
    #[inline]
    pub const fn start_of_day(day: i64) -> Self {
        Self(day.saturating_mul(SECONDS_PER_DAY))
    }

    /// Year, month and day of the month, held to the years 1 to 9999.
    #[inline]
    pub fn date(self) -> (i32, u32, u32) {
        // Neri and Schneider's algorithm, whose years begin in March. chrono's cannot be inlined.
        let days = (self.printable().day() + EPOCH_DAY + 305) as u32;
        let (century, day_of_century) = ((4 * days + 3) / 146_097, (4 * days + 3) % 146_097 / 4);
        let (year, day_of_year) = ((4 * day_of_century + 3) / 1461, (4 * day_of_century + 3) % 1461 / 4);
        let (month, day) = ((5 * day_of_year + 461) / 153, (5 * day_of_year + 461) % 153 / 5 + 1);
        let is_next_year = u32::from(month > 12);
        ((100 * century + year + is_next_year) as i32, month - 12 * is_next_year, day)
    }

    /// The reading as `2022-03-01 00:08:16`, held to the years 1 to 9999.
    // At most 25 ns, against 124 with chrono's formatter.
    #[inline]
    pub fn to_bytes(self) -> [u8; 19] {
        let (year, month, day) = self.date();
        let (year, second) = (year as u32, self.printable().0.rem_euclid(SECONDS_PER_DAY) as u32);
        let mut text = *b"0000-00-00 00:00:00";
        let pairs = [year / 100, year % 100, month, day, second / 3600, second / 60 % 60, second % 60];
        for (at, pair) in [0, 2, 5, 8, 11, 14, 17].into_iter().zip(pairs) {
            text[at] += (pair / 10) as u8;
            text[at + 1] += (pair % 10) as u8;
        }
        text
    }

    #[inline]
    fn printable(self) -> Self {
        self.clamp(Self::FIRST_PRINTABLE, Self::LAST_PRINTABLE)
    }
}

/// Days since 1970-01-01. With this, [`Time::from_civil`] takes 5 ns, against 8 with chrono.
#[inline]
fn days_from_civil(year: i32, month: u32, day: u32) -> Option<i64> {
    const DAYS_BEFORE: [u32; 13] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
    if !(1..=9999).contains(&year) || !(1..=12).contains(&month) {
        return None;
    }
    let (past, is_leap) = (year as u32 - 1, year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
    let days_before = |month: u32| DAYS_BEFORE[month as usize - 1] + u32::from(is_leap && month > 2);
    let of_past_years = past * 365 + past / 4 - past / 100 + past / 400;
    (1..=days_before(month + 1) - days_before(month))
        .contains(&day)
        .then(|| i64::from(of_past_years + days_before(month) + day) - EPOCH_DAY)
}

impl Add<Span> for Time {
    type Output = Self;

    #[inline]
    fn add(self, span: Span) -> Self {
        Self(self.0.saturating_add(span.seconds()))
    }
}

impl Sub<Span> for Time {
    type Output = Self;

    #[inline]
    fn sub(self, span: Span) -> Self {
        Self(self.0.saturating_sub(span.seconds()))
    }
}

impl Sub for Time {
    type Output = Span;

    #[inline]
    fn sub(self, earlier: Self) -> Span {
        Span::from_seconds(self.0.saturating_sub(earlier.0))
    }
}

impl FromStr for Time {
    type Err = String;

    /// Reads a time as one types it in a flag: the seconds or the whole time of day may be left out.
    fn from_str(text: &str) -> Result<Self, String> {
        let mut full = *b"0000-00-00 00:00:00";
        let typed = matches!(text.len(), 10 | 16 | 19).then(|| {
            full[..text.len()].copy_from_slice(text.as_bytes());
            if full[10] == b'T' {
                full[10] = b' ';
            }
            Self::from_bytes(&full)
        });
        typed
            .flatten()
            .ok_or_else(|| format!("{text:?} is not a time like 2022-03-01 or \"2022-03-01 08:30:00\""))
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(str::from_utf8(&self.to_bytes()).map_err(|_| fmt::Error)?)
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Text in JSON, seconds in binary formats. Only the latter keep [`Time::MIN`] and [`Time::MAX`].
impl Serialize for Time {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.collect_str(self)
        } else {
            self.0.serialize(serializer)
        }
    }
}

impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
        } else {
            i64::deserialize(deserializer).map(Self)
        }
    }
}

#[cfg(test)]
mod tests {
    use chrono::{Datelike, NaiveDate};

    use super::*;

    #[test]
    fn prints_what_it_read() {
        for text in
            ["0001-01-01 00:00:00", "1969-12-31 23:59:59", "2016-02-29 12:34:56", "9999-12-31 23:59:59"]
        {
            assert_eq!(text.parse::<Time>().unwrap().to_string(), text);
        }
        assert_eq!("2013-01-01".parse::<Time>().unwrap().seconds(), 1_356_998_400);
        assert_eq!("2013-01-01T00:01".parse::<Time>().unwrap().seconds(), 1_356_998_460);
    }

    #[test]
    fn refuses_what_the_calendar_lacks() {
        for text in
            ["2015-02-29", "2015-13-01", "0000-01-01", "2015-01-01 24:00:00", "2015-01-01 1:00:00", "é"]
        {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }

    #[test]
    fn the_calendar_is_chronos() {
        for year in (1..=9999).step_by(33).chain(1895..2105) {
            for (month, day) in (0..=13).flat_map(|month| (0..=32).map(move |day| (month, day))) {
                let date = NaiveDate::from_ymd_opt(year, month, day);
                assert_eq!(
                    days_from_civil(year, month, day),
                    date.map(|date| i64::from(date.num_days_from_ce()) - EPOCH_DAY)
                );
            }
        }
    }

    #[test]
    fn every_day_has_its_date() {
        for day in Time::FIRST_PRINTABLE.day()..=Time::LAST_PRINTABLE.day() {
            let (year, month, day_of_month) = Time::start_of_day(day).date();
            assert_eq!(days_from_civil(year, month, day_of_month), Some(day));
        }
    }

    #[test]
    fn the_extremes_saturate() {
        assert_eq!(Time::MAX + Span::DAY, Time::MAX);
        assert_eq!(Time::MIN.to_string(), "0001-01-01 00:00:00");
    }
}
