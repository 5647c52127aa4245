//! Topics that someone else has created are checked, and mended where that is safe.

use crate::support::{Sandbox, assert_has, job};

fn create(sandbox: &Sandbox, topic: &str, options: &str) {
    sandbox.tool(&format!("topics --create --topic {topic} {options}"));
}

#[test]
#[ignore = "needs Kafka"]
fn those_that_would_lose_or_refuse_records_are_mended_and_keep_their_other_settings() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(5000, "");
    for (topic, options) in [
        ("$T", "--partitions 2"),
        ("$T.published", ""),
        ("$J.state", "--partitions 3 --config flush.ms=9000"),
        ("$J.congestion", "--config cleanup.policy=compact,delete"),
        ("$J.top-routes", "--partitions 2 --config cleanup.policy=compact"),
        ("$J.saturation", "--config retention.ms=86400000"),
    ] {
        create(&sandbox, topic, options);
    }
    assert_has(
        &sandbox.run("taxi-producer publish trips.csv --topic $T"),
        &["set cleanup.policy=compact on"],
    );
    let mut worker = sandbox.start(&job("out", ""));
    worker.until("it has read it all", |_| sandbox.status()["trips"] == 5000);
    // A standby takes some of the state topic's partitions. Only the first says who works.
    let mut standby = sandbox.start(&job("spare", ""));
    standby.until("it has the results", |_| {
        sandbox.read("spare/topRoutes.csv") == sandbox.read("expected/topRoutes.csv")
    });
    assert_has(
        &worker.stop(),
        &["state has 3 partitions", "saturation deletes its records after 1d", "is compacted"],
    );
    standby.until_it_says("working as job");
    sandbox.assert_as_expected("spare");

    for (topic, settings) in [
        ("$T", &[][..]),
        ("$T.published", &["cleanup.policy=compact"]),
        ("$J.state", &["cleanup.policy=compact", "flush.ms=9000"]),
        ("$J.congestion", &["cleanup.policy=compact"]),
        ("$J.top-routes", &["cleanup.policy=delete", "retention.ms=-1"]),
        ("$J.saturation", &["retention.ms=86400000"]),
    ] {
        assert_eq!(sandbox.own_settings(topic), settings, "{topic}");
    }
}

#[test]
#[ignore = "needs Kafka"]
fn one_that_holds_another_programs_records_is_left_as_it_is() {
    let sandbox = Sandbox::with_kafka();
    sandbox.create_topic(1);
    create(&sandbox, "$J.congestion", "");
    sandbox.send_to(&format!("{}.congestion", sandbox.job), None, [(0, Some(&b"theirs"[..]))]);
    assert_has(&sandbox.exits(1, &job("out", "--until-end")), &["congestion has records"]);
    assert!(sandbox.own_settings("$J.congestion").is_empty());
}

#[test]
#[ignore = "needs Kafka"]
fn a_small_limit_on_messages_is_kept_to_or_named() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(30_000, "");
    let small = "--topic-config max.message.bytes=2000";
    sandbox.run(&format!("taxi-producer publish trips.csv --topic $T {small}"));
    let run = job("out", &format!("--until-end {small}"));
    let said = sandbox.exits(1, &run);
    assert_has(&said, &["state", "its max.message.bytes is too small"]);
    sandbox.paste(&said, "kafka-configs.sh");
    sandbox.run(&run);
    sandbox.assert_as_expected("out");
}

#[test]
#[ignore = "needs Kafka"]
fn a_record_of_publishes_that_has_expired_is_not_trusted_in_silence() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(100, "");
    sandbox.run("taxi-producer publish trips.csv --topic $T");
    sandbox.tool("configs --alter --topic $T.published --add-config cleanup.policy=delete");
    sandbox.expire(&format!("{}.published", sandbox.topic), 1);
    assert_has(
        &sandbox.run("taxi-producer publish trips.csv --topic $T"),
        &["warning: retention has deleted", "twice"],
    );
}
