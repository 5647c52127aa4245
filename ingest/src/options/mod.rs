mod columns;
mod zones;

use std::fs::File;
use std::path::PathBuf;
use std::str::FromStr;
use std::{fmt, io};

use chrono::format::StrftimeItems;
pub use columns::{COLUMN_LIMIT, ColumnFlag};
use taxi_trip::{Column, Columns, Time};
pub use zones::ZoneOptions;

use crate::error::Error;

/// Holds a month of 3.6 million trips without touching the disk.
const DEFAULT_MEMORY: u64 = 192 << 20;
const LEAST_MEMORY: u64 = 1 << 10;

/// How to read trip files: the flags that both programs share.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(about = None, long_about = None)]
pub struct ReadOptions {
    /// Where one of our columns is, like pickup_datetime=started_at; a number is a position, from 1, in rows with
    /// no header; may be repeated
    #[arg(long = "column", value_name = "COLUMN=NAME", help_heading = "Reading files")]
    pub columns: Vec<ColumnFlag>,

    /// The zones' names
    #[command(flatten, next_help_heading = "Reading files")]
    pub zones: ZoneOptions,

    /// How to read a date like 03/04/2017: month-first, day-first, year-first, or a pattern like
    /// "%d/%m/%Y %H:%M" [default: what the file's other dates show]
    #[arg(long, value_name = "FORMAT", help_heading = "Reading files")]
    pub date_format: Option<DateFormat>,

    /// The decimal mark in an amount like 1,234 [default: what the file's other numbers show]
    #[arg(long, value_name = "MARK", help_heading = "Reading files")]
    pub decimal_mark: Option<DecimalMark>,

    /// Convert times that have a zone, and epoch numbers, to New York time instead of taking them as written
    #[arg(long, help_heading = "Reading files")]
    pub convert_times: bool,

    /// Keep only the trips picked up at FROM or later and before TO, like 2022-03-01..2022-04-01
    #[arg(long, value_name = "FROM..TO", help_heading = "Reading files")]
    pub pickup_between: Option<PickupRange>,

    /// The sheet to read, in a workbook that has trips on several
    #[arg(long, value_name = "NAME", help_heading = "Reading files")]
    pub sheet: Option<String>,

    /// Stop at the first row that cannot be read
    #[arg(long, help_heading = "Reading files")]
    pub strict: bool,

    /// Take a file even if it is a copy of another, or, for publish, if the topic has it already
    #[arg(long, help_heading = "Reading files")]
    pub again: bool,

    /// Memory for sorting, like 64M or 2G; trips beyond it are sorted on disk. It also raises the limit for a
    /// Parquet row group [default: 192M]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Reading files")]
    pub memory: Option<u64>,

    /// Where to keep temporary files [default: $TMPDIR or /tmp]
    #[arg(long, value_name = "DIR", help_heading = "Reading files")]
    pub temp_dir: Option<PathBuf>,

    /// Whether a job was given `--schema-registry`, so that a message reader may ask for schemas.
    #[arg(skip)]
    pub has_schema_registry: bool,
}

impl ReadOptions {
    /// Checks the flags against each other, and reads the zones' names. Opening files does this too.
    pub fn prepare(&self) -> Result<(), Error> {
        let mut given = Columns::empty();
        match self.columns.iter().find(|flag| !given.insert(flag.column)) {
            Some(flag) => Err(Error::ColumnTwice(flag.column)),
            None => self.zones.load().map(drop),
        }
    }

    /// The options that change which trips are read, as flags; empty for the defaults. The text is stable.
    pub fn fingerprint(&self) -> String {
        let mut columns: Vec<_> = self.columns.iter().map(ColumnFlag::to_string).collect();
        columns.sort();
        let flags = [
            self.date_format.as_ref().map(|format| format!("--date-format '{format}'")),
            self.decimal_mark.map(|mark| match mark {
                DecimalMark::Point => "--decimal-mark point".into(),
                DecimalMark::Comma => "--decimal-mark comma".into(),
            }),
            self.convert_times.then(|| "--convert-times".into()),
            self.pickup_between.map(|range| format!("--pickup-between {range}")),
            self.sheet.as_ref().map(|sheet| format!("--sheet '{sheet}'")),
            self.has_schema_registry.then(|| "--schema-registry".into()),
        ];
        columns.into_iter().chain(flags.into_iter().flatten()).collect::<Vec<_>>().join(" ")
    }

    /// Whether `--column` says where a time is.
    pub(crate) fn names_a_time(&self) -> bool {
        self.columns.iter().any(|flag| Column::TIMES.contains(flag.column))
    }

    pub(crate) fn memory_budget(&self) -> usize {
        usize::try_from(self.memory.unwrap_or(DEFAULT_MEMORY)).unwrap_or(usize::MAX)
    }

    /// What a block or a row group may unpack to. `--memory` only raises it.
    pub(crate) fn unpack_limit(&self) -> usize {
        self.memory_budget().max(DEFAULT_MEMORY as usize)
    }

    pub(crate) fn temp_space(&self) -> TempSpace {
        TempSpace(self.temp_dir.clone().unwrap_or_else(std::env::temp_dir))
    }
}

/// The place for temporary files. They have no name, so not even `kill -9` leaves one behind.
#[derive(Debug)]
pub(crate) struct TempSpace(PathBuf);

impl TempSpace {
    pub fn file(&self) -> Result<File, Error> {
        tempfile::tempfile_in(&self.0).map_err(|cause| self.error(cause))
    }

    pub fn error(&self, cause: io::Error) -> Error {
        Error::Temporary { dir: self.0.clone(), cause }
    }
}

/// How a file spells its dates.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DateFormat {
    /// `03/04/17` is 4 March 2017.
    MonthFirst,
    /// `03/04/17` is 3 April 2017.
    DayFirst,
    /// `03/04/17` is 17 April 2003.
    YearFirst,
    /// A `strftime` pattern.
    Pattern(String),
}

impl FromStr for DateFormat {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_ascii_lowercase().as_str() {
            "month-first" | "mdy" => Ok(Self::MonthFirst),
            "day-first" | "dmy" => Ok(Self::DayFirst),
            "year-first" | "ymd" => Ok(Self::YearFirst),
            _ if text.contains('%') && StrftimeItems::new(text).parse().is_ok() => {
                Ok(Self::Pattern(text.into()))
            }
            _ => Err("expected month-first, day-first, year-first, or a pattern like \"%d/%m/%Y %H:%M\""),
        }
    }
}

impl fmt::Display for DateFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::MonthFirst => "month-first",
            Self::DayFirst => "day-first",
            Self::YearFirst => "year-first",
            Self::Pattern(pattern) => pattern,
        })
    }
}

/// What stands between dollars and cents.
#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// 1,234.50
    Point,
    /// 1.234,50
    Comma,
}

/// The pickups from one time up to, but not including, another. Either end may be open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PickupRange {
    pub(crate) from: Time,
    pub(crate) to: Time,
}

impl PickupRange {
    #[inline]
    pub(crate) fn contains(self, pickup: Time) -> bool {
        self.from <= pickup && pickup < self.to
    }
}

impl FromStr for PickupRange {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (from, to) = text.split_once("..").ok_or("expected FROM..TO, like 2022-03-01..2022-04-01")?;
        let end = |text: &str, open| if text.is_empty() { Ok(open) } else { text.parse() };
        let range = Self { from: end(from.trim(), Time::MIN)?, to: end(to.trim(), Time::MAX)? };
        if range.from >= range.to {
            return Err("TO is not included, so it must be later than FROM".into());
        }
        Ok(range)
    }
}

impl fmt::Display for PickupRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = |time: Time| match time {
            Time::MIN | Time::MAX => String::new(),
            _ => time.to_string().trim_end_matches(" 00:00:00").replace(' ', "T"),
        };
        write!(f, "{}..{}", end(self.from), end(self.to))
    }
}

/// Not a crate: `bytesize` takes `256M` for 256 million bytes, and `parse-size` refuses `.5G`.
fn parse_size(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a size like 64M or 2G";
    let text = text.trim().to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.trim_end_matches("IB").trim_end_matches('B') {
        "" => 0,
        "K" => 10,
        "M" => 20,
        "G" => 30,
        "T" => 40,
        _ => return Err(EXPECTED),
    };
    let bytes = number.trim().parse::<f64>().map_err(|_| EXPECTED)? * (1u64 << shift) as f64;
    if bytes >= LEAST_MEMORY as f64 { Ok(bytes as u64) } else { Err(EXPECTED) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_the_usual_units() {
        let sizes = ["4096", "64k", "256M", "256 MiB", "1.5GB", ".5G"].map(|text| parse_size(text).unwrap());
        assert_eq!(sizes, [4096, 64 << 10, 256 << 20, 256 << 20, 3 << 29, 1 << 29]);
        for text in ["", "256", "-1G", "1X", "lots"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_range_prints_as_it_is_typed() {
        for text in ["2022-03-01..2022-04-01", "..2022-04-01T08:30:00", "2022-03-01.."] {
            assert_eq!(text.parse::<PickupRange>().unwrap().to_string(), text);
        }
        assert!("2022-03-01..2022-03-01".parse::<PickupRange>().is_err());
    }

    #[test]
    fn the_fingerprint_leaves_out_what_changes_no_trip() {
        let mut options = ReadOptions { strict: true, memory: Some(1 << 20), ..ReadOptions::default() };
        assert_eq!(options.fingerprint(), "");
        options.date_format = "DMY".parse().ok();
        options.pickup_between = "2022-03-01..".parse().ok();
        assert_eq!(options.fingerprint(), "--date-format 'day-first' --pickup-between 2022-03-01..");
    }
}
