//! What a job cannot go on from is refused with the way out, and the way out works.

use crate::support::{Sandbox, assert_has, assert_same, job, until};

fn finished_job() -> Sandbox {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(5000, "");
    sandbox.run("taxi-producer publish trips.csv --topic $T --partitions 2");
    sandbox.run(&job("out", "--until-end"));
    sandbox
}

/// Runs the job into a refusal, then the command that the refusal gives, and then the job.
#[track_caller]
fn refused_then_reset(sandbox: &Sandbox, options: &str, cause: &str) -> String {
    let run = job("out", &format!("--until-end {options}"));
    let said = sandbox.exits(1, &run);
    assert_has(&said, &[cause]);
    sandbox.paste(&said, "taxi-processor reset");
    sandbox.run(&run)
}

fn delete(sandbox: &Sandbox, topic: &str) {
    sandbox.tool(&format!("topics --delete --topic {topic}"));
    until("the topic is gone", || sandbox.cluster().topic(topic).unwrap().is_none());
}

#[test]
#[ignore = "needs Kafka"]
fn input_that_was_deleted_before_it_was_read() {
    let sandbox = finished_job();
    sandbox.run("taxi-producer publish trips.csv --topic $T --again");
    sandbox.expire(&sandbox.topic, 2);
    sandbox.run("taxi-producer publish trips.csv --topic $T --again");
    refused_then_reset(&sandbox, "", "were deleted before job");
    sandbox.assert_as_expected("out");
}

#[test]
#[ignore = "needs Kafka"]
fn a_topic_that_was_recreated_under_a_running_job() {
    let sandbox = finished_job();
    let mut run = sandbox.start(&job("out", ""));
    run.until_it_says("working as job");
    delete(&sandbox, &sandbox.topic);
    sandbox.run("for i in 1 2; do taxi-producer publish trips.csv --topic $T --partitions 2 --again; done");
    assert_has(&run.exits(1), &["deleted and created again"]);
    sandbox.assert_as_expected("out");
    assert_has(&refused_then_reset(&sandbox, "", "deleted and created again"), &["10,000 trips"]);
}

#[test]
#[ignore = "needs Kafka"]
fn options_that_differ_from_the_stored_ones() {
    let sandbox = finished_job();
    assert_eq!(sandbox.run("RUST_LOG=warn taxi-processor reset --to earliest --job $J --dry-run"), "");
    assert_has(&sandbox.exits(1, &job("out", "--gap 5m")), &["reset --queries saturation --job"]);
    refused_then_reset(&sandbox, "--gap 5m", "--gap was 10m, and now is 5m");
    sandbox.synthetic(5000, "--gap 5m");
    sandbox.assert_as_expected("out");
}

#[test]
#[ignore = "needs Kafka"]
fn another_way_of_reading_messages() {
    let sandbox = finished_job();
    for flag in ["--decimal-mark comma", "--convert-times"] {
        assert_has(&sandbox.exits(1, &job("out", flag)), &["with no flag, and now would with", flag]);
    }
    refused_then_reset(&sandbox, "--date-format day-first", "now would with --date-format 'day-first'");
    assert_has(
        &sandbox.exits(1, &job("out", "--date-format mdy")),
        &["'day-first', and now", "'month-first'"],
    );
    sandbox.run(&job("out", "--date-format dmy --until-end"));
}

#[test]
#[ignore = "needs Kafka"]
fn a_marker_from_a_newer_version() {
    let sandbox = finished_job();
    let marker = r#"printf 'taxistream={"format":99,"of":"another shape"}\tNULL\n'"#;
    let properties =
        ["parse.headers=true", "headers.separator=;", "headers.key.separator==", "null.marker=NULL"];
    let properties = properties.map(|property| format!("--reader-property '{property}'")).join(" ");
    sandbox.run(&format!(
        "{marker} | kafka tool console-producer --bootstrap-server $TAXI_BROKERS --topic $T {properties}"
    ));
    for _ in 0..2 {
        assert_has(&sandbox.exits(1, &job("out", "--until-end")), &["a marker of format 99", "upgrade"]);
    }
    assert_eq!(sandbox.status()["rejected"], 0);
}

#[test]
#[ignore = "needs Kafka"]
fn offsets_that_were_moved_with_kafkas_tool() {
    let sandbox = finished_job();
    sandbox.tool("consumer-groups --group $J --topic $T --reset-offsets --to-offset 1200 --execute");
    refused_then_reset(&sandbox, "", "reset --to 0:1200,1:1200");
    sandbox.run(&format!("J=$J-from; {}", job("from", "--until-end --from 1200")));
    assert_same(&sandbox.files("out"), &sandbox.files("from"));
    assert_eq!(sandbox.status()["trips"], 5000 - 2 * 1199);
}

#[test]
#[ignore = "needs Kafka"]
fn a_state_topic_that_was_deleted() {
    let sandbox = finished_job();
    delete(&sandbox, &format!("{}.state", sandbox.job));
    assert_has(&refused_then_reset(&sandbox, "", "has no checkpoint"), &["run 2"]);
    sandbox.assert_as_expected("out");
}

#[test]
#[ignore = "needs Kafka"]
fn a_state_topic_that_has_lost_a_key() {
    let sandbox = finished_job();
    let topic = format!("{}.state", sandbox.job);
    for part in ["merge/lanes", "congestion/", "manifest.task.saturation", "manifest.scan."] {
        let keys = sandbox
            .records(&topic)
            .into_iter()
            .map(|record| String::from_utf8_lossy(&record.key).into_owned());
        let key = keys.rev().find(|key| key.contains(part)).unwrap();
        sandbox.send_to(&topic, Some(&key), [(0, None)]);
        refused_then_reset(&sandbox, "", "has lost part of the job's state");
        sandbox.assert_as_expected("out");
    }
}

#[test]
#[ignore = "needs Kafka"]
fn a_checkpoint_from_a_newer_version() {
    let sandbox = finished_job();
    sandbox.send_to(
        &format!("{}.state", sandbox.job),
        Some("manifest"),
        [(0, Some(&br#"{"format":99}"#[..]))],
    );
    for command in
        [&job("out", ""), "taxi-processor status --job $J", "taxi-processor reset --to earliest --job $J"]
    {
        assert_has(&sandbox.exits(1, command), &["format 99, from a newer taxistream"]);
    }
    sandbox.assert_as_expected("out");
}

#[test]
#[ignore = "needs Kafka"]
fn partitions_that_are_added_are_no_reason_to_refuse() {
    let sandbox = finished_job();
    let mut run = sandbox.start(&job("out", ""));
    run.until_it_says("working as job");
    sandbox.tool("topics --alter --topic $T --partitions 5");
    sandbox.run("taxi-producer publish trips.csv --topic $T --again");
    run.until("it has read it all", |_| sandbox.status()["lag"] == 0);
    assert_has(&run.stop(), &["10,000 trips, 0 rejected, 0 late"]);
    assert_eq!(sandbox.read("out/topRoutes.csv"), sandbox.read("expected/topRoutes.csv").repeat(2));
    sandbox.assert_as_unbroken("out", "");
}
