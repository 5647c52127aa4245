use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};
use taxi_trip::Time;

use super::calendar::Unit;

const SECOND: i64 = 1_000_000;
const DAY: i64 = 86_400 * SECOND;

/// A length of time. Months and days are kept apart from the rest, and compare as 30 days and 24 hours.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Interval {
    pub months: i32,
    pub days: i32,
    pub micros: i64,
}

impl Interval {
    /// One of this unit, if it is a length.
    pub fn of(unit: Unit) -> Option<Self> {
        let (months, days, seconds) = match unit {
            Unit::Year => (12, 0, 0),
            Unit::Quarter => (3, 0, 0),
            Unit::Month => (1, 0, 0),
            Unit::Week => (0, 7, 0),
            Unit::Day => (0, 1, 0),
            Unit::Hour => (0, 0, 3600),
            Unit::Minute => (0, 0, 60),
            Unit::Second => (0, 0, 1),
            _ => return None,
        };
        Some(Self { months, days, micros: seconds * SECOND })
    }

    /// As whole days and the rest.
    pub fn from_micros(micros: i128) -> Option<Self> {
        let day = i128::from(DAY);
        Some(Self { months: 0, days: (micros / day).try_into().ok()?, micros: (micros % day) as i64 })
    }

    #[inline]
    pub fn between(earlier: Time, later: Time) -> Self {
        let micros = (later - earlier).seconds() * SECOND;
        Self { months: 0, days: (micros / DAY) as i32, micros: micros % DAY }
    }

    /// Reads `90 minutes`, `1 day 2.5 hours ago` or `01:30:00.5`.
    pub fn parse(text: &str) -> Option<Self> {
        let (mut sum, mut rest) = (Self::default(), text.trim());
        loop {
            let (count, tail) =
                rest.split_at(rest.find(|c: char| c.is_alphabetic() || c == ' ').unwrap_or(rest.len()));
            let tail = tail.trim_start();
            let (unit, tail) = tail.split_at(tail.find(|c: char| !c.is_alphabetic()).unwrap_or(tail.len()));
            let term = if count.contains(':') && unit.is_empty() {
                Self::parse_clock(count)?
            } else {
                Self::counted(count.parse().ok()?, Unit::named(unit)?)?
            };
            (sum, rest) = (sum.plus(term)?, tail.trim_start());
            if rest.is_empty() {
                return Some(sum);
            } else if rest.eq_ignore_ascii_case("ago") {
                return sum.times(-1);
            }
        }
    }

    /// As in DuckDB, a part of a year is rounded to months, and one of a quarter to days.
    fn counted(count: f64, unit: Unit) -> Option<Self> {
        let count = match unit {
            Unit::Year => return Self::counted((count * 12.0).round(), Unit::Month),
            Unit::Quarter => (count * 90.0).round() / 90.0,
            _ => count,
        };
        Self::of(unit)?.scale(|part| part * count)
    }

    fn parse_clock(text: &str) -> Option<Self> {
        let (sign, text) = text.strip_prefix('-').map_or((1, text), |text| (-1, text));
        let (text, fraction) = text.split_once('.').unwrap_or((text, "0"));
        let micros: i64 =
            format!("{fraction:0<6.6}").parse().ok().filter(|_| !fraction.starts_with(['+', '-']))?;
        let parts: Vec<u32> = text.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
        let seconds: i64 =
            parts.iter().zip([3600, 60, 1]).map(|(&count, length)| i64::from(count) * length).sum();
        let is_clock = (parts.len() == 3 || (parts.len() == 2 && micros == 0))
            && parts[1..].iter().all(|&count| count < 60);
        is_clock.then_some(Self {
            micros: sign * seconds.checked_mul(SECOND)?.checked_add(micros)?,
            ..Self::default()
        })
    }

    #[inline]
    pub fn total_micros(self) -> i128 {
        (i128::from(self.months) * 30 + i128::from(self.days)) * i128::from(DAY) + i128::from(self.micros)
    }

    /// Its seconds, with 365.25 days to a year.
    pub fn epoch(self) -> f64 {
        let days =
            f64::from(self.months / 12) * 365.25 + f64::from(self.months % 12 * 30) + f64::from(self.days);
        days * 86_400.0 + self.micros as f64 / SECOND as f64
    }

    /// Its length, if that is the same whenever it begins and has no fraction of a second.
    pub fn whole_seconds(self) -> Option<i64> {
        (self.months == 0 && self.micros % SECOND == 0)
            .then(|| i64::from(self.days) * 86_400 + self.micros / SECOND)
    }

    /// What `extract` gives.
    pub fn part(unit: Unit) -> Option<fn(Self) -> i64> {
        Some(match unit {
            Unit::Year => |interval| (interval.months / 12).into(),
            Unit::Month => |interval| (interval.months % 12).into(),
            Unit::Day => |interval| interval.days.into(),
            Unit::Hour => |interval| interval.micros / (3600 * SECOND),
            Unit::Minute => |interval| interval.micros / (60 * SECOND) % 60,
            Unit::Second => |interval| interval.micros / SECOND % 60,
            _ => return None,
        })
    }

    pub fn plus(self, other: Self) -> Option<Self> {
        Some(Self {
            months: self.months.checked_add(other.months)?,
            days: self.days.checked_add(other.days)?,
            micros: self.micros.checked_add(other.micros)?,
        })
    }

    pub fn times(self, factor: i64) -> Option<Self> {
        let times = |count: i32| factor.checked_mul(count.into())?.try_into().ok();
        Some(Self {
            months: times(self.months)?,
            days: times(self.days)?,
            micros: self.micros.checked_mul(factor)?,
        })
    }

    /// Scales each part. What is left of a month goes to the days, and of a day to the time.
    pub fn scale(self, scale: impl Fn(f64) -> f64) -> Option<Self> {
        let tidy = |number: f64| (number * 1e6).round_ties_even() / 1e6;
        let (months, days) = (scale(self.months.into()), scale(self.days.into()));
        let month_days = tidy(months.fract() * 30.0);
        let seconds = tidy((days.fract() + month_days.fract()) * 86_400.0);
        let days = days.trunc() + month_days.trunc() + (seconds / 86_400.0).trunc();
        let micros = (scale(self.micros as f64) + seconds % 86_400.0 * 1e6).round_ties_even();
        let fits = months.abs() < 2e9 && days.abs() < 2e9 && micros.abs() < 9e18;
        fits.then_some(Self { months: months as i32, days: days as i32, micros: micros as i64 })
    }

    /// The time this much later, without any fraction of a second. A day that the month lacks becomes its last.
    pub fn after(self, mut time: Time) -> Option<Time> {
        if self.months != 0 {
            let ((year, month, day), midnight) = (time.date(), Time::start_of_day(time.day()));
            let months = (year * 12 + month as i32 - 1).checked_add(self.months)?;
            let on =
                |day| Time::from_civil(months.div_euclid(12), months.rem_euclid(12) as u32 + 1, day, 0, 0, 0);
            time = (1..=day).rev().find_map(on)? + (time - midnight);
        }
        Time::checked_from_seconds(
            time.seconds() + i64::from(self.days) * 86_400 + self.micros.div_euclid(SECOND),
        )
    }
}

/// Like `1 day 02:30:00`.
impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counts = [(self.months / 12, "year"), (self.months % 12, "month"), (self.days, "day")];
        let spell = |(count, unit): (i32, &str)| {
            format!("{count} {unit}{}", if matches!(count, 1 | -1) { "" } else { "s" })
        };
        let mut parts: Vec<String> = counts.into_iter().filter(|(count, _)| *count != 0).map(spell).collect();
        if self.micros != 0 || parts.is_empty() {
            let (sign, micros) = (if self.micros < 0 { "-" } else { "" }, self.micros.unsigned_abs());
            let (seconds, fraction) = (micros / 1_000_000, format!(".{:06}", micros % 1_000_000));
            let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
            parts.push(format!(
                "{sign}{:02}:{:02}:{:02}{fraction}",
                seconds / 3600,
                seconds / 60 % 60,
                seconds % 60
            ));
        }
        f.write_str(&parts.join(" "))
    }
}

impl PartialEq for Interval {
    fn eq(&self, other: &Self) -> bool {
        self.total_micros() == other.total_micros()
    }
}

impl Eq for Interval {}

impl Ord for Interval {
    fn cmp(&self, other: &Self) -> Ordering {
        self.total_micros().cmp(&other.total_micros())
    }
}

impl PartialOrd for Interval {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Interval {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.total_micros().hash(state);
    }
}
