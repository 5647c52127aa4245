//! Trips from anyone else count exactly once, and no message can stop the job.

use serde_json::json;

use crate::support::{ALL, Sandbox, assert_has, job};

fn trip(day: &str, minute: u32) -> String {
    let time = format!("{day} {:02}:{:02}:00", minute / 60, minute % 60);
    let trip = json!({"VendorID": 1, "tpep_pickup_datetime": time, "tpep_dropoff_datetime": time, "PULocationID": 1,
        "DOLocationID": minute % 7 + 1, "total_amount": 10, "congestion_surcharge": 2.5});
    trip.to_string()
}

fn send(sandbox: &Sandbox, partition: i32, values: &[String]) {
    sandbox.send(values.iter().map(|value| (partition, Some(value.as_bytes()))));
}

#[test]
#[ignore = "needs Kafka"]
fn csv_lines_from_the_console_producer_give_the_answers_of_the_file() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(5000, ALL);
    // Neighbours change places, and strays from other years are left out: those would be late.
    sandbox.run("grep ',2013-[^,]*,2013-' trips.csv | awk 'NR % 2 { held = $0; next } { print; print held }' > mixed.csv");
    sandbox.run(&format!("taxi-processor run --input mixed.csv --output expected {ALL}"));
    sandbox.create_topic(1);
    sandbox.tool("console-producer --topic $T < mixed.csv");
    assert_has(
        &sandbox.run(&job("out", &format!("{ALL} --until-end --lateness 23h"))),
        &["0 rejected, 0 late"],
    );
    sandbox.assert_as_expected("out");
}

#[test]
#[ignore = "needs Kafka"]
fn strays_gaps_and_rubbish_are_all_accounted_for_through_kills() {
    let sandbox = Sandbox::with_kafka();
    sandbox.create_topic(3);
    let march: Vec<String> = (0..300).map(|minute| trip("2022-03-01", minute ^ 3)).collect();
    let april: Vec<String> = (0..300).map(|minute| trip("2022-04-01", minute)).collect();
    send(&sandbox, 0, &[&[trip("2098-01-01", 0)], &march[..], &[trip("2022-03-01", 0)], &april[..]].concat());
    let epoch = r#"{"lpep_pickup_datetime":1646092800000,"lpep_dropoff_datetime":1646092800000,"congestion_surcharge":"2.5","total_amount":10}"#;
    let (deep, huge) = ("[".repeat(100_000), "=x".repeat(400_000));
    let rubbish: [&[u8]; 7] =
        [b"", b"{}", b"\xff\x00\x1b[2J", deep.as_bytes(), huge.as_bytes(), b"null", b"1,2,3"];
    sandbox.send(
        [(1, Some(epoch.as_bytes())), (1, None)].into_iter().chain(rubbish.map(|value| (1, Some(value)))),
    );

    let options = "--until-end --commit-interval 0ms";
    for fault in ["sent:2", "committed:2"] {
        sandbox.exits(137, &format!("TAXI_FAULT=kill:{fault} {}", job("out", options)));
    }
    assert_has(&sandbox.run(&job("out", options)), &["read 611 rows: 603 trips, 8 rejected, 1 late"]);
    assert_eq!(
        sandbox.read("out/congestionArea.csv"),
        "2022/03/01,302,10.00\n2022/04/01,300,10.00\n2098/01/01,1,10.00\n"
    );
    assert_has(&sandbox.read("out/late.csv"), &[",2022-03-01 00:00:00,2022-03-01 00:00:00,"]);
    let rejected = sandbox.read("out/rejected.csv");
    assert!(
        rejected.starts_with(&format!("{}/1,1,", sandbox.topic)) && !rejected.contains('\x1b'),
        "{rejected}"
    );
    assert!(rejected.lines().count() == 8 && rejected.lines().all(|line| line.len() < 4500));
    sandbox.run(&format!("rm -r out; {}", job("out", options)));
    sandbox.assert_as_unbroken("out", "");
}

#[test]
#[ignore = "needs Kafka"]
fn an_idle_partition_stops_holding_the_others_back_and_may_wake_late() {
    let sandbox = Sandbox::with_kafka();
    sandbox.create_topic(2);
    send(&sandbox, 0, &(0..60).map(|minute| trip("2022-03-01", minute)).collect::<Vec<_>>());
    let mut run = sandbox.start(&job("out", "--idle-timeout 300ms"));
    run.until("the watermark moves", |_| sandbox.status()["watermark"] == "2022-03-01 00:54:00");
    send(&sandbox, 1, &[trip("2022-03-01", 20)]);
    run.until("it is late", |_| sandbox.status()["late"] == 1);
    assert_has(
        &run.stop(),
        &[
            "55 trips, 0 rejected, 1 late, 6 waiting for the watermark",
            "--lateness 39m would have been enough",
        ],
    );

    // The watermark outlives the process, and so do the trips that wait for it.
    send(&sandbox, 0, &[trip("2022-03-01", 53)]);
    assert_has(
        &sandbox.run(&format!("rm -r out/.state; {}", job("out", "--until-end"))),
        &["62 trips, 0 rejected, 2 late"],
    );
    assert_eq!(sandbox.read("out/congestionArea.csv"), "2022/03/01,62,10.00\n");
}

#[test]
#[ignore = "needs Kafka"]
fn an_empty_topic_is_read_to_its_end() {
    let sandbox = Sandbox::with_kafka();
    sandbox.create_topic(2);
    assert_has(&sandbox.run(&job("out", "--until-end --idle-timeout 100ms")), &["read 0 rows"]);
}
