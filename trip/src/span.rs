use std::fmt;
use std::ops::Add;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

const UNITS: [(i64, &[&str]); 4] = [
    (86_400, &["d", "day", "days"]),
    (3600, &["h", "hr", "hour", "hours"]),
    (60, &["m", "min", "mins", "minute", "minutes"]),
    (1, &["s", "sec", "secs", "second", "seconds"]),
];

/// A length of event time in whole seconds, written like `90s`, `30m` or `1h30m`.
// Settings store this text. humantime prints `45d` as `1month 14days 13h 26m 24s`, and reads `1M` as a month.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Span(i64);

impl Span {
    /// No time at all.
    pub const ZERO: Self = Self(0);
    /// One hour.
    pub const HOUR: Self = Self::from_hours(1);
    /// 24 hours.
    pub const DAY: Self = Self::from_hours(24);
    /// Longer than the calendar that [`crate::Time`] prints, and far from overflow.
    const LONGEST: i64 = 1 << 39;

    /// This many seconds.
    #[inline]
    pub const fn from_seconds(seconds: i64) -> Self {
        Self(seconds)
    }

    /// This many minutes.
    #[inline]
    pub const fn from_minutes(minutes: i64) -> Self {
        Self(minutes * 60)
    }

    /// This many hours.
    #[inline]
    pub const fn from_hours(hours: i64) -> Self {
        Self(hours * 3600)
    }

    /// The length in seconds, negative for a span that runs backwards.
    #[inline]
    pub const fn seconds(self) -> i64 {
        self.0
    }

    fn parse(text: &str) -> Option<Self> {
        let mut rest = text.trim();
        if rest == "0" {
            return Some(Self::ZERO);
        }
        let mut seconds = 0_i64;
        loop {
            let (count, tail) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit())?);
            let (unit, tail) = tail.split_at(tail.find(|c: char| c.is_ascii_digit()).unwrap_or(tail.len()));
            let (length, _) = UNITS.iter().find(|(_, names)| names.contains(&unit.trim()))?;
            seconds = seconds.checked_add(count.parse::<i64>().ok()?.checked_mul(*length)?)?;
            if tail.is_empty() {
                return (seconds <= Self::LONGEST).then_some(Self(seconds));
            }
            rest = tail;
        }
    }
}

impl Add for Span {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl FromStr for Span {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::parse(text)
            .ok_or_else(|| format!("{text:?} is not a length of time like 90s, 30m, 1h30m or 2d"))
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0 {
            return f.write_str("0s");
        }
        if self.0 < 0 {
            f.write_str("-")?;
        }
        let mut left = self.0.unsigned_abs();
        for (length, names) in UNITS {
            let length = length.unsigned_abs();
            if left >= length {
                write!(f, "{}{}", left / length, names[0])?;
                left %= length;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_and_prints_units() {
        for (text, seconds, printed) in
            [("0", 0, "0s"), ("90s", 90, "1m30s"), ("30 min", 1800, "30m"), ("1d 1h", 90_000, "1d1h")]
        {
            let span: Span = text.parse().unwrap();
            assert_eq!((span.seconds(), span.to_string().as_str()), (seconds, printed));
        }
    }

    #[test]
    fn a_bare_number_is_ambiguous() {
        for text in ["30", "", "m", "-5m", "1.5h", "5m3", "99999999999999999d"] {
            assert!(text.parse::<Span>().is_err(), "{text}");
        }
    }
}
