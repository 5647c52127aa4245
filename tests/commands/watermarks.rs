//! Other producers' trips are on time in the orders in which people really send them, and results keep coming.

use serde_json::Value;

use crate::support::{Sandbox, assert_has, job, message, shared};

/// Runs a job of its own over these trips, and returns the percentage that is late and what the job said.
fn late_share(trips: &[Value], partitions: i32, options: &str) -> (f64, String) {
    let sandbox = Sandbox::with_kafka();
    sandbox.create_topic(partitions as usize);
    sandbox.send_lines(partitions, trips.iter().map(Value::to_string));
    let said = sandbox.run(&job("out", &format!("--until-end --queries congestion {options}")));
    assert_eq!(sandbox.status()["trips"], trips.len());
    (100.0 * sandbox.read("out/late.csv").lines().count() as f64 / trips.len() as f64, said)
}

#[test]
#[ignore = "needs Kafka"]
fn a_real_month_in_the_files_order_or_by_pickup() {
    let Some(_) = shared() else { return };
    // Each file ends with a block that starts the month again.
    for (month, last_block) in [("01", 6.3), ("02", 7.4)] {
        let sandbox = Sandbox::with_kafka();
        sandbox.run(&format!(
            "taxi-producer publish $SHARED/data/green_tripdata_2023-{month}.parquet --topic $T"
        ));
        let mut trips = sandbox.trips();
        trips.sort_by_key(|trip| trip["row"].as_u64().unwrap());
        let (late, _) = late_share(&trips, 1, "--lateness 1h");
        assert!((last_block - 0.1..=last_block + 1.5).contains(&late), "{month}: {late}%");
        let (_, said) = late_share(&trips, 1, "");
        assert_has(&said, &["--lateness 2h would have been enough for all but", "publish sorts"]);

        trips.sort_by_cached_key(|trip| trip["pickup_datetime"].as_str().unwrap().to_owned());
        for partitions in [1, 12] {
            let (late, _) = late_share(&trips, partitions, "");
            assert!(late < 0.1, "{month}, {partitions} partitions: {late}%");
        }
    }
}

#[test]
#[ignore = "needs Kafka"]
fn a_forgotten_meter_makes_no_trip_late() {
    let Some(shared) = shared() else { return };
    let sandbox = Sandbox::with_kafka();
    sandbox.create_topic(1);
    sandbox.send_lines(
        1,
        std::fs::read_to_string(shared.join("forms/forgotten-meter/messages.txt")).unwrap().lines(),
    );
    sandbox.run("taxi-processor run --input $SHARED/forms/forgotten-meter/clean.csv --output expected");
    assert_has(&sandbox.run(&job("out", "--until-end")), &["24 trips, 0 rejected, 0 late"]);
    sandbox.assert_as_expected("out");
}

#[test]
#[ignore = "needs Kafka"]
fn trips_typed_by_hand_close_windows_even_after_two_from_2098() {
    const HOUR: u64 = 3600;
    let sandbox = Sandbox::with_kafka();
    sandbox.create_topic(3);
    let mut run = sandbox.start(&job("out", "--idle-timeout 200ms"));
    let stray = message(0, 0).replace("1646092800", "\"2098-01-01 00:00:00\"");
    sandbox.send_lines(1, [&stray, &stray]);
    run.until_it_says("waiting for later trips");
    assert!(sandbox.status()["watermark"].is_null());
    // With the strays among them the trips are not in dropoff order, so their pickups count.
    for (hour, watermark) in [(8, "03-01 07:45"), (20, "03-01 19:45"), (28, "03-02 03:45")] {
        sandbox.send_lines(1, [message(hour * HOUR - 600, hour * HOUR)]);
        run.until("the watermark follows", |_| {
            sandbox.status()["watermark"] == format!("2022-{watermark}:00")
        });
    }
    run.until("the first day is finished", |_| {
        sandbox.read("out/congestionArea.csv") == "2022/03/01,2,10.00\n"
    });
    assert_has(&run.stop(), &["2 trips, 0 rejected, 0 late, 3 waiting"]);
}

/// Were each partition's silence counted from when it is read, the wait would last ten minutes, and count as a hang.
#[test]
#[ignore = "needs Kafka"]
fn many_partitions_go_idle_together() {
    let sandbox = Sandbox::with_kafka();
    sandbox.create_topic(200);
    sandbox.send_lines(200, (600..1200).map(|second| message(second - 600, second)));
    let mut run = sandbox.start(&job("out", "--idle-timeout 3s"));
    run.until("the watermark has caught up", |_| sandbox.status()["watermark"] == "2022-03-01 00:14:59");
    assert_has(&run.stop(), &[", 0 late"]);
}
