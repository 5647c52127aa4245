//! The producer puts each trip in the topic once, however it is interrupted.

use serde_json::{Value, json};

use crate::support::{ALL, Sandbox, assert_has, assert_same, job};

const PUBLISH: &str = "taxi-producer publish trips.csv --topic $T --partitions 3";

fn assert_once(sandbox: &Sandbox, trips: &str) {
    assert_has(&sandbox.run(&job("out", "--until-end")), &[&format!("{trips} trips, 0 rejected, 0 late")]);
}

#[test]
#[ignore = "needs Kafka"]
fn the_same_command_finishes_a_file_after_each_kill() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(60_000, "");
    for fault in ["sent:1", "committed:1", "sent:2", "committed:2"] {
        sandbox.exits(137, &format!("TAXI_FAULT=kill:{fault} {PUBLISH}"));
    }
    assert_has(&sandbox.run(PUBLISH), &["going on from there"]);
    assert_has(
        &sandbox.run("cp trips.csv copy.csv; taxi-producer publish copy.csv --topic $T"),
        &["copy.csv is already in", "--again"],
    );
    assert_once(&sandbox, "60,000");
    sandbox.assert_as_expected("out");
    sandbox.run(&format!("{PUBLISH} --again"));
    assert_once(&sandbox, "120,000");
}

#[test]
#[ignore = "needs Kafka"]
fn one_publisher_works_on_a_topic_at_a_time() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(20_000, "");
    let mut slow = sandbox.start(&format!("{PUBLISH} --speed 100"));
    slow.until("it has begun", |_| !sandbox.records(&format!("{}.published", sandbox.topic)).is_empty());
    let other =
        sandbox.exits(1, "head -n 100 trips.csv > other.csv; taxi-producer publish other.csv --topic $T");
    assert_has(&other, &["of the 20000 trips of `publish trips.csv`", "taxi-producer close"]);
    assert!(slow.is_running());
    sandbox.run(PUBLISH);
    assert_has(&slow.exits(1), &["another taxi-producer has taken over"]);
    assert_once(&sandbox, "20,000");
    sandbox.assert_as_expected("out");
}

#[test]
#[ignore = "needs Kafka"]
fn a_file_that_was_stopped_and_closed_is_not_sent_twice() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(20_000, "");
    let mut slow = sandbox.start(&format!("{PUBLISH} --speed 100"));
    slow.until("it has begun", |_| !sandbox.records(&format!("{}.published", sandbox.topic)).is_empty());
    assert_has(&slow.stop(), &["the same command goes on"]);
    let other = sandbox.exits(1, "head trips.csv > other.csv; taxi-producer publish other.csv --topic $T");
    assert_has(&sandbox.paste(&other, "taxi-producer close"), &["were never sent"]);
    sandbox.run(PUBLISH);
    assert_once(&sandbox, "20,000");
    assert_eq!(sandbox.read("out/overallRoutes.csv"), sandbox.read("expected/overallRoutes.csv"));
}

#[test]
#[ignore = "needs Kafka"]
fn trips_are_plain_json_in_dropoff_order_and_rejected_rows_are_kept() {
    let sandbox = Sandbox::with_kafka();
    let rows = [
        "VendorID,tpep_pickup_datetime,tpep_dropoff_datetime,total_amount",
        "1,2022-03-01 00:00:00,2022-03-01 00:30:00,5",
        "2,never,2022-03-01 00:10:00,6",
        ",2022-03-01 00:05:00,2022-03-01 00:20:00,7.5",
    ];
    sandbox.write("trips.csv", &rows.join("\n"));
    let said = sandbox.run("taxi-producer publish - --topic $T --rejected bad.csv < trips.csv");
    assert_has(&said, &["read 3 rows: 2 trips, 1 rejected", "published 2 trips"]);
    assert_has(&sandbox.read("bad.csv"), &[",3,", "2,never,"]);
    let trips = sandbox.trips();
    let fields =
        |trip: &Value| (trip["row"].clone(), trip["vendor_id"].clone(), trip["total_amount"].clone());
    assert_eq!(
        trips.iter().map(fields).collect::<Vec<_>>(),
        [(3.into(), Value::Null, 7.5.into()), (1.into(), "1".into(), 5.0.into())]
    );
    assert_has(&sandbox.tool("configs --describe --topic $T"), &["retention.ms=-1"]);
}

#[test]
#[ignore = "needs Kafka"]
fn following_the_advice_about_strays_counts_no_trip_twice() {
    let sandbox = Sandbox::with_kafka();
    sandbox.run(
        "taxi-producer generate --layout yellow-2022 --trips 2000 | sed '2s/,2022-/,2008-/g' > \"it's.csv\"",
    );
    let publish = "taxi-producer publish \"it's.csv\" --topic $T";
    let first = sandbox.run(publish);
    let advice = first.split("; ").find_map(|part| part.split_once(" would leave")).expect(&first).0;
    let second = sandbox.exits(1, &format!("{publish} {advice}"));
    assert!(!second.contains("--again"), "{second}");
    assert_has(
        &sandbox.paste(&second, "taxi-producer publish"),
        &["left out by --pickup-between", "published 1,99"],
    );
    assert_once(&sandbox, "2,000");

    let pattern = "--date-format \"%Y-%m-%d'T'%H:%M\"";
    assert_has(&sandbox.exits(1, &format!("{publish} {pattern}")), &[&format!(".csv\" {pattern} --topic")]);
}

#[test]
#[ignore = "needs Kafka"]
fn thousands_of_part_files_and_a_copy_are_sent_once_through_a_kill() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(15_000, "");
    let prefix = "parts/part-0f8fad5b-d9cb-469f-a165-70867728950e-0f8fad5b-d9cb-469f-a165-70867728950e-c000-";
    sandbox
        .run(&format!("mkdir parts; split -l 2 -d -a 4 trips.csv {prefix}; cp {prefix}0007 parts/the-copy"));
    let publish = "taxi-producer publish parts --topic $T";
    assert_has(
        &sandbox.exits(137, &format!("TAXI_FAULT=kill:committed:1 {publish}")),
        &["skipping parts/the-copy"],
    );
    assert_has(&sandbox.run(publish), &["going on from there"]);
    assert_has(&sandbox.run(publish), &["and 7,489 more are already in"]);
    assert_once(&sandbox, "15,000");
    sandbox.assert_as_expected("out");
}

#[test]
#[ignore = "needs Kafka"]
fn only_all_columns_sends_the_other_columns_and_unknown_zones() {
    let sandbox = Sandbox::with_kafka();
    let rows = [
        "VendorID,tpep_pickup_datetime,tpep_dropoff_datetime,passenger_count,trip_distance,RatecodeID,\
         store_and_fwd_flag,PULocationID,DOLocationID,payment_type,tolls_amount,total_amount,Airport_fee",
        "1,2022-03-01 00:00:00,2022-03-01 00:30:00,2,17.25,2,N,132,265,1,6.55,70.1,1.25",
        "2,2022-03-01 00:05:00,2022-03-01 00:40:00,many,,,,264,7,,,5,",
    ];
    sandbox.write("trips.csv", &rows.join("\n"));
    sandbox.run("taxi-producer publish trips.csv --topic $T");
    let said = sandbox.exits(1, "taxi-producer publish trips.csv --topic $T --all-columns");
    assert_has(
        &said,
        &["trips.csv is in the topic without --all-columns", "trips.csv --all-columns --topic"],
    );
    let said = sandbox.run("taxi-producer publish trips.csv --topic $T --all-columns --again");
    assert_has(&said, &["1 value of passenger_count cannot be read"]);

    let printed = sandbox.tool(
        "console-consumer --topic $T --from-beginning --isolation-level read_committed --max-messages 8 \
         --formatter-property print.headers=true",
    );
    let (markers, trips): (Vec<_>, Vec<_>) =
        printed.lines().partition(|line| line.starts_with("taxistream:"));
    let formats: Vec<_> = markers.iter().map(|line| line.split([':', ',']).nth(2).unwrap()).collect();
    assert_eq!(formats, ["1", "1", "2", "2"]);
    let trips: Vec<_> = trips.iter().map(|line| line.strip_prefix("NO_HEADERS\t").unwrap()).collect();
    assert_eq!(
        trips[..2],
        [
            r#"{"row":1,"pickup_datetime":"2022-03-01 00:00:00","dropoff_datetime":"2022-03-01 00:30:00","vendor_id":"1","pickup_location_id":132,"total_amount":70.10}"#,
            r#"{"row":2,"pickup_datetime":"2022-03-01 00:05:00","dropoff_datetime":"2022-03-01 00:40:00","vendor_id":"2","dropoff_location_id":7,"total_amount":5.00}"#,
        ]
    );
    assert_eq!(
        trips[2..].iter().map(|line| serde_json::from_str(line).unwrap()).collect::<Vec<Value>>(),
        [
            json!({"row": 3, "pickup_datetime": "2022-03-01 00:00:00", "dropoff_datetime": "2022-03-01 00:30:00",
                "vendor_id": "1", "pickup_location_id": 132, "dropoff_location_id": 265, "total_amount": 70.1,
                "passenger_count": 2, "trip_distance": 17.25, "rate_code_id": 2, "store_and_fwd_flag": "N",
                "payment_type": "1", "tolls_amount": 6.55, "airport_fee": 1.25}),
            json!({"row": 4, "pickup_datetime": "2022-03-01 00:05:00", "dropoff_datetime": "2022-03-01 00:40:00",
                "vendor_id": "2", "pickup_location_id": 264, "dropoff_location_id": 7, "total_amount": 5.0}),
        ]
    );
}

#[test]
#[ignore = "needs Kafka"]
fn all_columns_changes_no_result() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(10_000, ALL);
    sandbox.run("taxi-producer generate --layout yellow-2022 --trips 10000 --output zoned.csv");
    for (name, flag) in [("plain", ""), ("whole", "--all-columns")] {
        sandbox.run(&format!(
            "T=$T-{name} J=$J-{name}; {PUBLISH} {flag}; taxi-producer publish zoned.csv --topic $T {flag}; {}",
            job(name, &format!("{ALL} --until-end"))
        ));
    }
    let whole =
        sandbox.records(&format!("{}-whole", sandbox.topic)).into_iter().filter_map(|record| record.value);
    assert_has(
        &String::from_utf8(whole.flatten().collect()).unwrap(),
        &["hack_license", r#"location_id":264"#],
    );
    assert_same(&sandbox.files("whole"), &sandbox.files("plain"));
    assert_eq!(sandbox.read("whole/returnTrips.csv"), sandbox.read("expected/returnTrips.csv"));
}

#[test]
#[ignore = "needs Kafka"]
fn an_interrupted_publish_is_finished_only_with_the_same_columns() {
    let whole = format!("{PUBLISH} --all-columns");
    for (first, other, named) in
        [(&*whole, PUBLISH, "trips.csv --all-columns`"), (PUBLISH, &*whole, "trips.csv`")]
    {
        let sandbox = Sandbox::with_kafka();
        sandbox.synthetic(20_000, "");
        sandbox.exits(137, &format!("TAXI_FAULT=kill:committed:1 {first}"));
        assert_has(&sandbox.exits(1, other), &[&format!("of the 20000 trips of `publish {named}")]);
        assert_has(&sandbox.run(first), &["going on from there"]);
        for command in [first, PUBLISH] {
            assert_has(&sandbox.run(command), &["trips.csv is already in"]);
        }
        let (trips, has_all) = (sandbox.trips(), first == whole);
        assert!(trips.len() > 6000 && trips.iter().all(|trip| trip["hack_license"].is_string() == has_all));
        assert_once(&sandbox, "20,000");
        sandbox.assert_as_expected("out");
    }
}
