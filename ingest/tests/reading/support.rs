use std::ops::ControlFlow;
use std::path::PathBuf;

use clap::Parser;
use taxi_ingest::{Error, MessageReader, ReadOptions, Rejection, Report};
use taxi_synthetic::Layout;
use taxi_trip::{Columns, Trip, Value};

/// Three trips that the tests of other spellings compare with.
pub const CLEAN: &str = "\
VendorID,tpep_pickup_datetime,tpep_dropoff_datetime,PULocationID,DOLocationID,fare_amount,total_amount
1,2022-03-04 08:05:00,2022-03-04 08:20:00,161,236,12.5,16.3
2,2022-03-25 13:00:00,2022-03-25 13:45:00,132,48,1234.5,1250.75
2,2022-03-25 00:10:00,2022-03-25 00:12:00,79,4,-3,
";

/// A pickup and a dropoff.
pub const TIMES: &str = "2015-06-01 10:00:00,2015-06-01 10:09:30";

#[derive(Debug, PartialEq)]
pub struct Reading {
    pub trips: Vec<Trip>,
    pub report: Report,
    pub rejections: Vec<Rejection>,
}

pub fn options(flags: &[&str]) -> ReadOptions {
    #[derive(Parser)]
    struct Command {
        #[command(flatten)]
        options: ReadOptions,
    }
    Command::try_parse_from([&["test"], flags].concat()).unwrap().options
}

pub fn carry_on(_: u64) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

/// Writes the files `0`, `1` and so on into a directory that lives as long as the result.
pub fn files(contents: &[&[u8]]) -> (tempfile::TempDir, Vec<PathBuf>) {
    let directory = tempfile::tempdir().unwrap();
    let paths: Vec<_> = (0..contents.len()).map(|index| directory.path().join(index.to_string())).collect();
    for (path, content) in paths.iter().zip(contents) {
        std::fs::write(path, content).unwrap();
    }
    (directory, paths)
}

pub fn read_paths(paths: &[PathBuf], flags: &[&str]) -> Result<Reading, Error> {
    read_columns(paths, Columns::all(), flags)
}

pub fn read_columns(paths: &[PathBuf], wanted: Columns, flags: &[&str]) -> Result<Reading, Error> {
    let options = options(flags);
    let mut sorted = taxi_ingest::sort(&taxi_ingest::open(paths, &options)?, 0, wanted, &options, &carry_on)?;
    let mut trips = Vec::new();
    sorted.next_batch(&mut trips, usize::MAX)?;
    let (report, rejections) = (sorted.report().clone(), sorted.rejections().collect::<Result<Vec<_>, _>>()?);
    assert_eq!((report.trips, report.rejected), (trips.len() as u64, rejections.len() as u64));
    assert_eq!(report.rows, report.trips + report.rejected + report.outside_range);
    Ok(Reading { trips, report, rejections })
}

pub fn read(content: impl AsRef<[u8]>, flags: &[&str]) -> Result<Reading, Error> {
    read_paths(&files(&[content.as_ref()]).1, flags)
}

/// The trips of a file in which every row is one.
#[track_caller]
pub fn trips(content: impl AsRef<[u8]>, flags: &[&str]) -> Vec<Trip> {
    let reading = read(content, flags).unwrap();
    assert_eq!(reading.rejections, []);
    reading.trips
}

#[track_caller]
pub fn assert_reads_like_clean(content: impl AsRef<[u8]>) {
    assert_eq!(trips(&content, &[]), trips(CLEAN, &[]), "{}", String::from_utf8_lossy(content.as_ref()));
}

#[track_caller]
pub fn assert_refused(content: impl AsRef<[u8]>, flags: &[&str], cause: &str) {
    let message = read(content, flags).unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}

/// The parts that a trip has, in a line.
pub fn describe(trip: &Trip) -> String {
    let text = |part: Option<String>| part.unwrap_or_else(|| "-".into());
    let names = [trip.vendor, trip.medallion].map(|name| text(name.map(|name| name.as_str().into())));
    let points =
        [trip.pickup_point, trip.dropoff_point].map(|point| text(point.map(|point| format!("{point:?}"))));
    let zones =
        [trip.pickup_zone, trip.dropoff_zone].map(|zone| text(zone.map(|zone| zone.id().to_string())));
    let amounts = [trip.fare, trip.tip, trip.total, trip.congestion_surcharge];
    let amounts = amounts.map(|amount| text(amount.map(|amount| amount.to_string())));
    [&names[..], &points, &zones, &amounts].concat().join(" ")
}

pub fn spell(value: Option<Value>) -> String {
    match value {
        None => "-".into(),
        Some(Value::Timestamp(time)) => time.to_string(),
        Some(Value::Text(name)) => name.as_str().into(),
        Some(Value::Integer(number)) => number.to_string(),
        Some(Value::Double(number)) => number.to_string(),
        Some(Value::Decimal(amount)) => amount.to_string(),
    }
}

pub fn generated(layout: Layout, trips: u64, days: Option<u32>) -> Vec<u8> {
    let mut csv = Vec::new();
    taxi_synthetic::write_csv(layout, trips, 7, days, &mut csv).unwrap();
    csv
}

/// The rows of a message, each as its trip or the reason for its rejection.
pub fn message_rows(payload: impl AsRef<[u8]>, wanted: Columns, flags: &[&str]) -> Vec<Result<Trip, String>> {
    let (options, mut rows) = (options(flags), Vec::new());
    options.prepare().unwrap();
    MessageReader::new(&options, wanted).read(payload.as_ref(), None, &mut rows);
    rows.into_iter().map(|row| row.map_err(|row| row.reason)).collect()
}

/// The only row of a message.
#[track_caller]
pub fn message_with(payload: impl AsRef<[u8]>, wanted: Columns, flags: &[&str]) -> Result<Trip, String> {
    let [row] = message_rows(payload, wanted, flags).try_into().unwrap();
    row
}

#[track_caller]
pub fn message(payload: impl AsRef<[u8]>) -> Result<Trip, String> {
    message_with(payload, Columns::all(), &[])
}

/// One object whose values are all strings.
pub fn json_of_text(names: &[&str], row: &[&str]) -> String {
    let members = names.iter().zip(row).map(|(name, value)| format!("{name:?}:{value:?}"));
    format!("{{{}}}", Vec::from_iter(members).join(","))
}
