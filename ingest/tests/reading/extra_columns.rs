//! The columns that are not core: read when wanted, and never the cause of a rejection.

use taxi_trip::Column::{self, *};
use taxi_trip::Trip;

use crate::parquet_types::{DROPOFF, PICKUP, parquet};
use crate::support::*;

fn extras(trip: &Trip) -> String {
    Vec::from_iter(trip.extras.iter().map(|(column, value)| format!("{}={}", column.name(), spell(value))))
        .join(" ")
}

fn values(trips: &[Trip], column: Column) -> Vec<String> {
    trips.iter().map(|trip| spell(trip.get(column))).collect()
}

#[test]
fn a_row_with_no_header_has_them_too() {
    const YELLOW: &str =
        "passenger_count=3 trip_distance=2.1 rate_code_id=5 store_and_fwd_flag=N payment_type=4";
    const FEES: &str = "extra=0.80 mta_tax=0.50 tolls_amount=6.00";
    for (row, expected) in [
        (
            "AB12,CD34,@,570,2.1,-73.98,40.75,0,0,CRD,9,0.8,0.5,2,6,19",
            format!("hack_license=CD34 trip_distance=2.1 payment_type=CRD {FEES}"),
        ),
        (
            "2,@,3,2.1,5,N,161,264,4,9,0.8,0.5,2,6,0.3,19,2.5,1.25,0.75",
            format!(
                "dropoff_location_id=264 {YELLOW} {FEES} improvement_surcharge=0.30 airport_fee=1.25 \
                 cbd_congestion_fee=0.75"
            ),
        ),
        ("2,@,3,2.1,-73.98,40.75,5,N,-73.95,40.78,4,9,0.8,0.5,2,6,19", format!("{YELLOW} {FEES}")),
        (
            "2,@,3,2.1,-73.98,40.75,5,N,-73.95,40.78,4,9,0.8,0.5,2,6,0.3,19",
            format!("{YELLOW} {FEES} improvement_surcharge=0.30"),
        ),
        (r#"2,@,3,2.1,"(-73.98,40.75)",5,N,"(-73.95,40.78)",4,9,0.8,0.5,2,6,19"#, format!("{YELLOW} {FEES}")),
    ] {
        let trip = &trips(row.replace('@', TIMES), &[])[0];
        assert_eq!((extras(trip), spell(trip.get(TotalAmount))), (expected, "19.00".into()));
    }
}

#[test]
fn an_unreadable_value_in_a_file_is_missing_and_counted_if_it_is_wanted() {
    let rows = ["1.0,2", "two,2", "1.5,\"1,234\"", "NA,2", "x,2"].map(|row| format!("{TIMES},{row}\n"));
    // Rows enough to put the last in another chunk.
    let filler = format!("{TIMES},,\n").repeat(30_000);
    let text =
        format!("title\npickup,dropoff,passenger_count,tolls\n{}{filler}{}", rows[..4].concat(), rows[4]);
    let (_directory, paths) = files(&[text.as_bytes()]);
    let reading = read_paths(&paths, &[]).unwrap();
    assert_eq!(values(&reading.trips[..4], PassengerCount), ["1", "-", "-", "-"]);
    assert!(reading.trips.iter().all(|trip| trip.extras.unreadable().is_empty()));
    let [_, passengers, tolls] = &reading.report.notices[..] else { panic!("{:?}", reading.report) };
    let end = "3 values of passenger_count cannot be read and count as missing, the first on line 4: \
               'two' is not a number.";
    assert!(passengers.ends_with(end), "{passengers}");
    assert!(
        tolls
            .contains("1 value of tolls_amount cannot be read and counts as missing, on line 5: '1,234' may")
    );
    assert_eq!(read_columns(&paths, Column::CORE, &[]).unwrap().report.notices.len(), 1);
}

#[test]
fn an_unreadable_value_in_a_message_is_marked_if_it_is_wanted() {
    let message =
        br#"{"pickup":0,"dropoff":0,"extra":{"a":1},"trip_miles":1e999,"trip_type":2,"DOLocationID":265}"#;
    let read = |wanted| extras(&message_with(message, wanted, &[]).unwrap());
    assert_eq!(read(Extra | TripDistance | TripType), "trip_distance=- trip_type=2 extra=-");
    assert_eq!(read(Column::CORE), "dropoff_location_id=265");
    assert_eq!(read(Column::TIMES), "");
}

#[test]
fn of_two_with_one_name_the_first_wins() {
    assert_eq!(
        extras(&trips(format!("pickup,dropoff,surcharge,Extra,extra\n{TIMES},1,2,3\n"), &[])[0]),
        "extra=2.00"
    );
    let json = r#"{"pickup":0,"dropoff":0,"surcharge":1,"Extra":2,"extra":3}"#;
    assert_eq!(extras(&trips(json, &[])[0]), "extra=2.00");
}

#[test]
fn they_follow_the_decimal_mark_of_the_core_columns_and_do_not_sway_it() {
    let times = TIMES.replace(',', ";");
    let rows = format!("{times};1.234;1.234;0.5\n").repeat(20);
    let trips = trips(format!("pickup;dropoff;fare;trip_distance;tolls\n{times};2,5;2,5;0.5\n{rows}"), &[]);
    assert_eq!(values(&trips[..2], FareAmount), ["2.50", "1234.00"]);
    assert_eq!(values(&trips[..2], TripDistance), ["2.5", "1234"]);
}

#[test]
fn a_later_header_that_moves_one_that_is_read_is_refused() {
    let text = format!("pickup,dropoff,extra,x\n{TIMES},1,2\npickup,dropoff,x,extra\n{TIMES},2,1\n");
    assert_refused(&text, &[], "line 3: a header with other columns");

    let (_directory, paths) = files(&[text.as_bytes()]);
    assert_eq!(read_columns(&paths, Column::CORE, &[]).unwrap().report.trips, 2);
}

#[test]
fn a_parquet_column_may_have_any_type() {
    let long = "1".repeat(5000);
    for (column, value, expected, notice) in [
        ("double payment_type", "1.0", "payment_type=1", ""),
        ("double passenger_count", "2.0", "passenger_count=2", ""),
        ("double passenger_count", "NaN", "", ""),
        ("double passenger_count", "2.5", "", "'2.5' is not a whole number"),
        ("int32 trip_distance (DECIMAL(9,3))", "1005", "trip_distance=1.005", ""),
        ("double trip_distance", "inf", "", "'inf' is not a number"),
        ("double tolls_amount", "2.675", "tolls_amount=2.68", ""),
        ("boolean store_and_fwd_flag", "true", "store_and_fwd_flag=true", ""),
        ("int64 PULocationID", "0", "pickup_location_id=0", ""),
        ("int64 PULocationID", "", "", ""),
        ("int64 PULocationID", "-9223372036854775808", "pickup_location_id=-9223372036854775808", ""),
        ("binary extra (STRING)", &long, "", "past the limits"),
        ("int64 extra (TIME(MICROS,false))", "1", "", "holds no numbers"),
        ("int64 extra (TIMESTAMP(MICROS,true))", "1", "", "is not a number"),
    ] {
        let reading = read(parquet(&[PICKUP, DROPOFF, column], &[&[&["0", "0", value]]]), &[]).unwrap();
        assert_eq!(extras(&reading.trips[0]), expected, "{column}");
        let notices = reading.report.notices;
        assert!(
            notices.len() == usize::from(!notice.is_empty()) && notices.concat().contains(notice),
            "{notices:?}"
        );
    }
}

#[test]
fn a_damaged_parquet_column_is_missing_if_it_is_wanted_and_not_read_otherwise() {
    let rows: &[&[&str]] = &[&["0", "0", "Credit"]];
    let mut file = parquet(&[PICKUP, DROPOFF, "binary payment_type (STRING)"], &[rows]);
    // The length in front of the dictionary's one entry.
    let entry = file.windows(6).position(|window| window == b"Credit").unwrap();
    file[entry - 4] = 99;
    let (_directory, paths) = files(&[&file]);
    let reading = read_paths(&paths, &[]).unwrap();
    assert_eq!(values(&reading.trips, PaymentType), ["-"]);
    assert!(reading.report.notices[0].contains("is damaged"), "{:?}", reading.report);
    assert_eq!(read_columns(&paths, Column::CORE, &[]).unwrap().report.notices, [""; 0]);
}
