//! `--export`: the same rows as the CSV files, with the topics' fields and real types.

use std::collections::BTreeMap;
use std::fs::{self, File};

use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::{Field, Row};
use serde_json::Value;
use taxi_trip::Time;

use crate::support::{ALL, Sandbox, assert_has, assert_same, job};

const BOTH: &str = "--export jsonl --export parquet";

/// The JSON Lines files of a directory, by name.
fn lines(sandbox: &Sandbox, directory: &str) -> BTreeMap<String, String> {
    let names = sandbox.files(directory).into_keys().map(|name| name.replace(".csv", ".jsonl"));
    names
        .map(|name| (name.clone(), fs::read_to_string(sandbox.path(directory).join(name)).unwrap()))
        .collect()
}

/// A Parquet row as the topics spell it. Any other type than those promised fails.
fn to_json(row: &Row) -> Value {
    fn value(field: &Field) -> Value {
        match field {
            Field::Null => Value::Null,
            Field::Bool(truth) => (*truth).into(),
            Field::Long(number) => (*number).into(),
            Field::Double(number) => (*number).into(),
            Field::Decimal(_) => field.to_string().parse::<f64>().unwrap().into(),
            Field::Str(text) => text.as_str().into(),
            Field::Date(day) => format!("{:.10}", Time::start_of_day((*day).into())).into(),
            Field::TimestampMicros(micros) => Time::from_seconds(micros / 1_000_000).to_string().into(),
            Field::Group(row) => to_json(row),
            Field::ListInternal(list) => list.elements().iter().map(value).collect(),
            other => panic!("{other:?}"),
        }
    }
    row.get_column_iter().map(|(name, field)| (name.clone(), value(field))).collect()
}

fn parquet(sandbox: &Sandbox, path: &str) -> Vec<Row> {
    let reader = SerializedFileReader::new(File::open(sandbox.path(path)).unwrap()).unwrap();
    reader.get_row_iter(None).unwrap().map(Result::unwrap).collect()
}

#[track_caller]
fn assert_parquet_as_expected(sandbox: &Sandbox, directory: &str) {
    for (name, text) in lines(sandbox, "expected") {
        let rows = parquet(sandbox, &format!("{directory}/{}", name.replace(".jsonl", ".parquet")));
        let expected = text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        assert!(rows.iter().map(to_json).eq(expected), "{name}");
    }
}

#[test]
fn both_exports_have_every_row_of_the_csv_files() {
    let sandbox = Sandbox::new();
    sandbox.synthetic(50_000, &format!("{ALL} {BOTH}"));
    for (name, csv) in sandbox.files("expected") {
        assert_eq!(
            lines(&sandbox, "expected")[&name.replace(".csv", ".jsonl")].lines().count(),
            csv.lines().count()
        );
    }
    assert_parquet_as_expected(&sandbox, "expected");
    sandbox.run(&format!("taxi-processor run --input trips.csv --output plain {ALL}"));
    sandbox.assert_as_expected("plain");
}

#[test]
fn a_day_is_a_date_money_a_decimal_and_a_cell_text() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "trips.csv",
        "pickup,dropoff,vendor,pickup_lon,pickup_lat,dropoff_lon,dropoff_lat,total,congestion_surcharge\n\
         2022-03-01 08:00:00,2022-03-01 08:10:00,=1+1,-73.9678,40.7608,-73.9678,40.7608,10.10,2.5\n\
         2022-03-01 08:11:00,2022-03-01 08:20:00,=1+1,-73.9678,40.7608,-73.9678,40.7608,10.30,2.5\n",
    );
    sandbox.run("taxi-processor run --input trips.csv --output out --export parquet");
    let first = |stem: &str| parquet(&sandbox, &format!("out/{stem}.parquet")).remove(0);
    assert_eq!(first("congestionArea").to_string(), "{day: 2022-03-01, trips: 2, mean_cost: 10.20}");
    assert_has(
        &first("topRoutes").to_string(),
        &[r#"routes: [{start: "159.160", end: "159.160", trips: 1}]"#],
    );
    assert_has(&first("saturatedVendor").to_string(), &[r#"key: "=1+1""#]);
    assert_eq!(sandbox.stdout("ls -A out | grep -c jsonl || true"), "0\n");

    assert_has(
        &sandbox.run("taxi-processor run --input trips.csv --output out"),
        &["moved earlier", "topRoutes.parquet"],
    );
}

#[test]
fn a_file_run_exports_each_row_once_through_kills() {
    let sandbox = Sandbox::new();
    sandbox.synthetic(60_000, &format!("{ALL} --export jsonl"));
    let run = format!(
        "taxi-processor run --input trips.csv --output out --state state --commit-interval 0ms {ALL}"
    );
    for (step, export) in [("committed:1", "parquet"), ("appended:2", "jsonl"), ("finished:1", "parquet")] {
        sandbox.exits(137, &format!("TAXI_FAULT=kill:{step} {run} --export {export}"));
        assert!(!sandbox.path("out/topRoutes.parquet").exists());
    }
    sandbox.run(&format!("{run} {BOTH}"));
    assert_same(&lines(&sandbox, "out"), &lines(&sandbox, "expected"));
    assert_parquet_as_expected(&sandbox, "out");
}

#[test]
fn a_file_run_cannot_export_rows_that_it_wrote_without_the_flag() {
    let sandbox = Sandbox::new();
    sandbox.synthetic(1000, "");
    let run = "taxi-processor run --input trips.csv --output out --state state";
    sandbox.run(run);
    assert_has(
        &sandbox.exits(1, &format!("{run} --export jsonl")),
        &["topRoutes.jsonl", "leave out --export"],
    );
    sandbox.run(run);
    sandbox.assert_as_expected("out");
}

#[test]
fn a_file_run_ends_its_export_only_on_purpose() {
    let sandbox = Sandbox::new();
    sandbox.synthetic(1000, "");
    let run = "taxi-processor run --input trips.csv --output out --state state";
    sandbox.run(&format!("{run} --export parquet"));
    assert_has(&sandbox.exits(1, run), &[".topRoutes.jsonl", "give that flag"]);
    assert_has(&sandbox.run(&format!("rm out/.*.jsonl; {run}")), &["moved earlier", "topRoutes.parquet"]);
}

#[test]
fn the_parquet_of_another_input_does_not_outlive_its_csv_files() {
    let sandbox = Sandbox::new();
    sandbox.synthetic(1000, "--export parquet");
    let run = "taxi-processor run --input trips.csv --output expected --state state --export parquet";
    sandbox.exits(137, &format!("TAXI_FAULT=kill:finished:1 {run}"));
    assert!(!sandbox.path("expected/topRoutes.parquet").exists());
}

#[test]
#[ignore = "needs Kafka"]
fn a_job_moves_aside_the_exports_that_it_does_not_keep_up() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(1000, "--export jsonl");
    sandbox.run("taxi-producer publish trips.csv --topic $T");
    sandbox.run(&job("out", "--until-end --export jsonl"));
    sandbox.write("out/late.parquet", "mine");
    sandbox.run(&job("out", "--until-end --export parquet"));
    assert_parquet_as_expected(&sandbox, "out");
    assert_eq!(sandbox.read("out/previous-1/late.parquet"), "mine");
    assert!(!sandbox.path("out/topRoutes.jsonl").exists());
    sandbox.run(&job("out", "--until-end"));
    assert_eq!(sandbox.stdout("ls -A out | grep -c 'jsonl\\|parquet' || true"), "0\n");
}

#[test]
#[ignore = "needs Kafka"]
fn a_job_exports_each_row_once_whenever_it_is_asked_to() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(60_000, &format!("{ALL} --export jsonl"));
    sandbox.run("taxi-producer publish trips.csv --topic $T --partitions 3");
    let run = job("out", &format!("{ALL} --until-end --commit-interval 0ms"));
    sandbox.exits(137, &format!("TAXI_FAULT=kill:finished:3 {run}"));
    for step in ["sent", "committed", "appended"] {
        sandbox.exits(137, &format!("TAXI_FAULT=kill:{step}:2 {run} {BOTH}"));
    }
    sandbox.run(
        "echo '{\"half' >> out/topRoutes.jsonl; sed -i 1d out/profitableAreas.jsonl; rm out/hotZones.jsonl",
    );
    sandbox.run(&format!("{run} {BOTH}"));
    assert_same(&lines(&sandbox, "out"), &lines(&sandbox, "expected"));
    assert_parquet_as_expected(&sandbox, "out");
    let topic = &sandbox.results(&sandbox.job)["top-routes"];
    assert!(*topic == sandbox.read("out/topRoutes.jsonl"));
}

#[test]
#[ignore = "needs Kafka"]
fn a_standby_exports_live_though_its_worker_does_not() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(5000, "--export jsonl");
    sandbox.create_topic(1);
    let mut worker = sandbox.start(&job("a", ""));
    worker.until_it_says("working as job");
    let mut standby = sandbox.start(&job("b", BOTH));
    standby.until_it_says("standing by");
    sandbox.run("taxi-producer publish trips.csv --topic $T");
    let expected = lines(&sandbox, "expected");
    standby.until("it has all rows", |_| {
        expected.iter().all(|(name, text)| sandbox.read(&format!("b/{name}")) == *text)
    });
    standby.stop();
    assert_parquet_as_expected(&sandbox, "b");
}
