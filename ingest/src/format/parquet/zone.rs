//! The time zone on whose clocks a column's instants are read.

use taxi_trip::Time;
use tz::TimeZoneRef;

use crate::value::new_york;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeZone {
    NewYork,
    /// Seconds ahead of UTC, less than a day either way.
    Fixed(i32),
    Named(&'static TimeZoneRef<'static>),
}

impl TimeZone {
    pub const UTC: Self = Self::Fixed(0);

    /// By a name from the IANA database, or an offset such as `-05:00`.
    pub fn named(name: &str) -> Option<Self> {
        // pandas puts this before the zones of one of Python's libraries.
        let name = name.strip_prefix("dateutil/").unwrap_or(name);
        let Some(zone) = tzdb_data::find_tz(name.as_bytes()) else { return offset(name).map(Self::Fixed) };
        Some(match zone.local_time_types() {
            [only] => Self::Fixed(only.ut_offset()),
            _ if *zone == tzdb_data::time_zone::america::NEW_YORK => Self::NewYork,
            _ => Self::Named(zone),
        })
    }

    /// What its clocks read at a time in seconds since 1970. A time at or past the ends of the calendar stays as it is,
    /// so a row group's statistics show which values are valid in any zone.
    pub fn wall_clock(self, utc: i64) -> i64 {
        let shifted = |offset: i32| Time::checked_from_seconds(utc + i64::from(offset));
        let local = Time::checked_from_seconds(utc).and_then(|time| match self {
            Self::NewYork => new_york::wall_clock(time),
            Self::Fixed(offset) => shifted(offset),
            Self::Named(zone) => shifted(zone.find_local_time_type(utc).ok()?.ut_offset()),
        });
        local.map_or(utc, Time::seconds)
    }
}

/// `Z`, `-05`, `-0500`, `-05:00`, or Python's `UTC-05:00`.
fn offset(name: &str) -> Option<i32> {
    let (sign, digits) = match name.strip_prefix("UTC").unwrap_or(name).as_bytes() {
        b"Z" => return Some(0),
        [sign @ (b'+' | b'-'), digits @ ..] => (if *sign == b'-' { -1 } else { 1 }, digits),
        _ => return None,
    };
    let (hours, minutes) = match *digits {
        [a, b] => ([a, b], *b"00"),
        [a, b, c, d] | [a, b, b':', c, d] => ([a, b], [c, d]),
        _ => return None,
    };
    let below = |limit, [tens, ones]: [u8; 2]| {
        Some((char::from(tens).to_digit(10)? * 10 + char::from(ones).to_digit(10)?) as i32)
            .filter(|&number| number < limit)
    };
    Some(sign * (below(24, hours)? * 3600 + below(60, minutes)? * 60))
}
