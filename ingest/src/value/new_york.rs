//! New York's clocks, for `--convert-times`.

use taxi_trip::{Span, Time};

const HOUR: i64 = Span::HOUR.seconds();

/// What New York's clocks read at this UTC time, by the daylight saving rules of 1987 and of 2007.
pub fn wall_clock(utc: Time) -> Option<Time> {
    let (year, ..) = utc.date();
    // The first Sunday from a date, at 2:00 on a clock that is this many hours behind UTC.
    let change = |(month, day), behind: i64| {
        let day = Time::from_civil(year, month, day, 0, 0, 0)?.day();
        // Day 3 of the epoch was a Sunday.
        Some(Time::start_of_day(day + (3 - day).rem_euclid(7)).seconds() + (2 + behind) * HOUR)
    };
    let (spring, autumn) = if year >= 2007 { ((3, 8), (11, 1)) } else { ((4, 1), (10, 25)) };
    let summer = change(spring, 5)?..change(autumn, 4)?;
    let behind = if summer.contains(&utc.seconds()) { 4 } else { 5 };
    Time::checked_from_seconds(utc.seconds() - behind * HOUR)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clocks_change_at_two_on_sunday() {
        for (utc, local) in [
            ("2022-03-13 06:59:59", "2022-03-13 01:59:59"),
            ("2022-03-13 07:00:00", "2022-03-13 03:00:00"),
            ("2022-11-06 05:59:59", "2022-11-06 01:59:59"),
            ("2022-11-06 06:00:00", "2022-11-06 01:00:00"),
            ("2006-10-29 06:00:00", "2006-10-29 01:00:00"),
        ] {
            assert_eq!(wall_clock(utc.parse().unwrap()).unwrap().to_string(), local);
        }
    }
}
