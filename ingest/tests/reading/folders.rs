//! Columns that stand in `key=value` folder names.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use taxi_trip::Column::{self, *};
use taxi_trip::Columns;

use crate::parquet_types::{DROPOFF, PICKUP, parquet};
use crate::support::*;

const TIMES_ONLY: &str = "pickup,dropoff\n2022-03-04 08:05:00,2022-03-04 08:20:00\n";
const WITH_VENDOR: &str = "pickup,dropoff,vendor\n2022-03-04 08:05:00,2022-03-04 08:20:00,\n";

pub fn write(root: &Path, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
    let path = root.join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, content).unwrap();
    path
}

fn read_in(folders: &str, content: impl AsRef<[u8]>, flags: &[&str]) -> Result<Reading, String> {
    let root = tempfile::tempdir().unwrap();
    write(root.path(), &format!("{folders}/part-0"), content);
    read_paths(&[root.path().into()], flags).map_err(|error| error.to_string())
}

fn value(folders: &str, content: impl AsRef<[u8]>, flags: &[&str], column: Column) -> String {
    spell(read_in(folders, content, flags).unwrap().trips[0].get(column))
}

#[test]
fn folders_give_the_same_trip_as_cells_in_every_format() {
    let cells = [
        ("VendorID", "2"),
        ("medallion", "M"),
        ("PULocationID", "161"),
        ("DOLocationID", "264"),
        ("pickup_lon", "-73.98"),
        ("pickup_lat", "40.75"),
        ("dropoff_lon", "-73.9"),
        ("dropoff_lat", "40.7"),
        ("fare", "12.500"),
        ("tip", "1"),
        ("total", "16"),
        ("congestion_surcharge", "2.5"),
        ("passenger_count", "3"),
        ("payment_type", "1"),
        ("year", "2022"),
    ];
    let (names, values) = (cells.map(|cell| cell.0).join(","), cells.map(|cell| cell.1).join(","));
    let expected = trips(format!("pickup,dropoff,{names}\n1646381100,1646382000,{values}\n"), &[]);
    let folders = cells.map(|(key, value)| format!("{key}={value}")).join("/");
    let json = br#"{"pickup":1646381100,"dropoff":1646382000}"#.to_vec();
    for content in
        [TIMES_ONLY.into(), json, parquet(&[PICKUP, DROPOFF], &[&[&["1646381100000", "1646382000000"]]])]
    {
        assert_eq!(read_in(&folders, content, &["--decimal-mark", "comma"]).unwrap().trips, expected);
    }
}

#[test]
fn escapes_and_nulls() {
    for (folder, vendor) in [
        ("vendor=a%2Fb%3D%C3%A9+c", "a/b=é+c"),
        ("Vendor%20ID=100%", "100%"),
        ("vendor=__HIVE_DEFAULT_PARTITION__", "-"),
        ("vendor=NULL", "-"),
        ("vendor=", "-"),
    ] {
        let trip = &read_in(folder, TIMES_ONLY, &[]).unwrap().trips[0];
        assert_eq!((&*spell(trip.get(VendorId)), trip.has_vendor_column), (vendor, true));
    }
}

#[test]
fn the_file_wins_unless_a_flag_names_the_folder() {
    assert_eq!(value("VendorID=1", WITH_VENDOR, &[], VendorId), "-");
    assert_eq!(value("pickup=morning", TIMES_ONLY, &[], PickupDatetime), "2022-03-04 08:05:00");
    assert_eq!(value("firm=B1", WITH_VENDOR, &["--column", "vendor_id=firm"], VendorId), "B1");
    assert_eq!(value("VendorID=1/vendor=yellow", TIMES_ONLY, &[], VendorId), "1");
}

#[test]
fn a_large_json_file_gets_what_its_rows_lack() {
    let row = "{\"pickup\":1646381100,\"dropoff\":1646382000}\n";
    let json = row.repeat(60_000) + &row.replace('}', ",\"vendor\":7}");
    let trips = read_in("vendor=1", json, &[]).unwrap().trips;
    assert_eq!([0, 59_999, 60_000].map(|at| spell(trips[at].get(VendorId))), ["1", "1", "7"]);
}

#[test]
fn the_path_counts_as_it_is_given() {
    let root = tempfile::tempdir().unwrap();
    let file = write(root.path(), "vendor=1/march/part-0", TIMES_ONLY);
    write(root.path(), "plain/part-0", TIMES_ONLY);
    let paths = [file, root.path().join("vendor=1/march"), root.path().join("vendor=1/../plain")];
    let vendors: Vec<_> =
        read_paths(&paths, &[]).unwrap().trips.iter().map(|trip| spell(trip.get(VendorId))).collect();
    assert_eq!(vendors, ["1", "1", "-"]);
}

#[test]
fn a_scan_sees_the_columns() {
    let root = tempfile::tempdir().unwrap();
    let path = write(root.path(), "trip_type=2/a", parquet(&[PICKUP, DROPOFF], &[&[&["0", "1000"]]]));
    let (inputs, seen) = (taxi_ingest::open(&[path], &options(&[])).unwrap(), Mutex::new(Vec::new()));
    assert!(inputs[0].columns().contains(TripType));
    let note = |trips: &[taxi_trip::Trip]| seen.lock().unwrap().push(spell(trips[0].get(TripType)));
    taxi_ingest::scan(&inputs, Columns::from(TripType), &options(&[]), &carry_on, &note).unwrap();
    assert_eq!(seen.into_inner().unwrap(), ["2"]);
}

#[test]
fn what_cannot_be_read_is_named() {
    for (folders, content, cause) in [
        ("fare=five", TIMES_ONLY, "'fare=five', the fare 'five' is not a number"),
        ("vendor=1/vendor=2", TIMES_ONLY, "'vendor=1' and 'vendor=2' give one column two values"),
        ("pickup_lat=40.7", TIMES_ONLY, "'pickup_lat=40.7' cannot give the pickup latitude"),
        (
            "pickup=2022-03-04",
            "dropoff,fare\n2022-03-04 08:20:00,1\n",
            "not taken from the partition 'pickup=",
        ),
    ] {
        let message = read_in(folders, content, &[]).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
    let reading = read_in("passenger_count=two", TIMES_ONLY, &[]).unwrap();
    assert_eq!(reading.trips[0].get(PassengerCount), None);
    assert!(
        reading.report.notices[0].contains("passenger_count cannot be read and counts as missing: 'two'")
    );
}
