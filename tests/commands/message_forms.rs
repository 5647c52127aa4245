//! What a job must remember to read other producers' messages alike through every restart.

use crate::support::{Sandbox, assert_has, job, message};

const HEADER: &str = "total,congestion_surcharge,vendor,pickup_zone,dropoff_zone,ended,began";
const FLAGS: &str = "--column pickup_datetime=began --column dropoff_datetime=ended --zone-names lookup.csv";

fn line(minute: u64) -> String {
    let time = 1_646_092_800 + 60 * minute;
    format!("{minute},2.5,1,Astoria,{},{time},{}", ["SoHo", "Corona"][minute as usize % 2], time - 300)
}

fn write_lookup(sandbox: &Sandbox) {
    sandbox.write("lookup.csv", "LocationID,Zone\n7,Astoria\n56,Corona\n211,SoHo\n");
}

#[test]
#[ignore = "needs Kafka"]
fn the_trips_of_one_message_count_once_wherever_a_kill_falls() {
    let sandbox = Sandbox::with_kafka();
    // More in a message than in a step, so that checkpoints fall inside it.
    let trips = Vec::from_iter((0..15_000).map(|second| message(second / 2 * 7, second / 2 * 7 + 600)));
    let arrays = Vec::from_iter(trips.chunks(5000).map(|trips| format!("[{}]", trips.join(","))));
    sandbox.write("trips.json", &trips.join("\n"));
    sandbox.run("taxi-processor run --input trips.json --output expected");
    sandbox.create_topic(1);
    sandbox.send_lines(1, arrays);
    let command = job("out", "--until-end --commit-interval 0ms");
    sandbox.exits(137, &format!("TAXI_FAULT=kill:committed:2 {command}"));
    let counted = sandbox.status()["trips"].as_u64().unwrap();
    assert!((1..4000).contains(&counted), "{counted}");
    sandbox.exits(137, &format!("rm -r out; TAXI_FAULT=kill:committed:2 {command}"));
    assert_has(&sandbox.run(&command), &["read 15,000 rows: 15,000 trips, 0 rejected, 0 late"]);
    sandbox.assert_as_expected("out");
}

#[test]
#[ignore = "needs Kafka"]
fn a_header_in_one_partition_holds_for_all_and_outlives_retention() {
    let sandbox = Sandbox::with_kafka();
    write_lookup(&sandbox);
    sandbox.write(
        "trips.csv",
        &[HEADER.to_owned()].into_iter().chain((0..120).map(line)).collect::<Vec<_>>().join("\n"),
    );
    sandbox.run(&format!(
        "taxi-processor run --input trips.csv --output expected --queries congestion,overall-routes {FLAGS}"
    ));
    sandbox.create_topic(3);
    sandbox.send([(2, Some(HEADER.as_bytes()))]);
    sandbox.send_lines(3, (0..60).map(line));
    let command = job("out", &format!("--until-end --queries congestion,overall-routes {FLAGS}"));
    assert_has(&sandbox.run(&command), &["read 60 rows: 60 trips, 0 rejected"]);

    sandbox.expire(&sandbox.topic, 3);
    sandbox.send_lines(3, (60..120).map(line));
    assert_has(&sandbox.run(&format!("rm -r out; {command}")), &["read 120 rows: 120 trips, 0 rejected"]);
    sandbox.assert_as_expected("out");

    for (flag, other) in [("=began", "=ended"), ("--zone-names lookup.csv", "")] {
        assert_has(
            &sandbox.exits(1, &command.replace(flag, other)),
            &["was started with other options", "reset"],
        );
    }
}

#[test]
#[ignore = "needs Kafka"]
fn a_job_says_which_flags_and_queries_find_no_column() {
    let sandbox = Sandbox::with_kafka();
    write_lookup(&sandbox);
    sandbox.create_topic(1);
    sandbox.send_lines(1, [message(0, 600).replace("congestion_surcharge", "cs")]);
    let command = job("out", "--until-end --column tip_amount=gratuity");
    let unfit = "--column tip_amount='gratuity' does not fit the message";
    assert_has(
        &sandbox.run(&command),
        &[unfit, "for congestion, the input has no congestion_surcharge", "'cs'"],
    );
    // No message has needed the names, so they may come and go.
    sandbox.run(&format!("{command} --zone-names lookup.csv && {command}"));
}

#[test]
fn a_state_keeps_the_columns_and_the_names_that_its_files_were_read_with() {
    let sandbox = Sandbox::new();
    write_lookup(&sandbox);
    sandbox.write("trips.csv", &format!("{HEADER}\n{}\n", line(1)));
    let command = format!("taxi-processor run --input trips.csv --output out --state state {FLAGS}");
    sandbox.run(&command);
    assert_has(
        &sandbox.exits(1, &format!("{command} --column tip=total")),
        &["--column tip_amount='total'", "use the same"],
    );
    sandbox.write("lookup.csv", "LocationID,Zone\n8,Astoria\n56,Corona\n");
    assert_has(&sandbox.exits(1, &command), &["--zone-names", "use the same"]);
    assert_has(&sandbox.exits(2, &format!("{command} --column pickup=ended")), &["twice"]);
}
