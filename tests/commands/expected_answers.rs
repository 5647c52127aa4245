//! Real trips give their known answers, from files and through Kafka.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{Sandbox, assert_has, assert_same, job, shared};

const OPTIONS: &str = "--queries all --radius 200 --zones $SHARED/data/rectangles.csv \
    --near 40.79670715332031,-73.97093963623047 --near 40.789649963378906,-73.94803619384766 \
    --near 40.73122024536133,-73.9823226928711";

/// Each folder of answers, and the files that it is for.
fn cases(shared: &Path) -> Vec<(String, String)> {
    let names = fs::read_dir(shared.join("expected"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let files = |name: &str| match name {
        "green-2023-01-and-02" => "$SHARED/data/green_tripdata_2023-0[12].parquet".to_owned(),
        _ => format!("$SHARED/data/{name}.*"),
    };
    let cases: Vec<_> = names.map(|name| (name.clone(), files(&name))).collect();
    assert!(cases.len() >= 11);
    cases
}

fn answers(sandbox: &Sandbox, shared: &Path, name: &str) -> BTreeMap<String, String> {
    sandbox.files(shared.join("expected").join(name).to_str().unwrap())
}

/// The files, with those that may have any fixed order sorted as the answers are.
fn comparable(sandbox: &Sandbox, directory: &str) -> BTreeMap<String, String> {
    let mut files = sandbox.files(directory);
    for name in ["saturatedVendor.csv", "returnTrips.csv"] {
        files.entry(name.to_owned()).and_modify(|text| {
            let mut lines: Vec<&str> = text.split_inclusive('\n').collect();
            lines.sort_unstable();
            *text = lines.concat();
        });
    }
    files
}

#[test]
fn every_file_gives_its_answers() {
    let Some(shared) = shared() else { return };
    for (name, files) in cases(&shared) {
        let sandbox = Sandbox::new();
        sandbox.run(&format!(
            "TZ=Asia/Tokyo LC_ALL=de_DE taxi-processor run --input {files} --output out {OPTIONS}"
        ));
        assert_same(&comparable(&sandbox, "out"), &answers(&sandbox, &shared, &name));
    }
}

#[test]
fn every_file_gives_its_answers_after_a_kill() {
    let Some(shared) = shared() else { return };
    for (name, files) in cases(&shared) {
        let sandbox = Sandbox::new();
        let run = format!(
            "taxi-processor run --input {files} --output out --state state --commit-interval 0ms {OPTIONS}"
        );
        sandbox.exits(137, &format!("TAXI_FAULT=kill:appended:2 {run}"));
        sandbox.run(&run);
        assert_same(&comparable(&sandbox, "out"), &answers(&sandbox, &shared, &name));
    }
}

#[test]
#[ignore = "needs Kafka"]
fn every_file_gives_its_answers_through_kafka_after_a_kill() {
    let Some(shared) = shared() else { return };
    for (name, files) in cases(&shared) {
        let sandbox = Sandbox::with_kafka();
        sandbox.run(&format!("taxi-producer publish {files} --topic $T --partitions 3"));
        let run = job("out", &format!("--until-end --commit-interval 0ms {OPTIONS}"));
        sandbox.exits(137, &format!("TAXI_FAULT=kill:committed:2 {run}"));
        sandbox.run(&run);
        assert_same(&comparable(&sandbox, "out"), &answers(&sandbox, &shared, &name));
    }
}

#[test]
#[ignore = "needs Kafka"]
fn one_partition_and_twelve_give_the_same_files_and_topics() {
    let Some(shared) = shared() else { return };
    for name in ["green_tripdata_2023-01", "yellow-2022-03-sample", "debs-2013-first-hour"] {
        let [one, twelve] = [1, 12].map(|partitions| {
            let sandbox = Sandbox::with_kafka();
            sandbox.run(&format!(
                "taxi-producer publish $SHARED/data/{name}.* --topic $T --partitions {partitions}"
            ));
            sandbox.run(&job("out", "--until-end"));
            sandbox
        });
        one.run(&format!("taxi-processor run --input $SHARED/data/{name}.* --output expected"));
        one.assert_as_expected("out");
        assert_same(&twelve.files("out"), &one.files("out"));
        assert_same(&twelve.results(&twelve.job), &one.results(&one.job));

        let mut answers = answers(&twelve, &shared, name);
        answers.retain(|file, _| {
            one.files("expected").contains_key(file) && !["late.csv", "rejected.csv"].contains(&file.as_str())
        });
        assert_same(&read_with_console_consumer(&twelve), &answers);
    }
}

/// The default queries' files, made from their topics without any code of ours.
fn read_with_console_consumer(sandbox: &Sandbox) -> BTreeMap<String, String> {
    let values = |query: &str| -> Vec<Value> {
        let count = sandbox.records(&format!("{}.{query}", sandbox.job)).len();
        let options = format!("--from-beginning --isolation-level read_committed --max-messages {count}");
        let text = if count > 0 {
            sandbox.tool(&format!("console-consumer --topic $J.{query} {options}"))
        } else {
            String::new()
        };
        text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    };
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let row = |value: &Value, fields: &[&str]| {
        fields.iter().map(|field| text(&value[field])).collect::<Vec<_>>().join(",")
    };
    let top = values("top-routes").into_iter().map(|value| {
        let place = |at: usize| {
            value["routes"]
                .get(at)
                .map_or(",NULL,NULL".to_owned(), |route| format!(",{}", row(route, &["start", "end"])))
        };
        row(&value, &["pickup", "dropoff"]) + &(0..10).map(place).collect::<String>() + "\n"
    });
    let overall = values("overall-routes")
        .into_iter()
        .map(|value| (value["rank"].as_u64(), row(&value, &["rank", "start", "end", "trips"]) + "\n"));
    let congestion = values("congestion").into_iter().map(|value| {
        let day = text(&value["day"]).replace('-', "/");
        (day.clone(), format!("{day},{},{:.2}\n", value["trips"], value["mean_cost"].as_f64().unwrap()))
    });
    let closed = values("saturation").into_iter().filter(|value| value["open"] == false);
    let mut runs: Vec<String> =
        closed.map(|value| row(&value, &["key", "first_pickup", "last_dropoff", "trips"]) + "\n").collect();
    runs.sort_unstable();
    BTreeMap::from([
        ("topRoutes.csv".to_owned(), top.collect()),
        ("overallRoutes.csv".to_owned(), overall.collect::<BTreeMap<_, _>>().into_values().collect()),
        ("congestionArea.csv".to_owned(), congestion.collect::<BTreeMap<_, _>>().into_values().collect()),
        ("saturatedVendor.csv".to_owned(), runs.concat()),
    ])
}

#[test]
#[ignore = "needs Kafka"]
fn two_months_published_one_after_the_other_leave_no_trip_late() {
    let Some(shared) = shared() else { return };
    let sandbox = Sandbox::with_kafka();
    for month in ["01", "02"] {
        let file = format!("$SHARED/data/green_tripdata_2023-{month}.parquet");
        sandbox.run(&format!("taxi-producer publish {file} --topic $T --partitions 4"));
        sandbox.run(&format!("taxi-processor run --input {file} --output expected --state state"));
    }
    assert_has(&sandbox.run(&job("out", "--until-end")), &["133,020 trips, 0 rejected, 0 late"]);
    let mut tables = answers(&sandbox, &shared, "green-2023-01-and-02");
    tables.remove("saturatedVendor.csv");
    assert_same(&sandbox.files("out"), &tables);
    sandbox.assert_as_expected("out");
}

#[test]
fn hotspot_gives_the_published_answers() {
    let Some(shared) = shared() else { return };
    let sandbox = Sandbox::new();
    let points = "$SHARED/data/yellow-2009-01-points.csv";
    sandbox.run(&format!("taxi-processor hotspot result hotzoneanalysis {points} $SHARED/data/rectangles.csv hotcellanalysis {points}"));
    let answers = answers(&sandbox, &shared, "yellow-2009-01-points");
    assert_eq!(sandbox.read("result0/part-00000.csv"), answers["hotZones.csv"]);
    let cell = |line: &str| line.split(',').skip(1).take(3).collect::<Vec<_>>().join(",") + "\n";
    assert_eq!(
        sandbox.read("result1/part-00000.csv"),
        answers["hotCells.csv"].lines().map(cell).collect::<String>()
    );
}
