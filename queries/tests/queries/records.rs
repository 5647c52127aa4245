//! Names, headers and the spelling of values.

use proptest::prelude::*;
use taxi_queries::rows::{Csv, Format, Json, Log, Table, TableChanges};
use taxi_queries::{Options, outputs, side_outputs};
use taxi_trip::{Point, Rejection, Trip};

use crate::harness::{Job, all_options, check, names};
use crate::naive;
use crate::streams::regular;

#[test]
fn no_two_outputs_share_a_name_or_a_file() {
    let outputs = outputs(&Options::default());
    for (at, a) in outputs.iter().enumerate() {
        assert!(outputs[..at].iter().all(|b| a.name != b.name && a.file_stem != b.file_stem), "{}", a.name);
    }
}

#[test]
fn a_table_hands_over_only_the_rows_that_changed() {
    let mut days = Job::new("congestion", &all_options());
    assert_eq!(days.trips(&Vec::from_iter((100..10_000).map(regular))).end().follow_table().len(), 3);
    days.query.unordered(&[regular(5000)]);
    let mut changes = TableChanges::new(false);
    days.query.changed_rows(&mut changes);
    assert_eq!(Table::new(&days.plan.output).apply(changes), ["2013-01-02"]);
}

#[test]
fn any_text_comes_back_from_its_record() {
    let output = side_outputs::rejected().into();
    check(300, (any::<String>(), "[\\\\\"\n\u{1b}null,{}]{0,6}", any::<u64>()), |(file, text, line)| {
        let rejection = Rejection { file, line, reason: "null".into(), text };
        let (row, mut log) = (side_outputs::rejection_row(&rejection), Log::new(&output, &[Format::Record]));
        log.push(&row);
        let records: Vec<_> = log.encoded().records().collect();
        assert_eq!(records, [serde_json::to_vec(&rejection).unwrap()]);
        assert_eq!(Json::new(&output).decode(records[0]).unwrap(), row);
    });
}

#[test]
fn a_header_names_every_column() {
    let columns = |row: &str| row.rsplit('"').next().unwrap().split(',').count();
    for name in &names() {
        let mut job = Job::new(name, &all_options());
        let csv = job.trips(&Vec::from_iter((0..500).map(regular))).end().csv();
        let header = Csv::header(&job.plan.output);
        assert!(header.ends_with('\n') && !csv.is_empty(), "{name}");
        assert!(csv.lines().all(|row| columns(row) == columns(&header)), "{name}");
        assert_eq!(job.plan.output.is_table(), job.log.encoded().size() == 0, "{name}");
    }
}

#[test]
fn foreign_json_has_no_row() {
    for name in &names() {
        let mut job = Job::new(name, &all_options());
        let own = job.trips(&Vec::from_iter((0..500).map(regular))).end().json().remove(0);
        let cut_short = (0..own.len()).map(|length| &own[..length]);
        for json in ["null", "{}", r#"{"trips":"many"}"#, &format!("{own}x")].into_iter().chain(cut_short) {
            assert!(Json::new(&job.plan.output).decode(json.as_bytes()).is_err(), "{name}: {json}");
        }
    }
}

#[test]
fn coordinates_round_as_printf_does() {
    let tie = (-89_999_999..89_999_999).prop_map(|micro| (f64::from(micro) + 0.5) / 1e6);
    let binary_tie = (-11_000..11_000).prop_map(|parts| f64::from(parts) / 128.0);
    let degrees = prop_oneof![-90.0..90.0, -1e-6..1e-6, tie, binary_tie];
    check(3000, (degrees.clone(), degrees), |(lon, lat)| {
        let trip = Trip { pickup_point: Point::new(lon, lat), dropoff_point: None, ..regular(0) };
        let (output, row) = (side_outputs::late().into(), side_outputs::trip_row(&trip));
        let mut log = Log::new(&output, &[Format::Csv, Format::Record]);
        log.push(&row);
        assert_eq!(log.encoded().lines(Format::Csv), (naive::places::columns(&trip) + "\n").as_bytes());
        assert_eq!(Json::new(&output).decode(log.encoded().records().next().unwrap()).unwrap(), row);
    });
}
