//! `--headers` is a matter of one processor's files, and may change from one start to the next.

use crate::support::{ALL, Sandbox, assert_same, job};

fn with_and_without() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.synthetic(30_000, ALL);
    sandbox.run(&format!("taxi-processor run --input trips.csv --output headed --headers {ALL}"));
    sandbox
}

#[test]
fn a_file_run_gains_and_loses_its_headers() {
    let sandbox = with_and_without();
    let run = format!(
        "taxi-processor run --input trips.csv --output out --state state --commit-interval 0ms {ALL}"
    );
    sandbox.exits(137, &format!("TAXI_FAULT=kill:appended:2 {run}"));
    sandbox.run(&format!("{run} --headers"));
    assert_same(&sandbox.files("out"), &sandbox.files("headed"));
    sandbox.run(&run);
    sandbox.assert_as_expected("out");
}

#[test]
#[ignore = "needs Kafka"]
fn a_job_gains_its_headers_without_its_topics() {
    let mut sandbox = with_and_without();
    sandbox.brokers = Sandbox::with_kafka().brokers;
    sandbox.run("taxi-producer publish trips.csv --topic $T");
    sandbox.run(&job("out", &format!("{ALL} --until-end")));
    sandbox.expire(&format!("{}.top-routes", sandbox.job), 1);
    sandbox.run(&job("out", &format!("{ALL} --until-end --headers")));
    assert_same(&sandbox.files("out"), &sandbox.files("headed"));
}
