//! What must hold for any bytes in a cell. Property tests and the fuzzer both check it.

use super::quick::{self, TimeCache};
use super::{Dialect, Number, Text, time};
use crate::options::DateFormat;

/// Whatever a shortcut reads, the general parser reads alike; and that agrees with the standard library.
pub fn check_cell(cell: &[u8]) {
    // What follows a cell must not matter.
    let onward = [cell, b"12.4567,"].concat();
    let text = Text::new(&onward, cell.len());
    let number = Number::parse(cell);
    let general =
        (number.and_then(Number::whole), number.and_then(Number::cents), number.map(Number::to_f64));
    if let Some(whole) = quick::whole(text) {
        assert_eq!(general.0, Some(whole));
    }
    if let Some(cents) = quick::cents(text) {
        assert_eq!(general.1.map(|cents| cents.get()), Some(cents));
    }
    if let Some(degrees) = quick::degrees(text) {
        assert_eq!(general.2, Some(degrees));
    }
    let float = str::from_utf8(cell).ok().and_then(|text| text.parse::<f64>().ok());
    if let Some(float) = float {
        assert!(general.2.is_none_or(|ours| ours == float));
        if let Some(cents) = quick::cents_of_float(float) {
            let shortest = Number::parse(float.to_string().as_bytes()).and_then(Number::cents);
            assert_eq!(shortest.map(|cents| cents.get()), Some(cents));
        }
    }

    let pattern = DateFormat::Pattern("%d/%m/%Y".into());
    let formats = [None, Some(DateFormat::DayFirst), Some(DateFormat::YearFirst), Some(pattern)];
    for stamp in formats.map(|format| time::parse(cell, format.as_ref(), &mut Dialect::Unknown)) {
        if let Some(time) = TimeCache::default().read(text) {
            assert_eq!(stamp.map(|stamp| stamp.reading), Ok(time));
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use taxi_trip::Time;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded::config(2000))]

        #[test]
        fn any_bytes(cell: Vec<u8>) {
            check_cell(&cell);
        }

        #[test]
        fn nearly_numbers(cell in r"[-+$(]?[0-9.,/:]{0,9}([eE][-+]?[0-9]{1,6})?|-?[0-9]{1,3}\.[0-9]{1,20}") {
            check_cell(cell.as_bytes());
        }

        #[test]
        fn nearly_times(cell in "[0-2][0-9]{3}-[01][0-9]-[0-3][0-9][ T_][0-2][0-9][:;][0-6][0-9]:[0-6][0-9a]") {
            check_cell(cell.as_bytes());
        }

        #[test]
        fn a_time_survives_every_spelling(seconds in 946_684_800..4_102_444_800i64) {
            let moment = chrono::DateTime::from_timestamp(seconds, 0).unwrap();
            for pattern in [
                "%F %T", "%FT%T%.3fZ", "%FT%T-05:00", "%m/%d/%Y %-I:%M:%S %p", "%-m/%-d/%y %-H:%M:%S", "%Y/%m/%d %T",
                "%Y %b %d %I:%M:%S %p", "%a, %d %B %Y %T GMT", "%b %-d, %Y, %r", "%d%b%Y:%T", "%s", "%s000", "%s.25",
                "%Y%m%d%H%M%S",
            ] {
                let text = moment.format(pattern).to_string();
                let stamp = time::parse(text.as_bytes(), Some(&DateFormat::MonthFirst), &mut Dialect::Unknown);
                prop_assert_eq!(stamp.map(|stamp| stamp.reading), Ok(Time::from_seconds(seconds)), "{}", text);
            }
        }
    }
}
