//! Processors of one job are a group in which one works, and processors of different jobs share a topic.

use crate::support::{ALL, Process, Sandbox, assert_has, job, until};

/// A worker in `a` and a standby in `b`, with the first third of the trips published.
fn worker_and_standby() -> (Sandbox, Process, Process) {
    let sandbox = Sandbox::with_first_part(30_000, ALL);
    let mut worker = sandbox.start(&job("a", &format!("{ALL} --until-end")));
    worker.until_it_says("working as job");
    let mut standby = sandbox.start(&job("b", &format!("{ALL} --until-end")));
    standby.until_it_says("standing by");
    (sandbox, worker, standby)
}

#[test]
#[ignore = "needs Kafka"]
fn a_standby_keeps_warm_and_takes_over_from_a_killed_worker() {
    let (sandbox, mut worker, mut standby) = worker_and_standby();
    sandbox.run("taxi-producer publish part1 --topic $T --keep-open");
    standby.until("it has the worker's files", |_| {
        sandbox.status()["lag"] == 0 && sandbox.files("b") == sandbox.files("a")
    });
    assert_eq!(sandbox.status()["processors"], 2);
    assert!(!standby.stderr().contains("working as job"));
    worker.kill();
    sandbox.run("taxi-producer publish part2 --topic $T");
    standby.exits(0);
    sandbox.assert_as_expected("b");
    sandbox.assert_as_unbroken("b", ALL);
}

#[test]
#[ignore = "needs Kafka"]
fn a_worker_that_was_frozen_in_a_transaction_is_fenced() {
    let (sandbox, mut first, mut second) = worker_and_standby();
    second.stop();
    first.until("it has caught up", |_| sandbox.status()["lag"] == 0);
    first.stop();

    let mut frozen = sandbox.start(&format!("TAXI_FAULT=stop:sent:2 {}", job("a", ALL)));
    frozen.until_it_says("working as job");
    let mut standby = sandbox.start(&job("b", ALL));
    standby.until_it_says("standing by");
    sandbox.run("taxi-producer publish part1 --topic $T --keep-open");
    frozen.until_frozen();
    standby.until_it_says("working as job");
    standby.until("it has caught up", |_| sandbox.status()["lag"] == 0);

    frozen.signal("CONT");
    frozen.until_it_says("standing by");
    sandbox.run("taxi-producer publish part2 --topic $T");
    frozen.until("it has followed to the end", |_| {
        sandbox.read("a/saturatedVendor.csv") == sandbox.read("expected/saturatedVendor.csv")
    });
    assert_eq!([&frozen, &standby].map(|process| process.stderr().matches("working as job").count()), [1, 1]);
    standby.stop();
    frozen.until("it works again", |process| process.stderr().matches("working as job").count() == 2);
    frozen.stop();
    sandbox.assert_as_expected("a");
    sandbox.assert_as_expected("b");
    sandbox.assert_as_unbroken("b", ALL);
}

#[test]
#[ignore = "needs Kafka"]
fn a_processor_that_does_not_fit_is_turned_away_and_the_worker_goes_on() {
    let (sandbox, mut worker, mut standby) = worker_and_standby();
    worker.until("it has a checkpoint", |_| !sandbox.status().is_null());
    assert_has(&sandbox.exits(1, &job("a", ALL)), &["another processor is writing to a"]);
    assert_has(&sandbox.exits(1, &job("c", "--gap 5m")), &["was started with other options"]);
    assert_has(&sandbox.exits(1, "taxi-processor reset --to earliest --job $J"), &["is running"]);
    sandbox.run("taxi-producer publish part[12] --topic $T");
    assert_eq!(worker.exits(0).matches("working as job").count(), 1);
    standby.exits(0);
    sandbox.assert_as_expected("a");
    sandbox.assert_as_expected("b");
}

#[test]
#[ignore = "needs Kafka"]
fn of_two_processors_with_one_name_one_is_turned_away() {
    let sandbox = Sandbox::with_kafka();
    sandbox.create_topic(1);
    let mut twins = ["a", "b"].map(|output| sandbox.start(&job(output, "-X group.instance.id=twin")));
    until("one has ended", || twins.iter_mut().any(|twin| !twin.is_running()));
    let ended = twins.iter_mut().position(|twin| !twin.is_running()).unwrap();
    assert_has(&twins[ended].exits(1), &["group.instance.id=NAME"]);
    until("the other has the job", || sandbox.status()["tasks"][0]["owner"] == "twin");
}

#[test]
#[ignore = "needs Kafka"]
fn jobs_with_different_queries_share_a_topic() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(10_000, "--queries top-routes,return-trips");
    sandbox.run("split -n l/2 -d -a 1 trips.csv part; taxi-producer publish part0 --topic $T --partitions 2 --keep-open");
    let start = |query| {
        sandbox.start(&format!(
            "taxi-processor run --topic $T --job $J-{query} --queries {query} --output {query} --until-end"
        ))
    };
    let jobs = ["top-routes", "return-trips"].map(start);
    sandbox.run("taxi-producer publish part1 --topic $T");
    for mut job in jobs {
        job.exits(0);
    }
    sandbox.run("mkdir both; cp top-routes/*.csv both; cp return-trips/returnTrips.csv both");
    sandbox.assert_as_expected("both");
}
