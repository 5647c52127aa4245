//! Views in a Kafka job: `tail`, `status`, `reset` and standbys.

use crate::support::{Sandbox, assert_has, job};
use crate::view_files::{HOURS, VENDORS, prepare};

const VIEWS: &str = "--sql views.sql";

fn published(views: &[&str]) -> Sandbox {
    let sandbox = prepare(Sandbox::with_kafka(), views);
    sandbox.run("taxi-producer publish trips.csv --topic $T --partitions 3 --all-columns");
    sandbox
}

/// Runs the job to its end, and holds its files against those of a run over the file.
#[track_caller]
fn run_to_end(sandbox: &Sandbox, output: &str) -> String {
    sandbox.run(&format!("rm -rf expected; taxi-processor run --input trips.csv --output expected {VIEWS}"));
    let said = sandbox.run(&job(output, &format!("{VIEWS} --until-end")));
    assert_eq!(sandbox.files(output), sandbox.files("expected"));
    said
}

fn tail(name: &str, options: &str) -> String {
    format!("taxi-processor tail {name} --job $J --format csv {options}")
}

#[test]
#[ignore = "needs Kafka"]
fn tail_shows_a_window_as_soon_as_the_watermark_closes_it() {
    let ratio = "CREATE MATERIALIZED VIEW ratio AS SELECT avg(1 / tip_amount) FROM trips;";
    let sandbox = Sandbox::with_kafka();
    sandbox.write("views.sql", &[HOURS, ratio].concat());
    let mut hours = sandbox.start(&tail("hours", ""));
    hours.until_it_says("waiting for a view hours");
    let mut run = sandbox.start(&job("out", VIEWS));
    let publish = |dropoff: &str| {
        let trip = format!(
            "pickup_datetime,dropoff_datetime,tip_amount\n2022-03-01 08:00:00,2022-03-01 {dropoff},0"
        );
        sandbox
            .run(&format!("echo '{trip}' | taxi-producer publish - --topic $T --partitions 12 --keep-open"));
    };
    publish("08:30:00");
    publish("08:59:59");
    run.until("it has both trips", |_| sandbox.status()["trips"] == 2);
    assert_eq!(sandbox.status()["rows"]["hours"].as_u64().unwrap_or(0), 0);
    publish("09:00:00");
    let first = "window_start,window_end,trips\n2022-03-01 08:00:00,2022-03-01 09:00:00,2\n";
    hours.until("the hour has closed", |tail| tail.stdout() == first);
    run.until_it_says("division by zero");
    publish("10:00:00");
    hours.until("the next has", |tail| tail.stdout().ends_with("10:00:00,1\n"));
    assert_eq!(run.stop().matches("so far").count(), 1);
}

#[test]
#[ignore = "needs Kafka"]
fn tail_and_status_know_the_views_without_their_file() {
    let sandbox = published(&[HOURS, VENDORS]);
    assert_has(&sandbox.exits(2, &tail("hours", "--until-end")), &["top-routes", "has not run"]);
    run_to_end(&sandbox, "out");
    assert_has(
        &sandbox.exits(2, &tail("huors", "")),
        &["no query or view huors", "hours, vendors", "top-routes"],
    );
    assert_has(&sandbox.run("taxi-processor status --job $J"), &["queries    hours,vendors"]);
    assert_eq!(sandbox.status()["rows"]["vendors"], sandbox.read("out/vendors.csv").lines().count() - 1);
    let since = sandbox.stdout(&tail("hours", "--until-end --from 2022-03-02T10:30:00"));
    assert!(since.lines().nth(1).unwrap().starts_with("2022-03-02 10:00:00,"), "{since}");
    let json = sandbox.stdout("taxi-processor tail VENDORS --job $J --until-end");
    assert!(json.starts_with(r#"{"vendor_id":""#), "{json}");
    assert_has(&sandbox.stdout("taxi-processor completions bash"), &["top-routes overall-routes"]);
}

#[test]
#[ignore = "needs Kafka"]
fn after_a_reset_a_view_may_be_dropped_or_change_its_columns_and_its_kind() {
    let sandbox = published(&[HOURS, VENDORS, &VENDORS.replace("vendors", "dropped")]);
    run_to_end(&sandbox, "out");
    let mut follower = sandbox.start(&tail("hours", ""));
    follower.until("it has the rows", |tail| tail.stdout() == sandbox.read("out/hours.csv"));

    sandbox.write(
        "views.sql",
        &[HOURS.replace("hours", "vendors"), VENDORS.replace("vendors", "hours")].concat(),
    );
    let refusal = sandbox.exits(1, &job("out", VIEWS));
    assert_has(&refusal, &["the view hours has changed", "reset --queries hours,vendors"]);
    sandbox.run("taxi-processor reset --to earliest --job $J");
    let dropped = sandbox.records(&format!("{}.dropped", sandbox.job));
    let has_tombstone =
        |key: &[u8]| dropped.iter().rfind(|record| record.key == key).unwrap().value.is_none();
    assert!(!dropped.is_empty() && dropped.iter().all(|record| has_tombstone(&record.key)));
    for output in ["out", "rebuilt"] {
        assert!(!run_to_end(&sandbox, output).contains("warning"));
    }
    sandbox.run("test -s out/previous-1/dropped.csv");
    for name in ["hours", "vendors"] {
        let said = sandbox.run(&tail(name, "--until-end"));
        assert_eq!(said, sandbox.read(&format!("out/{name}.csv")));
    }
    let said = sandbox.run(&tail("vendors", "--until-end --from earliest"));
    assert_eq!(said.matches("skipping").count(), 1, "{said}");
    follower.until("it has the new columns", |tail| tail.stdout().contains("\nvendor_id,tips\n"));
    assert!(!follower.stop().contains("warning"));
}

#[test]
#[ignore = "needs Kafka"]
fn a_reset_that_finds_no_checkpoint_still_begins_a_new_run_of_the_views() {
    let sandbox = published(&[HOURS, VENDORS]);
    run_to_end(&sandbox, "out");
    sandbox.tool("topics --delete --topic $J.state");
    let refusal = sandbox.exits(1, &job("out", VIEWS));
    sandbox.paste(&refusal, "taxi-processor reset");
    run_to_end(&sandbox, "out");
    assert_eq!(sandbox.stdout(&tail("hours", "--until-end")), sandbox.read("out/hours.csv"));
}

#[test]
#[ignore = "needs Kafka"]
fn a_views_topic_is_never_one_that_holds_something_else() {
    let sandbox = prepare(Sandbox::with_kafka(), &[HOURS]);
    let run = |options: &str| format!("taxi-processor run --output out {VIEWS} {options}");
    assert_has(&sandbox.exits(2, &run("--job $J --topic $J.hours")), &["view hours", "is the input"]);
    sandbox
        .run("taxi-producer publish trips.csv --topic $T; taxi-producer publish trips.csv --topic $J.hours");
    sandbox.run("taxi-processor reset --to earliest --job $J --topic $T");
    assert_has(&sandbox.exits(1, &run("--job $J --topic $T")), &["view hours", "no job's results"]);
    sandbox.write("views.sql", &HOURS.replace("hours", "published"));
    assert_has(&sandbox.exits(2, &run("--job $T --topic $T")), &["view published", "rename the view"]);
    sandbox.write("views.sql", &HOURS.replace("hours", &"h".repeat(40)));
    assert_has(&sandbox.exits(2, &run(&format!("--job {} --topic $T", "j".repeat(220)))), &["249"]);
}

#[test]
#[ignore = "needs Kafka"]
fn a_standby_has_the_views_files_exports_and_panels_and_takes_over() {
    let sandbox = prepare(Sandbox::with_kafka(), &[HOURS, VENDORS]);
    sandbox.run(&format!(
        "taxi-processor run --input trips.csv --output expected {VIEWS} --export jsonl
        taxi-producer publish trips.csv --topic $T --partitions 3 --keep-open"
    ));
    let mut worker = sandbox.start(&job("a", VIEWS));
    worker.until_it_says("working as job");
    sandbox.write("reordered.sql", &[VENDORS, HOURS].concat());
    let mut standby = sandbox.start(&job("b", "--sql reordered.sql --export jsonl --listen 0 --until-end"));
    standby.until_it_says("standing by");
    standby.until("it has the worker's files", |_| {
        sandbox.status()["lag"] == 0 && sandbox.files("b") == sandbox.files("a")
    });
    standby
        .until("its dashboard has the rows", |standby| standby.get("/api/rows/hours").contains("2022-03-0"));
    assert_has(&sandbox.read("b/.dashboard.json"), &["hours.csv", "vendors.csv"]);
    worker.stop();
    sandbox.run("taxi-producer close --topic $T");
    standby.exits(0);
    sandbox.assert_as_expected("b");
    sandbox.run("cmp b/hours.jsonl expected/hours.jsonl; cmp b/vendors.jsonl expected/vendors.jsonl");
}
