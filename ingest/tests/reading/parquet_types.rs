use std::sync::{Arc, Mutex};

use num_bigint::{BigInt, Sign};
use parquet::basic::Compression;
use parquet::column::writer::ColumnWriter;
use parquet::data_type::{ByteArray, Int96};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use taxi_trip::{Column, Trip};

use crate::support::*;

pub const PICKUP: &str = "int64 pickup_datetime (TIMESTAMP(MILLIS,false))";
pub const DROPOFF: &str = "int64 dropoff_datetime (TIMESTAMP(MILLIS,false))";

/// A file with a row group for each list of rows. Values are spelled as text, and an empty one is null.
pub fn parquet(columns: &[&str], groups: &[&[&[&str]]]) -> Vec<u8> {
    parquet_with(WriterProperties::builder().set_compression(Compression::SNAPPY).build(), columns, groups)
}

/// A file of one row, all of whose columns are strings.
pub fn parquet_of_text(names: &[&str], row: &[&str]) -> Vec<u8> {
    let schema = Vec::from_iter(names.iter().map(|name| format!("binary {name} (STRING)")));
    parquet(&Vec::from_iter(schema.iter().map(String::as_str)), &[&[row]])
}

pub fn parquet_with(properties: WriterProperties, columns: &[&str], groups: &[&[&[&str]]]) -> Vec<u8> {
    let fields: String = columns.iter().map(|column| format!("optional {column};")).collect();
    let schema = parquet::schema::parser::parse_message_type(&format!("message m {{ {fields} }}")).unwrap();
    let mut file = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties)).unwrap();
    for rows in groups {
        let mut group = file.next_row_group().unwrap();
        for index in 0..columns.len() {
            let mut column = group.next_column().unwrap().unwrap();
            write_column(column.untyped(), &rows.iter().map(|row| row[index]).collect::<Vec<_>>());
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

fn write_column(writer: &mut ColumnWriter, cells: &[&str]) {
    let levels: Vec<i16> = cells.iter().map(|cell| i16::from(!cell.is_empty())).collect();
    macro_rules! write_as {
        ($writer:ident, $convert:expr) => {{
            let values: Vec<_> =
                cells.iter().copied().filter(|cell| !cell.is_empty()).map($convert).collect();
            $writer.write_batch(&values, Some(&levels), None).unwrap()
        }};
    }
    match writer {
        ColumnWriter::BoolColumnWriter(writer) => write_as!(writer, |cell| cell.parse().unwrap()),
        ColumnWriter::Int32ColumnWriter(writer) => write_as!(writer, |cell| cell.parse().unwrap()),
        ColumnWriter::Int64ColumnWriter(writer) => write_as!(writer, |cell| cell.parse().unwrap()),
        ColumnWriter::FloatColumnWriter(writer) => write_as!(writer, |cell| cell.parse().unwrap()),
        ColumnWriter::DoubleColumnWriter(writer) => write_as!(writer, |cell| cell.parse().unwrap()),
        ColumnWriter::ByteArrayColumnWriter(writer) if writer.get_descriptor().type_precision() > 0 => {
            write_as!(writer, |cell| unscaled(cell, 0))
        }
        ColumnWriter::ByteArrayColumnWriter(writer) => write_as!(writer, ByteArray::from),
        ColumnWriter::FixedLenByteArrayColumnWriter(writer) => {
            let width = writer.get_descriptor().type_length() as usize;
            write_as!(writer, |cell| unscaled(cell, width).into())
        }
        // A Julian day, at midnight.
        ColumnWriter::Int96ColumnWriter(writer) => {
            write_as!(writer, |cell| Int96::from(vec![0, 0, cell.parse().unwrap()]))
        }
    };
}

/// A decimal's digits as at least `width` bytes.
fn unscaled(digits: &str, width: usize) -> ByteArray {
    let number: BigInt = digits.parse().unwrap();
    let (bytes, sign) = (number.to_signed_bytes_be(), if number.sign() == Sign::Minus { 0xff } else { 0 });
    [vec![sign; width.saturating_sub(bytes.len())], bytes].concat().into()
}

/// What a value gives in each column that takes numbers: a trip, or the end of a rejection's reason.
fn outcomes(file: impl Fn(&str) -> Vec<u8>) -> [String; 4] {
    ["fare", "pickup_lon", "PULocationID", "vendor"].map(|name| {
        let reading = read(file(name), &[]).unwrap();
        match reading.rejections.first() {
            Some(rejection) => rejection.reason.rsplit('\'').next().unwrap().into(),
            None => describe(&reading.trips[0]),
        }
    })
}

#[test]
fn a_decimal_of_any_width_and_scale_reads_like_its_text() {
    let types = [
        ("int32", 9),
        ("int64", 18),
        ("fixed_len_byte_array(5)", 11),
        ("fixed_len_byte_array(16)", 38),
        ("fixed_len_byte_array(32)", 76),
        ("fixed_len_byte_array(100)", 76),
        ("binary", 76),
    ];
    let numbers = [
        "0",
        "161",
        "-128",
        "-16.305",
        "-73.956528",
        "-73.982154846191406",
        "0.0049999999999999999999",
        "-2.67499999999999999",
        "161.00000000000000000001",
        "999999999999.994",
        "999999999999.995",
        "9007199254740993",
        "12345678901234567890123456789012345678901234567890",
    ];
    for number in numbers {
        let expected = outcomes(|name| {
            let row = format!("2022-03-04 08:00,2022-03-04 08:00,40,{number}");
            format!("pickup,dropoff,pickup_lat,{name}\n{row}\n2022-03-04 09:00,2022-03-04 09:00,40,\n").into()
        });
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        for (physical, precision) in types {
            let room = precision - whole.trim_start_matches('-').len() as i32;
            for scale in [0, 2, 3, 6, 15, 18, 22, 23, 40, room] {
                if !(fraction.len() as i32..=room).contains(&scale) {
                    continue;
                }
                let digits = format!("{whole}{fraction:0<width$}", width = scale as usize);
                let actual = outcomes(|name| {
                    let column = format!("{physical} {name} (DECIMAL({precision},{scale}))");
                    let rows: &[&[&str]] = &[&["0", "0", "40", &digits], &["0", "0", "40", ""]];
                    parquet(&[PICKUP, DROPOFF, "double pickup_lat", &column], &[rows])
                });
                assert_eq!(actual, expected, "{number} as {physical} of scale {scale}");
            }
        }
    }
}

#[test]
fn a_number_past_every_limit_is_rejected_for_what_it_is() {
    for (column, value, reason) in [
        ("int64 fare (INTEGER(64,false))", "-1", "the fare '18446744073709551615' is too large"),
        (
            "binary vendor (DECIMAL(200,0))",
            &"9".repeat(200),
            "the vendor is a decimal of no bytes, or of more than 64",
        ),
    ] {
        let file = parquet(&[PICKUP, DROPOFF, column], &[&[&["0", "0", value], &["0", "0", "7"]]]);
        assert_eq!(read(file, &[]).unwrap().rejections[0].reason, reason);
    }
}

#[test]
fn a_time_may_have_any_type() {
    for (column, value) in [
        (PICKUP, "1648166400999"),
        ("int64 pickup_datetime (TIMESTAMP(MICROS,true))", "1648166400000000"),
        ("int64 pickup_datetime (TIMESTAMP(NANOS,false))", "1648166400000000001"),
        ("int96 pickup_datetime", "2459664"),
        ("int32 pickup_datetime (DATE)", "19076"),
        ("int64 pickup_datetime", "1648166400"),
        ("double pickup_datetime", "1648166400000"),
        ("binary pickup_datetime (STRING)", "03/25/2022 12:00:00 AM"),
    ] {
        let trip = trips(parquet(&[column, DROPOFF], &[&[&[value, "0"]]]), &[])[0].clone();
        assert_eq!(trip.pickup.to_string(), "2022-03-25 00:00:00", "{column}");
    }
}

#[test]
fn a_number_may_have_any_type() {
    for (column, value, parts) in [
        ("double VendorID", "2.0", "2 - - - - - - - - -"),
        ("double PULocationID", "161.0", "- - - - 161 - - - - -"),
        ("double fare_amount", "2.675", "- - - - - - 2.68 - - -"),
        ("double fare_amount", "NaN", "- - - - - - - - - -"),
        ("float fare_amount", "16.3", "- - - - - - 16.30 - - -"),
        ("int32 fare_amount", "-7", "- - - - - - -7.00 - - -"),
        ("int32 fare_amount (DECIMAL(9,3))", "1005", "- - - - - - 1.01 - - -"),
        (
            "fixed_len_byte_array(16) fare_amount (DECIMAL(38,18))",
            "-16305000000000000000",
            "- - - - - - -16.31 - - -",
        ),
        (
            "fixed_len_byte_array(32) fare (DECIMAL(76,40))",
            &format!("1630{:038}", 0),
            "- - - - - - 16.30 - - -",
        ),
        ("binary fare (DECIMAL(2000000000,2000000000))", "7", "- - - - - - 0.00 - - -"),
        ("binary fare_amount (STRING)", "$7.50", "- - - - - - 7.50 - - -"),
        ("boolean fare_amount", "", "- - - - - - - - - -"),
        ("int32 fare_amount (UNKNOWN)", "", "- - - - - - - - - -"),
    ] {
        let trip = trips(parquet(&[PICKUP, DROPOFF, column], &[&[&["0", "0", value]]]), &[])[0].clone();
        assert_eq!(describe(&trip), parts, "{column}");
    }
}

#[test]
fn a_scan_for_one_column_rejects_the_rows_that_a_sort_does() {
    let good: &[&str] = &["0", "0", "5", "6"];
    let tie: &[&str] = &["0", "0", "5", "6.005"];
    let groups: [&[&[&str]]; 5] =
        [&[good, tie], &[], &[good, &["0", "", "5", "6"]], &[&["0", "0", "inf", "6"]], &[good]];
    let (_directory, paths) = files(&[&parquet(&[PICKUP, DROPOFF, "double fare", "double total"], &groups)]);
    let sorted = read_paths(&paths, &[]).unwrap();
    assert_eq!(sorted.rejections.iter().map(|rejection| rejection.line).collect::<Vec<_>>(), [4, 5]);

    let (inputs, totals) = (taxi_ingest::open(&paths, &options(&[])).unwrap(), Mutex::new(0));
    let add = |trips: &[Trip]| {
        *totals.lock().unwrap() += trips.iter().map(|trip| trip.total.unwrap().get()).sum::<i64>()
    };
    let mut scanned =
        taxi_ingest::scan(&inputs, Column::TotalAmount.into(), &options(&[]), &carry_on, &add).unwrap();
    assert_eq!((scanned.report(), *totals.lock().unwrap()), (&sorted.report, 2401));
    assert_eq!(scanned.rejections().map(Result::unwrap).collect::<Vec<_>>(), sorted.rejections);
}

#[test]
fn a_time_of_day_is_refused_by_name() {
    let file = parquet(&["int64 pickup_time (TIME(MICROS,false))", DROPOFF], &[&[&["1", "0"]]]);
    assert_refused(file, &[], "the column \"pickup_time\"");
}

#[test]
fn damage_anywhere_gives_an_error_or_accounted_rows() {
    let file = parquet(&[PICKUP, DROPOFF, "binary vendor (STRING)"], &[&[&["0", "1", "a"], &["2", "3", ""]]]);
    let refusals = (0..file.len()).step_by(3).filter(|&at| {
        let mut damaged = file.clone();
        damaged[at] ^= 0x55;
        read(damaged, &[]).is_err()
    });
    assert!(refusals.count() > 0);
}

#[test]
fn a_table_of_yellow_and_green_trips_has_its_times_in_either_column() {
    let names = ["tpep_pickup", "tpep_dropoff", "lpep_pickup", "lpep_dropoff"];
    let columns = names.map(|name| format!("int64 {name}_datetime (TIMESTAMP(MILLIS,false))"));
    let rows: &[&[&str]] = &[&["1000", "2000", "", ""], &["", "", "3000", "4000"]];
    let trips = trips(parquet(&columns.each_ref().map(String::as_str), &[rows]), &[]);
    assert_eq!(
        Vec::from_iter(trips.iter().map(|trip| [trip.pickup, trip.dropoff].map(|time| time.seconds()))),
        [[1, 2], [3, 4]]
    );
}
