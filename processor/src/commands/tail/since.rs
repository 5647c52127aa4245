//! What `--from TIME` means for the rows of an output.

use taxi_queries::rows::{DataType, Datum, Output};
use taxi_trip::{Column, Time};

/// Keeps the rows that speak of a time, or of a later one.
#[derive(Clone)]
pub struct Since {
    pub time: Time,
    clocks: Vec<Clock>,
}

/// Where a row has a time.
#[derive(Clone, Copy)]
enum Clock {
    /// A time, or a day, which lasts until its last second.
    At(usize),
    /// The first moment after the row's window.
    Before(usize),
    /// A month like `2016-01`, and the number of a day in it.
    DayOfMonth(usize, usize),
}

impl Since {
    /// Goes by the dropoffs and windows of a row. If it has none, it goes by its other times and days.
    ///
    /// Rows with no time at all get a warning and no error, since released commands ask for them so.
    pub fn new(output: &Output, time: Time) -> Option<Self> {
        let leaves = output.leaves();
        let fields = || leaves.iter().map(|leaf| leaf.field).enumerate();
        let place = |name: &str| fields().position(|(_, field)| field.name == name);
        let timestamps = fields().filter(|(_, field)| field.data_type == DataType::Timestamp);
        let mut clocks: Vec<_> = timestamps.filter_map(|(at, field)| Clock::named(&field.name, at)).collect();
        if clocks.is_empty() {
            let times =
                fields().filter(|(_, field)| matches!(field.data_type, DataType::Timestamp | DataType::Date));
            clocks.extend(times.map(|(at, _)| Clock::At(at)));
        }
        if let (false, Some(month), Some(day)) = (output.is_view, place("month"), place("z")) {
            clocks.push(Clock::DayOfMonth(month, day));
        }
        if clocks.is_empty() {
            tracing::warn!(
                "--from {time} leaves out nothing, since the rows of {} have no time or day",
                output.name
            );
            return None;
        }
        Some(Self { time, clocks })
    }

    /// A row whose times are all null is kept.
    pub fn keeps(&self, row: &[Datum<'_>]) -> bool {
        self.clocks.iter().filter_map(|clock| clock.read(row)).max().is_none_or(|latest| latest >= self.time)
    }
}

impl Clock {
    fn named(name: &str, at: usize) -> Option<Self> {
        let name = name.to_lowercase();
        let is_dropoff = name.ends_with("dropoff")
            || Column::DropoffDatetime.spellings().iter().any(|own| own.eq_ignore_ascii_case(&name));
        match name.as_str() {
            "window_end" => Some(Self::Before(at)),
            _ => (is_dropoff || name == "window_start").then_some(Self::At(at)),
        }
    }

    /// The last moment that it speaks of.
    fn read(self, row: &[Datum<'_>]) -> Option<Time> {
        let before = |time: Time| Time::from_seconds(time.seconds() - 1);
        let end_of = |day: Time| before(Time::start_of_day(day.day() + 1));
        match self {
            Self::At(at) | Self::Before(at) => match (self, row.get(at)?) {
                (Self::Before(_), Datum::Timestamp(time)) => Some(before(*time)),
                (_, Datum::Timestamp(time)) => Some(*time),
                (_, Datum::Date(day)) => Some(end_of(*day)),
                _ => None,
            },
            Self::DayOfMonth(month, day) => {
                let first: Time = format!("{}-01", row.get(month)?).parse().ok()?;
                let day: u8 = row.get(day)?.to_string().parse().ok()?;
                Some(end_of(Time::start_of_day(first.day() + i64::from(day) - 1)))
            }
        }
    }
}
