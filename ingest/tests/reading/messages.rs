use taxi_ingest::MessageReader;
use taxi_trip::{Columns, Trip};

use crate::support::*;

fn message(payload: impl AsRef<[u8]>) -> Result<Trip, String> {
    MessageReader::default().read(payload.as_ref())
}

#[test]
fn a_bare_line_reads_as_it_does_in_a_file() {
    for (row, _) in crate::layouts::shapes() {
        assert_eq!(message(format!("{row}\r\n")), Ok(Trip { row: 0, ..trips(&row, &[])[0].clone() }));
    }
}

#[test]
fn the_producers_own_json_is_read_in_full() {
    let trip = message(
        r#"{"row":9,"pickup_datetime":"2022-03-01 00:08:16","dropoff_datetime":"2022-03-01 00:17:09",
        "vendor_id":"V\u00e9","medallion":"M","pickup_longitude":-73.98,"pickup_latitude":40.75,
        "dropoff_longitude":-73.95,"dropoff_latitude":40.78,"pickup_location_id":230,"dropoff_location_id":263,
        "fare_amount":10.0,"tip_amount":2.675,"total_amount":15.87,"congestion_surcharge":2.5}"#,
    );
    assert_eq!(describe(&trip.unwrap()), "Vé M (-73.98,40.75) (-73.95,40.78) 230 263 10.00 2.68 15.87 2.50");
}

#[test]
fn a_null_vendor_is_still_a_column() {
    assert!(message(r#"{"pickup":0,"dropoff":0,"VendorID":null}"#).unwrap().has_vendor_column);
    assert!(!message(r#"{"pickup":0,"dropoff":0}"#).unwrap().has_vendor_column);
}

#[test]
fn of_two_names_for_a_column_the_filled_one_counts() {
    let trip = message(r#"{"tpep_pickup_datetime":null,"lpep_pickup_datetime":1646093296,"dropoff":0}"#);
    assert_eq!(trip.unwrap().pickup.to_string(), "2022-03-01 00:08:16");
}

#[test]
fn the_reason_says_what_is_wrong() {
    let (row, _) = crate::layouts::shapes().next().unwrap();
    for (payload, reason) in [
        (" ".into(), "empty"),
        ("hello".into(), "neither a JSON object nor a CSV line"),
        (format!("{row}\n{row}"), "more than one line"),
        (r#"{"pickup":0}"#.into(), "the dropoff time is missing"),
        (r#"{"pickup":0,"dropoff":0}{}"#.into(), "not a valid JSON object"),
        (r#"{"pickup":0,"dropoff":0,"vendor":[]}"#.into(), "the vendor is not a plain value"),
        (r#"{"pickup":"03/04/2017 10:00","dropoff":0}"#.into(), "--date-format"),
        (format!(r#"{{"pickup":0,"dropoff":0,"vendor":"{}"}}"#, "v".repeat(257)), "longer than 256 bytes"),
        (format!(r#"{{"x":{}"#, "[".repeat(500_000)), "not a valid JSON object"),
        ("x".repeat(2 << 20), "longer than 1 MiB"),
    ] {
        let given = message(&payload).unwrap_err();
        assert!(given.contains(reason), "{given}");
    }
}

#[test]
fn a_flag_settles_the_dates_of_messages() {
    let mut reader = MessageReader::new(&options(&["--date-format", "day-first"]), Columns::all());
    let trip = reader.read(br#"{"pickup":"03/04/2017 10:00","dropoff":0}"#);
    assert_eq!(trip.unwrap().pickup.to_string(), "2017-04-03 10:00:00");
}
