//! Parquet timestamps whose writer has noted their time zone.

use base64::Engine;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;

use crate::parquet_types::parquet_with;
use crate::support::*;

const INSTANTS: [&str; 2] =
    ["int64 pickup (TIMESTAMP(MILLIS,true))", "int64 dropoff (TIMESTAMP(MILLIS,true))"];
/// 06:50 and 07:10 UTC on 2022-03-13, between which New York's clocks go forward.
const MILLIS: [&str; 2] = ["1647154200000", "1647155400000"];

/// An Arrow IPC message for `pickup` and `dropoff` as timestamps in seconds. Each table follows its vtable.
fn arrow_schema(zones: [&str; 2]) -> String {
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    let halves = |halves: &[u16]| halves.iter().flat_map(|half| half.to_le_bytes()).collect::<Vec<_>>();
    let string = |text: &str| [words(&[text.len() as u32]), format!("{text:\0<32}").into()].concat();
    let field = |name, zone| {
        let field = [halves(&[12, 16, 4, 0, 8, 12]), words(&[12, 12, 10, 48]), string(name)];
        [field.concat(), halves(&[8, 8, 0, 4]), words(&[8, 4]), string(zone)].concat()
    };
    let (pickup, dropoff) = (field("pickup", zones[0]), field("dropoff", zones[1]));
    let message = [words(&[u32::MAX, 0, 16]), halves(&[10, 12, 0, 4, 8, 0]), words(&[12, 1, 12])];
    let schema = [halves(&[8, 8, 0, 4]), words(&[8, 4, 2, 20, 16 + pickup.len() as u32])];
    base64::engine::general_purpose::STANDARD
        .encode([message.concat(), schema.concat(), pickup, dropoff].concat())
}

fn file(key: &str, value: String, columns: [&str; 2], row: [&str; 2]) -> Vec<u8> {
    let properties =
        WriterProperties::builder().set_key_value_metadata(Some(vec![KeyValue::new(key.into(), value)]));
    parquet_with(properties.build(), &columns, &[&[&row]])
}

fn zoned(zones: [&str; 2]) -> Vec<u8> {
    file("ARROW:schema", arrow_schema(zones), INSTANTS, MILLIS)
}

/// The trip's times of day, and whether a notice says that they were taken as written.
fn times(content: Vec<u8>, flags: &[&str]) -> (String, bool) {
    let Reading { trips, report, .. } = read(content, flags).unwrap();
    let times = [trips[0].pickup, trips[0].dropoff].map(|time| time.to_string()[11..16].to_owned());
    (times.join(" "), report.notices.iter().any(|notice| notice.contains("taken as written")))
}

#[test]
fn a_zone_gives_its_own_wall_clock_or_new_yorks() {
    for (zone, own) in [
        ("America/New_York", "01:50 03:10"),
        ("US/Eastern", "01:50 03:10"),
        ("America/Chicago", "00:50 01:10"),
        ("Europe/London", "06:50 07:10"),
        ("-05:00", "01:50 02:10"),
        ("+0530", "12:20 12:40"),
        ("Etc/GMT+4", "02:50 03:10"),
    ] {
        assert_eq!(times(zoned([zone; 2]), &[]), (own.into(), false), "{zone}");
        assert_eq!(times(zoned([zone; 2]), &["--convert-times"]), ("01:50 03:10".into(), false), "{zone}");
    }
}

#[test]
fn utc_is_taken_as_written() {
    for zone in ["UTC", "Etc/UTC", "+00:00", "Z", "GMT", ""] {
        assert_eq!(times(zoned([zone, "UTC"]), &[]), ("06:50 07:10".into(), true), "{zone}");
    }
}

#[test]
fn other_writers_zones_hold_too() {
    let seconds = ["1647154200", "1647155400"];
    let arrow_rs =
        file("ARROW:schema", arrow_schema(["US/Eastern"; 2]), ["int64 pickup", "int64 dropoff"], seconds);
    let column = |name| format!(r#"{{"name":"{name}","metadata":{{"timezone":"America/New_York"}}}}"#);
    let pandas = format!(r#"{{"columns":[{},{}]}}"#, column("pickup"), column("dropoff"));
    for content in [arrow_rs, file("pandas", pandas, INSTANTS, MILLIS)] {
        assert_eq!(times(content, &[]), ("01:50 03:10".into(), false));
    }
}

#[test]
fn a_zone_in_doubt_is_refused_unless_the_times_are_converted() {
    for (content, cause) in [
        (zoned(["Mars/Olympus"; 2]), "unknown time zone 'Mars/Olympus'"),
        (zoned(["+24:00"; 2]), "unknown time zone '+24:00'"),
        (zoned(["America/New_York", "UTC"]), "two time zones, 'America/New_York' and 'UTC'"),
        (file("ARROW:schema", "AAAA".into(), INSTANTS, MILLIS), "ARROW:schema"),
    ] {
        assert_refused(&content, &[], cause);
        assert_eq!(times(content, &["--convert-times"]).0, "01:50 03:10");
    }
}

#[test]
fn a_scan_that_skips_the_dropoff_still_sees_its_placeholder() {
    // 1989-01-01 00:00:00 in a zone that is 14 hours ahead, and in one that is 12 behind.
    for (zone, placeholder) in [("+14:00", "599565600000"), ("-12:00", "599659200000")] {
        let content = file("ARROW:schema", arrow_schema([zone; 2]), INSTANTS, [MILLIS[0], placeholder]);
        let ((_directory, paths), options) = (files(&[&content]), options(&[]));
        let inputs = taxi_ingest::open(&paths, &options).unwrap();
        let scanned = taxi_ingest::scan(&inputs, taxi_trip::Columns::empty(), &options, &carry_on, &|_| {});
        assert!(scanned.err().unwrap().to_string().contains("1989"));
    }
}
