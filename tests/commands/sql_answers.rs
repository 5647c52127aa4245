//! The queries in `../shared/sql` give their known answers, and the same bytes however they are run.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::support::{Sandbox, assert_same, job, shared};

const MONTH: &str = "$SHARED/data/green_tripdata_2023-01.parquet";
const ZONES: &str = "--zone-names $SHARED/data/taxi_zone_lookup.csv";

/// The name of each query, which is also that of its view.
fn names(shared: &Path) -> Vec<String> {
    let paths = fs::read_dir(shared.join("sql")).unwrap().map(|entry| entry.unwrap().path());
    let queries = paths.filter(|path| path.extension().is_some_and(|extension| extension == "sql"));
    let names: Vec<String> =
        queries.map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned()).collect();
    assert!(names.len() >= 10);
    names
}

/// Writes `views.sql`, and the results of a plain file run of it to `expected`. Returns the options of that run.
fn views(sandbox: &Sandbox, shared: &Path) -> String {
    let view = |name: &String| {
        let query = fs::read_to_string(shared.join(format!("sql/{name}.sql"))).unwrap();
        format!("CREATE MATERIALIZED VIEW \"{name}\" AS\n{query};\n")
    };
    sandbox.write("views.sql", &names(shared).iter().map(view).collect::<String>());
    let options = format!("--sql views.sql {ZONES}");
    sandbox.run(&format!("taxi-processor run --input {MONTH} --output expected {options}"));
    options
}

/// What `sql` prints for each query, by the name of its view's file.
fn answers(sandbox: &Sandbox, shared: &Path, source: &str) -> BTreeMap<String, String> {
    let answer = |name: String| {
        let command = format!("taxi-processor sql \"$(<$SHARED/sql/{name}.sql)\" {source} {ZONES}");
        (format!("{name}.csv"), sandbox.stdout(&command))
    };
    names(shared).into_iter().map(answer).collect()
}

fn sorted(files: BTreeMap<String, String>) -> BTreeMap<String, String> {
    let sort = |(name, text): (String, String)| {
        let mut lines: Vec<&str> = text.split_inclusive('\n').collect();
        lines.get_mut(1..).unwrap_or_default().sort_unstable();
        (name, lines.concat())
    };
    files.into_iter().map(sort).collect()
}

#[test]
fn sql_gives_each_answer_and_so_does_its_view() {
    let Some(shared) = shared() else { return };
    let sandbox = Sandbox::new();
    let answers = answers(&sandbox, &shared, &format!("--input {MONTH}"));
    for (name, answer) in &answers {
        let known = fs::read_to_string(shared.join("sql").join(name)).unwrap();
        assert_eq!(answer.lines().count(), known.lines().count(), "{name}");
        for (line, known) in answer.lines().zip(known.lines()) {
            let is_close = |(ours, theirs): (&str, &str)| match (ours.parse::<f64>(), theirs.parse::<f64>()) {
                (Ok(ours), Ok(theirs)) => (ours - theirs).abs() <= 1e-6 * theirs.abs(),
                _ => ours == theirs,
            };
            let is_as_long = line.split(',').count() == known.split(',').count();
            assert!(
                is_as_long && line.split(',').zip(known.split(',')).all(is_close),
                "{name}: {line} for {known}"
            );
        }
    }
    // A log's file has its rows as they became final.
    views(&sandbox, &shared);
    assert_same(&sorted(sandbox.files("expected")), &sorted(answers.clone()));
    for table in ["by-payment.csv", "airports-by-hour.csv", "slowest-routes.csv", "longest-sessions.csv"] {
        assert_eq!(sandbox.read(&format!("expected/{table}")), answers[table]);
    }
}

#[test]
fn views_over_a_file_outlast_kills() {
    let Some(shared) = shared() else { return };
    let sandbox = Sandbox::new();
    let options = views(&sandbox, &shared);
    let run = format!(
        "taxi-processor run --input {MONTH} --output out --state state --commit-interval 0ms {options}"
    );
    for fault in ["appended:1", "committed:1", "appended:2", "finished:1"] {
        sandbox.exits(137, &format!("TAXI_FAULT=kill:{fault} {run}"));
    }
    sandbox.run(&run);
    sandbox.assert_as_expected("out");
}

fn through_kafka(partitions: usize) {
    let Some(shared) = shared() else { return };
    let sandbox = Sandbox::with_kafka();
    let options = views(&sandbox, &shared);
    let publish = format!("taxi-producer publish {MONTH} --topic $T --partitions {partitions} --all-columns");
    // The month would take seven minutes, so each kill meets a moving stream with open windows.
    let mut producer = sandbox.start(&format!("{publish} --speed 6000"));
    let run = job("out", &format!("{options} --commit-interval 0ms"));
    let mut first = sandbox.start(&run);
    first.until("some windows have closed", |_| sandbox.status()["trips"].as_u64() > Some(300));
    first.kill();
    for step in ["begun", "sent", "committed", "appended", "finished"] {
        sandbox.exits(137, &format!("TAXI_FAULT=kill:{step}:3 {run}"));
    }
    producer.stop();
    sandbox.run(&format!("rm -r out/.state out/hourly-revenue.csv; {publish}"));
    sandbox.run(&job("out", &format!("{options} --until-end")));
    sandbox.assert_as_expected("out");
    for name in names(&shared) {
        sandbox.run(&format!(
            "taxi-processor tail {name} --job $J --until-end --format csv | cmp - out/{name}.csv"
        ));
    }
    let from_topic = answers(&sandbox, &shared, "--topic $T --until-end");
    assert_same(&from_topic, &answers(&sandbox, &shared, &format!("--input {MONTH}")));
}

#[test]
#[ignore = "needs Kafka"]
fn one_partition_gives_the_same_bytes_through_kills() {
    through_kafka(1);
}

#[test]
#[ignore = "needs Kafka"]
fn twelve_partitions_give_the_same_bytes_through_kills() {
    through_kafka(12);
}
