use taxi_ingest::{Content, MessageReader};
use taxi_trip::{Columns, Trip};

use crate::support::*;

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
    for (payload, reason) in [
        (" ".into(), "empty"),
        ("hello".into(), "neither a JSON object nor a CSV line"),
        ("{'pickup': 0}".into(), "json.dumps"),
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
    let trip = message_with(
        r#"{"pickup":"03/04/2017 10:00","dropoff":0}"#,
        Columns::all(),
        &["--date-format", "day-first"],
    );
    assert_eq!(trip.unwrap().pickup.to_string(), "2017-04-03 10:00:00");
}

#[test]
fn lines_go_by_a_header_in_their_message_or_before_it() {
    let expected = Vec::from_iter(
        CLEAN.lines().skip(1).map(|row| message(format!("{}\n{row}", CLEAN.lines().next().unwrap()))),
    );
    assert_eq!(describe(expected[1].as_ref().unwrap()), "2 - - - 132 48 1234.50 - 1250.75 -");
    assert_eq!(message_rows(CLEAN, Columns::all(), &[]), expected);

    let (mut reader, mut rows) = (MessageReader::default(), Vec::new());
    let text = CLEAN.replace(',', ";");
    let (names, lines) = text.split_once('\n').unwrap();
    let Content::Header(header) = reader.read(names.as_bytes(), None, &mut rows) else { panic!("no header") };
    reader.read(lines.as_bytes(), Some(&header), &mut rows);
    assert_eq!(Vec::from_iter(rows.drain(..).map(|row| Ok(row.unwrap()))), expected);
    assert!(matches!(reader.read(lines.as_bytes(), None, &mut rows), Content::BareLines));
    assert!(rows.iter().all(Result::is_err));

    reader.read(b"2022-03-04 08:05:00;1", Some(&header), &mut rows);
    assert!(rows[0].as_ref().unwrap_err().reason.starts_with("the header has 7 fields"));
}

#[test]
fn a_csv_line_may_come_as_a_json_string_or_array() {
    let (row, _) = crate::layouts::shapes().nth(1).unwrap();
    let cells = Vec::from_iter(row.split(','));
    for text in [serde_json::to_string(&row).unwrap(), serde_json::to_string(&cells).unwrap()] {
        assert_eq!(message(&text), message(&row));
        assert_eq!(trips(format!(r#"{{"payload":{text}}}"#), &[]), trips(&row, &[]));
    }
}

/// The trips of messages that are read in turn, each by the last header so far.
fn stream(messages: &[&str]) -> Vec<Result<String, String>> {
    let (mut reader, mut header, mut rows, mut all) =
        (MessageReader::default(), None, Vec::new(), Vec::new());
    for message in messages {
        if let Content::Header(new) = reader.read(message.as_bytes(), header.as_ref(), &mut rows) {
            let Content::Header(again) = reader.read(new.line().as_bytes(), None, &mut Vec::new()) else {
                panic!("{message}")
            };
            assert_eq!(again, new);
            header = Some(new);
        }
        all.extend(rows.drain(..).map(|row| row.map(|trip| describe(&trip)).map_err(|row| row.reason)));
    }
    all
}

#[test]
fn no_line_is_read_by_a_shape_that_its_header_contradicts() {
    const HEADER: &str = "VendorID,pickup,dropoff,passenger_count,trip_distance,RatecodeID,store_and_fwd_flag,PULocationID,\
        DOLocationID,payment_type,fare_amount,extra,mta_tax,tip_amount,tolls_amount,improvement_surcharge,total_amount";
    let swapped = HEADER.replace("PULocationID,DOLocationID", "DOLocationID,\"PULocationID (\"\";)\"");
    let (row, as_shaped) = crate::layouts::shapes().nth(1).unwrap();
    let as_named = Ok(as_shaped.replace("161 236", "236 161"));
    assert_eq!(
        stream(&[&format!("{swapped}\n{row}"), &row, &format!("\"7\",{row}"), &format!("{row},")]),
        vec![as_named; 4]
    );
    assert_eq!(
        stream(&[&swapped, &format!("{row},0")]),
        [Err("the header has 17 fields, and this line 18".into())]
    );
    assert_eq!(stream(&[HEADER, &format!("{row},,")]), [Ok(as_shaped.into())]);

    let unknown = |header: &str| header.replace("pickup,dropoff", "start,end");
    assert_eq!(stream(&[&unknown(HEADER), &row])[1], Ok(as_shaped.into()));
    assert!(
        stream(&[&unknown(&swapped), &row])[1]
            .as_ref()
            .unwrap_err()
            .contains("--column pickup_datetime=NAME")
    );
    assert_refused(format!("{}\n{row}", unknown(&swapped)), &[], "--column pickup_datetime=NAME");
}

#[test]
fn several_csv_lines_may_come_as_json_strings() {
    let (row, _) = crate::layouts::shapes().nth(1).unwrap();
    assert_eq!(message_rows(format!("[{row:?},{row:?}]"), Columns::all(), &[]), vec![message(&row); 2]);
    assert_eq!(trips(format!("{row:?}\n"), &[]), trips(&row, &[]));
    let report = read(format!("{CLEAN}{row:?}\n"), &[]).unwrap().report;
    assert_eq!((report.trips, report.rejected), (3, 1));
}
