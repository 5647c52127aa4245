//! Results come while the stream is live, and operators can see them.

use crate::support::{Sandbox, assert_has, job};

#[test]
#[ignore = "needs Kafka"]
fn days_finish_and_routes_move_while_the_producer_is_running() {
    let sandbox = Sandbox::with_kafka();
    sandbox.run("taxi-producer generate --layout yellow-2022 --trips 200000 --days 200 --output trips.csv");
    sandbox.run("taxi-processor run --input trips.csv --output expected");
    let mut run = sandbox.start(&job("out", "--listen 0"));
    let mut congestion = sandbox.start("taxi-processor tail congestion --job $J --format csv");
    let mut routes = sandbox.start("taxi-processor tail top-routes --job $J --format csv");
    let mut producer =
        sandbox.start("taxi-producer publish trips.csv --topic $T --partitions 12 --speed 80000");

    congestion.until("a day is finished", |tail| tail.stdout().contains("2022/03/01,"));
    for _ in 0..3 {
        let seen = routes.stdout().len();
        routes.until("the routes move", |tail| tail.stdout().len() > seen);
    }
    run.until("a run has closed", |_| !sandbox.read("out/saturatedVendor.csv").is_empty());
    assert_has(&run.get("/healthz"), &["200 OK"]);
    run.until("the metrics count trips", |run| run.metric("taxi_trips_total") > Some(0));
    assert!(producer.is_running() && sandbox.status()["watermark"].is_string());

    routes.stop();
    assert!(sandbox.read("expected/topRoutes.csv").starts_with(&routes.stdout()));
    producer.stop();
    sandbox.run("taxi-producer publish trips.csv --topic $T");
    run.until("the lag is 0", |_| sandbox.status()["lag"] == 0);
    run.stop();
    sandbox.assert_as_expected("out");
}

#[test]
#[ignore = "needs Kafka"]
fn the_lag_reaches_zero_in_kafkas_own_tool_and_a_kept_open_stretch_waits_for_close() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(5000, "");
    sandbox.run("taxi-producer publish trips.csv --topic $T --partitions 3 --keep-open");
    let mut run = sandbox.start(&job("out", "--until-end"));
    run.until("the lag is 0", |_| sandbox.status()["lag"] == 0);
    let described = sandbox.tool("consumer-groups --describe --group $J");
    let rows = described.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    let lags: Vec<_> =
        rows.filter(|row| row.get(1) == Some(&sandbox.topic.as_str())).map(|row| row[5]).collect();
    assert_eq!(lags, ["0"; 3], "{described}");
    assert_has(
        &sandbox.run("taxi-processor status --job $J"),
        &["run 1, running", "trips      5,000", "lag        0"],
    );

    assert!(run.is_running());
    sandbox.run("taxi-producer close --topic $T");
    run.exits(0);
    sandbox.assert_as_expected("out");
    for (query, file) in
        [("top-routes", "topRoutes"), ("overall-routes", "overallRoutes"), ("saturation", "saturatedVendor")]
    {
        sandbox.run(&format!(
            "taxi-processor tail {query} --job $J --until-end --format csv | cmp - out/{file}.csv"
        ));
    }
    assert_has(&sandbox.stdout("taxi-processor tail top-routes --job $J | head -n 1"), &[r#"{"pickup":"#]);
}

#[test]
#[ignore = "needs Kafka"]
fn a_slow_stream_is_not_committed_at_every_tick() {
    let sandbox = Sandbox::with_kafka();
    sandbox.run("taxi-producer generate --layout yellow-2022 --trips 2000 --days 1 --output trips.csv");
    let started = std::time::Instant::now();
    let mut run = sandbox.start(&job("out", "--queries overall-routes --listen 0"));
    let mut producer = sandbox.start("taxi-producer publish trips.csv --topic $T --speed 1000");
    run.until_it_says("working as job");
    run.until("trips have come for a while", |run| run.metric("taxi_trips_total") > Some(60));
    let commits = run.metric("taxi_commits_total").unwrap();
    // A slow machine only lowers the count.
    assert!(commits as f64 <= 3.0 + 2.0 * started.elapsed().as_secs_f64(), "{commits}");
    producer.stop();
    run.stop();
}
