//! What is wanted changes neither which rows and files are rejected, nor a value.

use std::path::PathBuf;

use fastrand::Rng;
use taxi_ingest::Rejection;
use taxi_trip::{Column, Columns, Type};

use crate::parquet_types::{PICKUP, parquet};
use crate::support::*;

/// One table of some columns, with doubtful values and bad ones, as CSV, JSON Lines and Parquet.
fn table(rng: &mut Rng) -> [Vec<u8>; 3] {
    let long = "9".repeat(300);
    let odd = [
        "",
        "NA",
        "x",
        "1,234",
        "1.234",
        "2,5",
        "1e15",
        "264",
        "03/04/2017 10:00",
        "25/03/2017 10:00",
        &long,
    ];
    let mut columns = Vec::from_iter(Column::TIMES);
    for column in Columns::all() - Column::TIMES - Column::DurationSeconds {
        let copies = if Column::CORE.contains(column) { rng.usize(..2) } else { rng.usize(..3) };
        columns.extend(vec![column; copies]);
    }
    rng.shuffle(&mut columns);
    let mut value = |column: &Column| match (
        rng.u32(..if Column::CORE.contains(*column) { 40 } else { 3 }),
        column.value_type(),
    ) {
        (0, _) => rng.choice(odd).unwrap(),
        (_, Type::Timestamp) => "2022-03-04 08:05:00",
        _ => "7",
    };
    let rows = Vec::from_iter((0..12).map(|_| Vec::from_iter(columns.iter().map(&mut value))));
    let names = Vec::from_iter(columns.iter().map(|column| column.name()));
    let csv = [&names].into_iter().chain(&rows).map(|row| row.join(";") + "\n");
    let json = rows.iter().map(|row| json_of_text(&names, row) + "\n");
    let schema = Vec::from_iter(names.iter().map(|name| format!("binary {name} (STRING)")));
    let rows = Vec::from_iter(rows.iter().map(Vec::as_slice));
    let parquet = parquet(&Vec::from_iter(schema.iter().map(String::as_str)), &[&rows]);
    [csv.collect::<String>().into(), json.collect::<String>().into(), parquet]
}

fn scan(paths: &[PathBuf], wanted: Columns) -> Result<Vec<Rejection>, String> {
    let inputs = taxi_ingest::open(paths, &options(&[])).map_err(|error| error.to_string())?;
    let scanned = taxi_ingest::scan(&inputs, wanted, &options(&[]), &carry_on, &|_| {});
    Ok(scanned.map_err(|error| error.to_string())?.rejections().map(Result::unwrap).collect())
}

#[test]
fn rejections_and_values_are_the_same_whatever_is_wanted() {
    let (mut refusals, mut rejections) = (0, 0);
    for seed in 0..50 {
        let mut rng = Rng::with_seed(seed);
        let contents = table(&mut rng);
        let some = Columns::all().iter().filter(|_| rng.bool()).collect();
        for content in &contents {
            let (_directory, paths) = files(&[content]);
            let expected = scan(&paths, Columns::empty());
            refusals += usize::from(expected.is_err());
            rejections += expected.as_ref().map_or(0, Vec::len);
            let full = read_paths(&paths, &[]).map_or(Vec::new(), |reading| reading.trips);
            for wanted in [Columns::empty(), some, Columns::all()] {
                assert_eq!(scan(&paths, wanted), expected, "seed {seed}");
                let sorted = read_columns(&paths, wanted, &[]).map_err(|error| error.to_string());
                for (trip, full) in sorted.iter().flat_map(|reading| &reading.trips).zip(&full) {
                    assert!(wanted.iter().all(|column| trip.get(column) == full.get(column)), "seed {seed}");
                }
                assert_eq!(sorted.map(|reading| reading.rejections), expected, "seed {seed}");
            }
        }
        for message in contents[1].split(|&byte| byte == b'\n') {
            let reason = |wanted| message_with(message, wanted, &[]).err();
            assert_eq!([some, Columns::all()].map(reason), [Columns::empty(); 2].map(reason), "seed {seed}");
        }
    }
    assert!(refusals > 3 && rejections > 100, "{refusals} {rejections}");
}

#[test]
fn a_parquet_rejection_quotes_the_core_columns_alone() {
    let columns = ["double extra", "double fare", "int64 dropoff (TIMESTAMP(MILLIS,false))", PICKUP];
    let file = parquet(&columns, &[&[&["1", "inf", "1000", "0"], &["1", "2", "0", "0"]]]);
    assert_eq!(read(file, &[]).unwrap().rejections[0].text, "1970-01-01 00:00:00,1970-01-01 00:00:01,inf");
}

#[test]
fn a_scan_that_wants_no_dropoff_still_refuses_a_file_of_placeholders() {
    let file = parquet(&[PICKUP, "int64 dropoff (TIMESTAMP(MILLIS,false))"], &[&[&["0", "599616000000"]]]);
    assert!(scan(&files(&[&file]).1, Columns::empty()).unwrap_err().contains("1989"));
}
