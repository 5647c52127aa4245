//! `--column`, zones by name, and what a refusal says of the columns.

use taxi_trip::{Column, Columns};

use crate::parquet_types::parquet_of_text;
use crate::support::*;

const FLAGS: [&str; 6] = [
    "--column",
    "pickup_datetime=Trip Start",
    "--column",
    "dropoff_datetime=到着",
    "--column",
    "total_amount=fare",
];

#[test]
fn a_flag_names_a_column_in_every_format() {
    let names = ["trip_start", "到着", "pickup", "fare", "total"];
    let cells = ["2015-06-01 10:00:00", "2015-06-01 10:09:30", "airport", "12.5", "99"];
    let csv = format!("{}\n{}\n", names.join(","), cells.join(","));
    let json = json_of_text(&names, &cells);
    let table = parquet_of_text(&names, &cells);
    let mut read =
        Vec::from([csv.as_bytes(), json.as_bytes(), &table].map(|file| trips(file, &FLAGS)[0].clone()));
    read.extend([csv, json].map(|text| message_with(text, Columns::all(), &FLAGS).unwrap()));
    for trip in read {
        assert_eq!(
            format!("{},{} {}", trip.pickup, trip.dropoff, describe(&trip)),
            format!("{TIMES} - - - - - - - - 12.50 -")
        );
    }
}

#[test]
fn an_empty_flagged_key_does_not_give_way_to_a_usual_one() {
    let text = r#"{"pickup":0,"dropoff":0,"total":99,"fare":null}"#;
    assert_eq!(message_with(text, Columns::all(), &FLAGS[4..]).unwrap().total, None);
}

#[test]
fn one_name_may_be_two_columns_and_the_exact_name_wins() {
    let flags =
        ["--column", "fare_amount=price", "--column", "total_amount=price", "--column", "tip_amount=Tip %"];
    let trip = trips(format!("pickup,dropoff,PRICE,price,Tip,Tip %\n{TIMES},1,2,3,4\n"), &flags)[0].clone();
    assert_eq!(describe(&trip), "- - - - - - 2.00 4.00 2.00 -");
}

#[test]
fn a_flag_that_fits_no_input_is_refused() {
    assert_refused(
        CLEAN,
        &["--column", "total_amount=totl"],
        "names none of its columns, which are 'VendorID', 'tpep",
    );
    assert_refused(CLEAN, &["--column", "total_amount=7"], "is for rows with no header");
    let (row, _) = crate::layouts::shapes().next().unwrap();
    assert_refused(row, &["--column", "total_amount=sum"], "give the column's position");
    assert_refused(CLEAN, &["--column", "fare=a", "--column", "fare_amount=b"], "twice for fare_amount");
    let (_directory, paths) =
        files(&[CLEAN.as_bytes(), format!("Trip Start,到着,fare\n{TIMES},1\n").as_bytes()]);
    assert_eq!(read_paths(&paths, &FLAGS).unwrap().trips.len(), 4);
}

#[test]
fn a_refusal_lists_the_columns_and_names_the_flag() {
    let advice = "--column dropoff_datetime=NAME; it has the columns 'began', 'ended'";
    assert_refused(format!("A title\nbegan,ended\n{TIMES}\n"), &[], advice);
    assert_refused(r#"{"began":0,"ended":0}"#, &[], advice);
    assert_refused(parquet_of_text(&["began", "ended"], &["0", "0"]), &[], advice);
    assert!(message(r#"{"began":0,"ended":0}"#).unwrap_err().contains(advice));
    assert!(message("began;ended").unwrap_err().contains(advice));
    assert_refused(
        format!("pickup,ended\n{TIMES}\n"),
        &[],
        "out with --column dropoff_datetime=NAME; it has the columns 'pickup'",
    );
}

#[test]
fn positions_read_rows_in_any_order() {
    let row = format!("2,{TIMES},1,3.61,1,N,2,9,0,0.5,0.74,0,0.3,13.04,186,231");
    let flags = ["pickup=2", "dropoff=3", "fare=9", "total=15", "PULocationID=16"]
        .map(|flag| ["--column", flag])
        .concat();
    for row in [row.clone(), format!("{row},2022,3")] {
        let spoiler = "closest to the shape 'yellow with zones', but field 16, '186', makes no sense as its \
                       improvement_surcharge; give each column's position";
        assert_refused(&row, &[], spoiler);
        assert!(message(&row).unwrap_err().contains(spoiler));
        for trip in [trips(&row, &flags)[0].clone(), message_with(&row, Columns::all(), &flags).unwrap()] {
            assert_eq!(describe(&trip), "- - - - 186 - 9.00 - 13.04 -");
        }
    }
    assert_eq!(
        trips(format!("0;1\n{}\n", TIMES.replace(',', ";")), &["--column=pickup=1", "--column=dropoff=2"])
            .len(),
        1
    );
    assert_refused(
        &row,
        &["--column=pickup=2", "--column=dropoff=4"],
        "dropoff_datetime=4 points at '1', which is not a time",
    );
    assert_refused(&row, &["--column=pickup=2", "--column=dropoff=30"], "it has 17 fields, too few");
}

#[test]
fn a_position_without_the_times_amends_a_shape() {
    let (row, _) = crate::layouts::shapes().nth(1).unwrap();
    assert_eq!(describe(&trips(row, &["--column", "medallion=1"])[0]), "- 2 - - 161 236 9.00 2.00 12.30 -");
}

#[test]
fn events_of_trips_are_refused_even_when_their_times_are_pointed_out() {
    let line =
        "1,START,2013-05-14 08:48:06,1970-01-01 00:00:00,-73.99,40.75,-74.00,40.71,1,2013000100,2013000200";
    let object = r#"{"isStart":true,"startTime":"2013-05-14 08:48:06","endTime":0}"#;
    for (text, flags) in
        [(line, ["pickup=3", "dropoff=4"]), (object, ["pickup=startTime", "dropoff=endTime"])]
    {
        for flags in [&[][..], &flags.map(|flag| ["--column", flag]).concat()] {
            assert_refused(text, flags, "not whole trips");
            assert!(message_with(text, Columns::all(), flags).unwrap_err().contains("not whole trips"));
        }
    }
}

#[test]
fn zones_may_have_names_once_those_are_known() {
    let (_directory, paths) = files(&[
        b"LocationID,Zone\n161,Midtown Center\n236,Upper East Side North\n264,Unknown\n",
        format!("pickup,dropoff,pickup_zone,DOLocationID\n{TIMES},midtown center,Upper East Side North\n{TIMES},Unknown,7\n{TIMES},Atlantis,\n").as_bytes(),
        format!("pickup,dropoff,pickup_zone\n{TIMES},Midtown Center\n").as_bytes(),
        CLEAN.as_bytes(),
    ]);
    let flags = ["--zone-names", paths[0].to_str().unwrap()];
    let reading = read_paths(&paths[1..2], &flags).unwrap();
    assert_eq!(
        Vec::from_iter(reading.trips.iter().map(describe)),
        ["- - - - 161 236 - - - -", "- - - - - 7 - - - -"]
    );
    assert!(reading.rejections[0].reason.contains("'Atlantis' is neither a number nor one of the names"));
    assert!(read_paths(&paths[1..2], &["--strict"]).unwrap_err().to_string().contains("give --zone-names"));

    let boroughs =
        format!("pickup,dropoff,pickup_lon,pickup_lat,pickup_zone\n{TIMES},-73.9,40.7,Manhattan\n");
    assert_eq!(trips(&boroughs, &flags), trips(&boroughs, &[]));

    let unnamed = &taxi_ingest::open(&paths[2..3], &options(&[])).unwrap()[0];
    assert!(
        unnamed.columns().is_disjoint(Column::ZONES)
            && unnamed.column_advice(&options(&[])).contains("--zone-names")
    );
    // A state that has read only numbers does not depend on the names.
    let options = options(&flags);
    let inputs = taxi_ingest::open(&paths[2..], &options).unwrap();
    assert!(taxi_ingest::fingerprint(&inputs[..1], &options).starts_with("--zone-names "));
    assert_eq!(taxi_ingest::fingerprint(&inputs[1..], &options), "");
}
