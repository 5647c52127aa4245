//! `--from` and `reset` take every position, and a rerun starts from nothing.

use crate::support::{ALL, Sandbox, assert_has, assert_same, job};

#[test]
#[ignore = "needs Kafka"]
fn a_rerun_from_earliest_gives_the_same_files_and_keeps_the_old_ones() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(10_000, ALL);
    sandbox.run("taxi-producer publish trips.csv --topic $T --partitions 3");
    let run = job("out", &format!("{ALL} --until-end"));
    sandbox.run(&run);
    let (before, first_run) = (sandbox.status(), sandbox.results(&sandbox.job));
    assert_has(
        &sandbox.run("taxi-processor reset --to earliest --job $J --dry-run"),
        &["run 2", "0:0,1:0,2:0"],
    );
    assert_eq!(sandbox.status(), before);

    sandbox.run("taxi-processor reset --to earliest --job $J");
    assert_eq!(sandbox.results(&sandbox.job)["overall-routes"], "");
    assert_has(&sandbox.run(&run), &["moved earlier results to out/previous-1", "10,000 trips"]);
    sandbox.assert_as_expected("out");
    sandbox.assert_as_expected("out/previous-1");
    assert_eq!(sandbox.results(&sandbox.job)["hot-cells"], first_run["hot-cells"]);
    let runs: Vec<_> =
        sandbox.records(&format!("{}.top-routes", sandbox.job)).iter().map(|record| record.run).collect();
    let rows = first_run["top-routes"].lines().count();
    assert_eq!(runs, [vec![Some(1); rows], vec![Some(2); rows]].concat());
    sandbox.run("taxi-processor tail top-routes --job $J --until-end --format csv | cmp - out/topRoutes.csv");

    sandbox.run(&format!("rm -r out; {run}"));
    sandbox.assert_as_expected("out");
    sandbox.run("taxi-processor reset --to latest --job $J --output out; test ! -e out/topRoutes.csv");
    sandbox.assert_as_expected("out/previous-1");
}

#[test]
#[ignore = "needs Kafka"]
fn from_and_reset_agree_on_every_position() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(4000, "");
    sandbox.run("taxi-producer publish trips.csv --topic $T");
    sandbox.run(&job("out", "--until-end"));
    // Offset 0 is the marker that starts the publication.
    let cases = [
        ("1201", "tail -n +1201"),
        ("0:3001", "tail -n +3001"),
        ("'2013-01-02 12:00:00'", "awk -F, '$4 >= \"2013-01-02 12:00:00\"'"),
    ];
    for (number, (position, cut)) in cases.into_iter().enumerate() {
        sandbox.run(&format!("{cut} trips.csv | taxi-processor run --input - --output expected"));
        let from = format!("J=$J-{number}; {}", job("from", &format!("--until-end --from {position}")));
        sandbox.run(&from);
        sandbox.assert_as_expected("from");
        assert_has(&sandbox.run(&from), &["has a checkpoint and resumes", "reset"]);
        sandbox.assert_as_expected("from");
        sandbox.run(&format!("taxi-processor reset --job $J --to {position}; {}", job("out", "--until-end")));
        assert_same(&sandbox.files("out"), &sandbox.files("from"));
    }
    let latest = format!("taxi-processor reset --job $J --to latest; {}", job("out", "--until-end"));
    assert_has(&sandbox.run(&latest), &["read 0 rows"]);
    assert_has(&sandbox.exits(1, "taxi-processor reset --job $J --to 99999"), &["has no offset 99999"]);
    assert_has(&sandbox.exits(2, "taxi-processor reset --job $J --to yesterday"), &["a position is"]);
}
