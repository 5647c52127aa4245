//! TLC's kinds of trips, and the months that name its files.

use std::fmt;
use std::str::FromStr;
use std::time::SystemTime;

use taxi_trip::Time;

/// Whose trips a file has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fleet {
    Yellow,
    Green,
    Fhv,
    Fhvhv,
}

impl Fleet {
    pub fn name(self) -> &'static str {
        match self {
            Self::Yellow => "yellow",
            Self::Green => "green",
            Self::Fhv => "fhv",
            Self::Fhvhv => "fhvhv",
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Yellow => "Yellow taxis",
            Self::Green => "Green taxis",
            Self::Fhv => "For-hire vehicles",
            Self::Fhvhv => "High-volume for-hire services, such as Uber and Lyft",
        }
    }

    pub fn first_month(self) -> Month {
        match self {
            Self::Yellow => Month::new(2009, 1),
            Self::Green => Month::new(2013, 8),
            Self::Fhv => Month::new(2015, 1),
            Self::Fhvhv => Month::new(2019, 2),
        }
    }

    /// Trips with no dropoff time can be downloaded, but not processed.
    pub fn has_dropoffs(self, month: Month) -> bool {
        self != Self::Fhv || month >= Month::new(2017, 1)
    }

    pub fn file_name(self, month: Month) -> String {
        format!("{}_tripdata_{month}.parquet", self.name())
    }

    /// The likely reason why the server has no file for this month.
    pub fn why_absent(self, month: Month, now: Month) -> String {
        if month < self.first_month() {
            format!("TLC's {} files begin with {}", self.name(), self.first_month())
        } else if month.0 + 4 >= now.0 {
            "TLC publishes about two months behind; try an earlier month".into()
        } else {
            "TLC is only about two months behind, so check TAXI_TLC_URL, and that no firewall is in the way"
                .into()
        }
    }
}

/// A month, counted from January of the year 0.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Month(i32);

impl Month {
    fn new(year: i32, month: u32) -> Self {
        Self(12 * year + month as i32 - 1)
    }

    pub fn now() -> Self {
        let seconds = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        let (year, month, _) = Time::from_seconds(seconds as i64).date();
        Self::new(year, month)
    }

    fn year(self) -> i32 {
        self.0 / 12
    }
}

impl FromStr for Month {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let start = format!("{text}-01").parse::<Time>().ok();
        let (year, month, _) =
            start.ok_or("a month is written as 2024-03, and a range as 2024-01..2024-03")?.date();
        Ok(Self::new(year, month))
    }
}

impl fmt::Display for Month {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:04}-{:02}", self.year(), self.0 % 12 + 1)
    }
}

/// The months from `first` to `last`, both included.
#[derive(Clone, Copy)]
pub struct Months {
    pub first: Month,
    pub last: Month,
}

impl Months {
    pub fn iter(self) -> impl Iterator<Item = Month> {
        (self.first.0..=self.last.0).map(Month)
    }

    /// Joins ascending months into as few ranges as there can be.
    pub fn ranges(months: impl IntoIterator<Item = Month>) -> Vec<Self> {
        let mut ranges = Vec::<Self>::new();
        for month in months {
            match ranges.last_mut() {
                Some(range) if range.last.0 + 1 == month.0 => range.last = month,
                _ => ranges.push(Self { first: month, last: month }),
            }
        }
        ranges
    }
}

impl FromStr for Months {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (first, last) = text.split_once("..").unwrap_or((text, text));
        let (first, last): (Month, Month) = (first.parse()?, last.parse()?);
        if first > last {
            return Err(format!("the earlier month comes first: {last}..{first}"));
        }
        // Only the server knows what it has, but a slip in a year must not cost thousands of requests.
        let (earliest, latest) = (Fleet::Yellow.first_month().year(), Month::now().year() + 1);
        if first < last && (first.year() < earliest || last.year() > latest) {
            return Err(format!(
                "a range must lie between {earliest}, when TLC's files begin, and next year"
            ));
        }
        Ok(Self { first, last })
    }
}

impl fmt::Display for Months {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.first == self.last {
            self.first.fmt(out)
        } else {
            write!(out, "{}..{}", self.first, self.last)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_has_both_ends_and_is_split_at_a_gap() {
        let months = "2023-11..2024-03".parse::<Months>().unwrap().iter();
        let ranges = Months::ranges(months.filter(|&month| month != Month::new(2024, 2)));
        assert_eq!(Vec::from_iter(ranges.iter().map(Months::to_string)), ["2023-11..2024-01", "2024-03"]);
    }

    #[test]
    fn the_reason_for_an_absence_depends_on_the_month() {
        let why = |year, month| Fleet::Green.why_absent(Month::new(year, month), Month::new(2025, 2));
        assert!(why(2013, 7).ends_with("begin with 2013-08"));
        assert!(why(2013, 8).contains("check TAXI_TLC_URL"));
        assert!(why(2024, 12).ends_with("try an earlier month"));
        assert!(why(2031, 1).ends_with("try an earlier month"));
    }
}
