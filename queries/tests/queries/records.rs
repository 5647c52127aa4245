//! Names, headers and the spelling of values.

use clap::ValueEnum;
use proptest::prelude::*;
use taxi_queries::{Kind, Log, TripRecord};
use taxi_trip::{Point, Trip};

use crate::harness::{Job, all_options, check};
use crate::naive;
use crate::streams::regular;

#[test]
fn a_kind_has_one_name_everywhere() {
    for kind in Kind::ALL {
        assert_eq!(Kind::from_str(kind.name(), false), Ok(kind));
        assert_eq!(serde_json::to_value(kind).unwrap(), kind.to_string());
    }
}

#[test]
fn a_header_names_every_column() {
    let columns = |row: &str| row.rsplit('"').next().unwrap().split(',').count();
    for kind in Kind::ALL {
        let mut job = Job::new(kind, &all_options());
        let csv = job.trips(&Vec::from_iter((0..500).map(regular))).end().csv();
        let header = kind.header(&all_options());
        assert!(header.ends_with('\n') && !csv.is_empty(), "{kind}");
        assert!(csv.lines().all(|row| columns(row) == columns(&header)), "{kind}");
        assert_eq!(kind.is_table(), job.log.is_empty(), "{kind}");
    }
}

#[test]
fn foreign_json_has_no_row() {
    for kind in Kind::ALL {
        for json in ["", "null", "{}", r#"{"trips":"many"}"#] {
            let mut out = Vec::new();
            assert!(kind.csv_of(json.as_bytes(), &mut out).is_err() && out.is_empty());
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
        let mut log = Log::new(true);
        log.push(&TripRecord::from(&trip));
        assert_eq!(str::from_utf8(log.csv()).unwrap(), naive::places::columns(&trip) + "\n");
        let json = log.records().next().unwrap();
        assert_eq!(serde_json::from_slice::<TripRecord>(json).unwrap(), TripRecord::from(&trip));
    });
}
