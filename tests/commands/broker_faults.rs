//! Both commands outlast their brokers.

use rdkafka::consumer::Consumer as _;
use rdkafka::producer::{BaseProducer, BaseRecord, Producer};
use taxi_wire::{Consumer, PATIENCE};

use crate::support::{ALL, Broker, Process, Sandbox, assert_has, free_port, job, until};

const SHORT_TRANSACTIONS: &str = "-X transaction.timeout.ms=5000";

/// A producer and a processor in the middle of a stream. The producer would take an hour.
fn streaming(sandbox: &Sandbox, settings: &str) -> (Process, Process) {
    sandbox.synthetic(60_000, ALL);
    let producer = sandbox
        .start(&format!("taxi-producer publish trips.csv --topic $T --partitions 3 --speed 60 {settings}"));
    let mut run = sandbox.start(&job("out", &format!("{ALL} {settings}")));
    moves_on(sandbox, &mut run);
    (producer, run)
}

/// Waits for new rows, twice: the first may have been on their way before a fault.
fn moves_on(sandbox: &Sandbox, run: &mut Process) {
    for _ in 0..2 {
        let written = sandbox.read("out/topRoutes.csv").len();
        run.until("it moves on", |_| sandbox.read("out/topRoutes.csv").len() > written);
    }
}

fn finish(sandbox: &Sandbox, mut producer: Process, mut run: Process) {
    producer.stop();
    sandbox.run("taxi-producer publish trips.csv --topic $T");
    run.until("it has read it all", |_| sandbox.status()["lag"] == 0);
    assert_has(&run.stop(), &["60,000 trips, 0 rejected, 0 late"]);
    sandbox.assert_as_expected("out");
    sandbox.assert_as_unbroken("out", ALL);
}

#[test]
#[ignore = "starts Kafka"]
fn sql_counts_each_trip_once_though_it_has_no_checkpoint() {
    let broker = Broker::start(free_port(), "");
    let sandbox = Sandbox::on(&broker.address());
    sandbox.synthetic(20_000, "");
    sandbox.run("split -n l/2 -d -a 1 trips.csv part; taxi-producer publish part0 --topic $T --partitions 3");
    let mut sql = sandbox.start("taxi-processor sql 'SELECT count(*) AS trips FROM trips' --topic $T");
    let first = format!("trips\n{}\n", sandbox.read("part0").lines().count());
    sql.until("it has the first part", |sql| sql.stdout().ends_with(&first));
    broker.kill();
    sql.until_it_says("trying again");
    broker.restart();
    sandbox.run("taxi-producer publish part1 --topic $T");
    sql.until("it has both", |sql| sql.stdout().ends_with("trips\n20000\n"));
    sandbox.tool("topics --delete --topic $T");
    assert_has(&sql.exits(1), &[&sandbox.topic]);
}

#[test]
#[ignore = "starts Kafka"]
fn a_broker_that_is_killed_and_one_that_stays_down_past_the_transaction_timeout() {
    let broker = Broker::start(free_port(), "");
    let sandbox = Sandbox::on(&broker.address());
    let (mut producer, mut run) = streaming(&sandbox, SHORT_TRANSACTIONS);
    broker.kill();
    broker.restart();
    moves_on(&sandbox, &mut run);

    let complaints =
        |process: &Process| process.stderr().matches("starting again from the last commit").count();
    let before = [complaints(&producer), complaints(&run)];
    broker.kill();
    // Neither gives up on a transaction before its timeout has passed.
    producer.until("it has given up on its transaction", |process| complaints(process) > before[0]);
    run.until("it has given up on its transaction", |process| complaints(process) > before[1]);
    broker.restart();
    moves_on(&sandbox, &mut run);
    finish(&sandbox, producer, run);
}

#[test]
#[ignore = "starts Kafka"]
fn the_leader_of_three_brokers_is_killed() {
    let controllers = [(); 3].map(|()| free_port());
    let voters: Vec<String> =
        (1..).zip(controllers).map(|(id, port)| format!("{id}@127.0.0.1:{port}")).collect();
    let settings = |id: usize| {
        let settings = [
            format!("node.id={id}"),
            format!("controller.quorum.voters={}", voters.join(",")),
            "offsets.topic.replication.factor=3".to_owned(),
            "transaction.state.log.replication.factor=3".to_owned(),
            "transaction.state.log.min.isr=2".to_owned(),
            "min.insync.replicas=2".to_owned(),
        ];
        format!("--no-wait --set {}", settings.join(" --set "))
    };
    let brokers: Vec<Broker> =
        (1..).zip(controllers).map(|(id, port)| Broker::start(port, &settings(id))).collect();
    until("all three listen", || brokers.iter().all(Broker::is_listening));
    let sandbox = Sandbox::on(&brokers.iter().map(Broker::address).collect::<Vec<_>>().join(","));
    let consumer = Consumer::new(&sandbox.cluster(), "taxitest").unwrap();
    let metadata = |topic: Option<&str>| consumer.client().fetch_metadata(topic, PATIENCE).unwrap();
    until("all three have joined", || metadata(None).brokers().len() == 3);

    let (producer, mut run) = streaming(&sandbox, "");
    let state = metadata(Some(&format!("{}.state", sandbox.job)));
    let partition = &state.topics()[0].partitions()[0];
    assert_eq!(partition.replicas().len(), 3);
    brokers[partition.leader() as usize - 1].kill();
    until("the cluster has noticed", || metadata(None).brokers().len() == 2);
    moves_on(&sandbox, &mut run);
    finish(&sandbox, producer, run);
}

/// To a writer, another's open transaction looks like one of its own whose outcome the broker has lost.
#[test]
#[ignore = "needs Kafka"]
fn nothing_is_written_behind_a_transaction_whose_outcome_is_unknown() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(3000, "");
    let (cluster, log) = (sandbox.cluster(), format!("{}.top-routes", sandbox.job));
    let topics = [&sandbox.topic, &log];
    sandbox.run("taxi-producer publish trips.csv --topic $T --keep-open");
    sandbox.catch_up("");

    let settings = [("transactional.id", log.as_str()), ("transaction.timeout.ms", "600000")];
    let stranger: BaseProducer = cluster.config(&settings).create().unwrap();
    stranger.init_transactions(PATIENCE).and_then(|()| stranger.begin_transaction()).unwrap();
    for topic in topics {
        stranger.send(BaseRecord::<(), str>::to(topic).payload("undecided")).unwrap();
    }
    stranger.flush(PATIENCE).unwrap();
    let ends = || topics.map(|topic| cluster.offsets(topic, 0).unwrap().end);
    let before = ends();
    let mut waiting =
        [sandbox.start("taxi-producer close --topic $T"), sandbox.start(&job("out", "--until-end"))];
    for process in &mut waiting {
        process.until_it_says("Hanging transactions");
    }
    assert_eq!(ends(), before);

    stranger.abort_transaction(PATIENCE).unwrap();
    for process in &mut waiting {
        process.exits(0);
    }
    sandbox.assert_as_expected("out");
}
