//! A job that waits says for what, everywhere, and the command that it suggests ends the wait.

use rdkafka::producer::{BaseProducer, BaseRecord, Producer};
use taxi_wire::PATIENCE;

use crate::support::{Process, Sandbox, assert_has, job, message};

/// Waits until the log, `status`, the dashboard and the metric all give this reason, and returns the log.
#[track_caller]
fn until_waiting(sandbox: &Sandbox, run: &mut Process, reason: &str) -> String {
    run.until_it_says("working as job");
    run.until("status says so", |_| sandbox.status()["waiting"]["reason"] == reason);
    let waiting = &sandbox.status()["waiting"];
    let (message, command) = (waiting["message"].as_str().unwrap(), waiting["command"].as_str().unwrap());
    for text in [run.stderr(), run.get("/api/status"), sandbox.run("taxi-processor status --job $J")] {
        assert_has(&text, &[message, &format!("`{command}`")]);
    }
    assert_eq!(run.metric(&format!("taxi_waiting{{reason=\"{reason}\"}}")), Some(1));
    run.stderr()
}

#[test]
#[ignore = "needs Kafka"]
fn behind_a_killed_publisher_the_lag_is_true_and_memory_is_bounded() {
    const OTHERS: u64 = 600_000;
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(20_000, "");
    sandbox
        .exits(137, "TAXI_FAULT=kill:committed:1 taxi-producer publish trips.csv --topic $T --partitions 2");
    let options = "--until-end --listen 0 --queries overall-routes,congestion";
    let mut run = sandbox.start(&job("out", options));
    until_waiting(&sandbox, &mut run, "publisher");
    let published = sandbox.status()["trips"].as_u64().unwrap();

    sandbox.send([(0, Some(&b"rubbish"[..]))]);
    let others: Vec<String> = (0..OTHERS).map(|second| message(second, second)).collect();
    sandbox.send(others.iter().map(|other| (0, Some(other.as_bytes()))));
    sandbox.send([(0, Some(&b"more rubbish"[..]))]);
    run.until("it has seen them all", |_| sandbox.status()["held"] == OTHERS + 1);
    // The partition that is not behind has its marker and its commit still to read.
    assert_eq!(sandbox.status()["lag"], OTHERS + 3);
    run.until("the metric agrees", |run| run.metric("taxi_lag") == Some(OTHERS + 3));
    assert_has(&run.stop(), &["100,000 waiting for the watermark"]);

    let mut run = sandbox.start(&job("out", options));
    let said = until_waiting(&sandbox, &mut run, "publisher");
    sandbox.paste(&said, "taxi-producer close");
    assert_has(&run.exits(0), &["2 rejected, 0 late"]);
    let status = sandbox.status();
    assert!(
        status["trips"] == published + OTHERS && status["lag"] == 0 && status["waiting"].is_null(),
        "{status}"
    );
    assert_has(&sandbox.read("out/congestionArea.csv"), &["2022/03/06,86400,10.00\n"]);
}

#[test]
#[ignore = "needs Kafka"]
fn behind_a_frozen_publisher_its_open_transaction_counts_as_lag() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(30_000, "");
    let publish = "taxi-producer publish trips.csv --topic $T -X transaction.timeout.ms=600000";
    let mut frozen = sandbox.start(&format!("TAXI_FAULT=stop:sent:2 {publish}"));
    frozen.until_frozen();
    let mut run = sandbox.start(&job("out", "--until-end --listen 0"));
    until_waiting(&sandbox, &mut run, "publisher");
    let lag = run.metric("taxi_lag").unwrap();
    assert!(lag > 8000 && sandbox.status()["lag"] == lag, "{lag}");
    sandbox.run(publish);
    run.exits(0);
    sandbox.assert_as_expected("out");
}

#[test]
#[ignore = "needs Kafka"]
fn for_the_topic_for_close_for_a_transaction_and_for_later_trips() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(3000, "");
    let mut run = sandbox.start(&job("out", "--listen 0 --idle-timeout 200ms"));
    run.until_it_says("waiting for the topic");
    run.until("the metric says so", |run| run.metric("taxi_waiting{reason=\"topic\"}") == Some(1));
    let publish = run.stderr().replace("FILE", "trips.csv --keep-open");
    sandbox.paste(&publish, "taxi-producer publish");

    let said = until_waiting(&sandbox, &mut run, "close");
    sandbox.paste(&said, "taxi-producer close");
    run.until("the stretch has ended", |_| sandbox.is_as_expected("out"));
    run.until("the wait is over", |_| sandbox.status()["waiting"].is_null());

    let settings = [("transactional.id", sandbox.topic.as_str()), ("transaction.timeout.ms", "600000")];
    let stranger: BaseProducer = sandbox.cluster().config(&settings).create().unwrap();
    stranger.init_transactions(PATIENCE).and_then(|()| stranger.begin_transaction()).unwrap();
    stranger.send(BaseRecord::<(), str>::to(&sandbox.topic).payload(&message(0, 600))).unwrap();
    stranger.flush(PATIENCE).unwrap();
    let said = until_waiting(&sandbox, &mut run, "transaction");
    let tool = said.replace("kafka-transactions.sh", "kafka tool transactions");
    assert_has(&sandbox.paste(&tool, "kafka tool"), &["CurrentTransactionStartOffset"]);
    stranger.commit_transaction(PATIENCE).unwrap();

    let said = until_waiting(&sandbox, &mut run, "trips");
    sandbox.paste(said.rsplit_once("later trips").unwrap().1, "taxi-producer close");
    run.until("the trip counts", |_| sandbox.status()["trips"] == 3001);
}
