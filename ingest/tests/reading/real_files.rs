//! TLC's own files, from `../shared/data` beside the checkout.

use std::path::{Path, PathBuf};

use taxi_ingest::MessageReader;
use taxi_trip::{Column, Columns, Trip};

use crate::support::*;

fn data() -> Option<PathBuf> {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data");
    if !data.is_dir() {
        assert!(std::env::var_os("CI").is_none(), "{} is missing", data.display());
        eprintln!("skipped: {} is missing", data.display());
    }
    data.is_dir().then_some(data)
}

#[test]
fn every_row_of_every_sample_is_a_trip() {
    let Some(data) = data() else { return };
    for (name, rows) in [
        ("debs-2013-first-hour.csv", 10_004),
        ("green_tripdata_2023-01.parquet", 68_211),
        ("green_tripdata_2023-02.parquet", 64_809),
        ("yellow-2009-01-points.csv", 10_000),
        ("yellow-2009-09-head.csv", 18),
        ("yellow-2014-08-head.csv", 19),
        ("yellow-2015-01-head.csv", 1999),
        ("yellow-2016-01-head.csv", 1999),
        ("yellow-2017-open-data.csv", 22_699),
        ("yellow-2019-01-sample.csv", 10_000),
        ("yellow-2022-03-sample.csv", 14_512),
    ] {
        let report = read_paths(&[data.join(name)], &[]).unwrap().report;
        assert!(!report.notices.iter().any(|notice| notice.contains("cannot be read")), "{report:?}");
        assert_eq!((report.rows, report.trips), (rows, rows), "{name}");
    }
}

#[test]
fn each_real_line_makes_sense_by_itself() {
    let Some(data) = data() else { return };
    for name in [
        "debs-2013-first-hour",
        "yellow-2009-01-points",
        "yellow-2009-09-head",
        "yellow-2014-08-head",
        "yellow-2015-01-head",
        "yellow-2016-01-head",
        "yellow-2017-open-data",
        "yellow-2019-01-sample",
        "yellow-2022-03-sample",
    ] {
        let text = std::fs::read_to_string(data.join(format!("{name}.csv"))).unwrap();
        let lines = Vec::from_iter(text.lines().filter(|line| line.contains(':')));
        let flags = ["--date-format", "month-first"];
        for trip in trips(&text, &flags) {
            let line = lines[trip.row as usize - 1];
            assert_eq!(message_with(line, Columns::all(), &flags), Ok(Trip { row: 0, ..trip }), "{line}");
        }
    }
}

#[test]
fn each_real_green_trip_makes_sense_as_a_line() {
    use Column::*;
    let Some(data) = data() else { return };
    // The one that is not read, `ehail_fee`, is as empty as the driver's pay.
    let order = [
        VendorId,
        PickupDatetime,
        DropoffDatetime,
        StoreAndFwdFlag,
        RateCodeId,
        PickupLocationId,
        DropoffLocationId,
        PassengerCount,
        TripDistance,
        FareAmount,
        Extra,
        MtaTax,
        TipAmount,
        TollsAmount,
        DriverPay,
        ImprovementSurcharge,
        TotalAmount,
        PaymentType,
        TripType,
        CongestionSurcharge,
    ];
    let months = ["01", "02"].map(|month| data.join(format!("green_tripdata_2023-{month}.parquet")));
    let (mut reader, mut rows) = (MessageReader::default(), Vec::new());
    for trip in read_paths(&months, &[]).unwrap().trips {
        let cells = order.map(|column| trip.get(column).map_or(String::new(), |value| spell(Some(value))));
        reader.read(cells.join(",").as_bytes(), None, &mut rows);
        assert_eq!(rows, [Ok(Trip { row: 0, ..trip })], "{}", cells.join(","));
    }
}

#[test]
fn every_published_header_is_understood() {
    let Some(data) = data() else { return };
    for line in std::fs::read_to_string(data.join("tlc-headers.tsv")).unwrap().lines() {
        let (months, header) = line.rsplit_once('\t').unwrap();
        if months.starts_with("fhv_tripdata_2015") {
            assert_refused(header, &[], "no dropoff time");
            continue;
        }
        let (_directory, paths) = files(&[header.as_bytes()]);
        let columns = taxi_ingest::open(&paths, &options(&[])).unwrap()[0].columns();
        let money = Column::FareAmount | Column::TipAmount | Column::TotalAmount;
        assert!(columns.contains(Column::VendorId), "{months}");
        assert_ne!(columns.is_superset(Column::POINTS), columns.is_superset(Column::ZONES), "{months}");
        assert_eq!(columns.is_superset(money), !months.starts_with("fhv"), "{months}");
        assert_eq!(columns.contains(Column::CongestionSurcharge), header.contains("congestion"), "{months}");

        // Every name gives a column, but for two that are not read and two second names for the vendor.
        let uncounted = ["sr_flag", "ehail_fee", "dispatching_base_number", "hvfhs_license_num"];
        let known =
            header.split(',').filter(|name| !uncounted.contains(&name.trim().to_lowercase().as_str()));
        assert_eq!((columns - Column::DurationSeconds).len(), known.count(), "{months}");

        let row: Vec<_> = header.split(',').map(value_under).collect();
        let trip = trips(format!("{header}\n{}\n", row.join(",")), &[])[0].clone();
        let has = |field, parts: &'static str, none: &'static str| {
            if columns.is_superset(field) { parts } else { none }
        };
        let parts = [
            if header.contains("hvfhs") { "HV1 -" } else { "V1 -" },
            has(Column::POINTS, "(-73.1,40.1) (-73.2,40.2) - -", "- - 11 22"),
            has(money, "5.00 1.00 9.00", "- - -"),
            has(Column::CongestionSurcharge.into(), "2.50", "-"),
        ];
        assert_eq!(describe(&trip), parts.join(" "), "{months}");
        assert_eq!((trip.dropoff - trip.pickup).seconds(), 60, "{months}");
    }
}

/// A value that tells this column from the others.
fn value_under(name: &str) -> &'static str {
    let values = [
        (&["pickup_datetime"][..], "2015-06-01 10:00:00"),
        (&["dropoff_datetime"], "2015-06-01 10:01:00"),
        (&["hvfhs"], "HV1"),
        (&["vendor", "dispatching"], "V1"),
        (&["pickup_lon", "start_lon"], "-73.1"),
        (&["pickup_lat", "start_lat"], "40.1"),
        (&["dropoff_lon", "end_lon"], "-73.2"),
        (&["dropoff_lat", "end_lat"], "40.2"),
        (&["pulocation"], "11"),
        (&["dolocation"], "22"),
        (&["fare_"], "5"),
        (&["tip_"], "1"),
        (&["total_"], "9"),
        (&["congestion"], "2.5"),
    ];
    let name = name.to_lowercase();
    values
        .iter()
        .find(|(parts, _)| parts.iter().any(|part| name.contains(part)))
        .map_or("77", |(_, value)| value)
}
