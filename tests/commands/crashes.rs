//! However a Kafka job is killed or stopped, its files and topics are those of an unbroken run.

use crate::support::{ALL, Sandbox, assert_has, job};

#[test]
#[ignore = "needs Kafka"]
fn a_kill_at_each_step_of_a_commit_changes_nothing() {
    let sandbox = Sandbox::with_kafka();
    let options = format!("{ALL} --headers");
    sandbox.synthetic(200_000, &options);
    sandbox.run("taxi-producer publish trips.csv --topic $T --partitions 5 --keep-open");
    for step in ["begun", "sent", "committed", "appended", "finished"] {
        for nth in [1, 2] {
            sandbox.exits(
                137,
                &format!(
                    "TAXI_FAULT=kill:{step}:{nth} {}",
                    job("out", &format!("{options} --commit-interval 0ms"))
                ),
            );
            let committed =
                sandbox.stdout("taxi-processor tail top-routes --job $J --until-end --format csv");
            let written = sandbox.read("out/topRoutes.csv");
            assert!(
                committed.starts_with(written.split_once('\n').map_or("", |(_, rows)| rows)),
                "an uncommitted row after {step}"
            );
        }
    }
    sandbox.run("taxi-producer close --topic $T");
    sandbox.run(&job("out", &format!("{options} --until-end")));
    sandbox.assert_as_expected("out");
    sandbox.assert_as_unbroken("out", &options);
}

#[test]
#[ignore = "needs Kafka"]
fn kills_and_stops_at_random_change_nothing() {
    let (sandbox, mut rng) = (Sandbox::with_kafka(), fastrand::Rng::with_seed(2));
    sandbox.synthetic(100_000, ALL);
    sandbox.run("taxi-producer publish trips.csv --topic $T --partitions 12");
    let (whole, written) =
        (sandbox.read("expected/topRoutes.csv").len(), || sandbox.read("out/topRoutes.csv").len());
    for round in 0..6 {
        let goal = whole.min(written() + rng.usize(1..whole / 10));
        let mut run = sandbox.start(&job("out", &format!("{ALL} --commit-interval 0ms")));
        run.until_it_says("working as job");
        run.until("it has written more", |_| written() >= goal);
        if round % 2 == 0 { run.kill() } else { assert_has(&run.stop(), &["0 rejected, 0 late"]) }
    }
    let said = sandbox.run(&job("out", &format!("{ALL} --until-end")));
    assert!(said.contains("read 100,000 rows: 100,000 trips") && !said.contains("rebuilding"), "{said}");
    sandbox.assert_as_expected("out");
    sandbox.assert_as_unbroken("out", ALL);
}
