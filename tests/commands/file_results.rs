//! A run over files counts each file once, and leaves a directory that holds one whole answer.

use crate::support::{ALL, Process, Sandbox, assert_has, assert_same};

fn frozen(sandbox: &Sandbox, options: &str) -> Process {
    let run =
        format!("taxi-processor run --input trips.csv --output out --commit-interval 0ms {ALL} {options}");
    let mut run = sandbox.start(&format!("TAXI_FAULT=stop:finished:1 {run}"));
    run.until_frozen();
    run
}

#[test]
fn a_copy_of_a_file_is_skipped_unless_it_is_wanted_again() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir in; taxi-producer generate --layout yellow-2022 --trips 500 --output in/a.parquet");
    sandbox.run("cp in/a.parquet 'in/a (1).parquet'");
    for command in ["run --output out", "run --output kept --state state", "CongestedArea --output one.csv"] {
        let said = sandbox.run(&format!("taxi-processor {command} --input in/a.parquet 'in/a (1).parquet'"));
        assert_has(&said, &["skipping in/a (1).parquet, which is a copy of in/a.parquet", "read 500 rows"]);
        for _ in 0..2 {
            assert_has(
                &sandbox.run(&format!("taxi-processor {command} --input in --again")),
                &["1,000 rows"],
            );
        }
    }
}

#[test]
fn a_run_that_is_stopped_or_killed_leaves_the_earlier_results() {
    let sandbox = Sandbox::new();
    sandbox.synthetic(200_000, ALL);
    let mut first = frozen(&sandbox, "");
    first.signal("INT");
    first.signal("CONT");
    assert_has(&first.exits(1), &["the results in out are not whole"]);

    sandbox.run("cp -a expected/. out");
    let mut second = frozen(&sandbox, "--headers");
    second.signal("INT");
    second.signal("CONT");
    assert_has(&second.exits(1), &["the results in out are still the earlier ones"]);
    sandbox.run("diff -r out expected");

    sandbox.run("chmod 600 out/topRoutes.csv");
    frozen(&sandbox, "--headers").kill();
    sandbox.assert_as_expected("out");
    sandbox.run(&format!("taxi-processor run --input trips.csv --output out --headers {ALL}"));
    sandbox.run(
        "tail -n +2 out/topRoutes.csv | cmp - expected/topRoutes.csv; diff <(ls -A out) <(ls -A expected)",
    );
    assert_eq!(sandbox.stdout("stat -c %a out/topRoutes.csv"), "600\n");
}

#[test]
fn one_query_that_cannot_finish_leaves_the_earlier_file() {
    let sandbox = Sandbox::new();
    sandbox.synthetic(20_000, "");
    sandbox.run("echo earlier > one.csv; chmod 600 one.csv; ln -s one.csv link");
    let command = "taxi-processor SaturatedVendor --input trips.csv --output link";
    assert_has(
        &sandbox.exits(1, &format!("ulimit -f 4; {command}")),
        &["cannot write link", "File too large"],
    );
    assert_has(&sandbox.exits(1, &format!("{command} --rejected one.csv")), &["would both go to"]);
    assert_eq!(sandbox.read("one.csv"), "earlier\n");
    sandbox.run(&format!("{command}; cmp one.csv expected/saturatedVendor.csv; test -L link"));
    assert_eq!(sandbox.stdout("stat -c %a one.csv; ls -A | grep -c new || true"), "600\n0\n");
}

#[test]
fn the_files_of_queries_that_are_left_out_are_moved_aside_unless_they_are_inputs() {
    let sandbox = Sandbox::new();
    sandbox.synthetic(3000, "");
    for state in ["", "--state state"] {
        sandbox.run("rm -rf data; mkdir data; cp trips.csv data; cp -r expected data/out; cp zones.csv data/out/hotZones.csv");
        let run = format!(
            "taxi-processor run --input data --output data/out --zones data/out/hotZones.csv {state}"
        );
        assert_has(
            &sandbox.run(&format!("{run} --queries saturation")),
            &["previous-1: topRoutes.csv, overallRoutes.csv"],
        );
        assert_eq!(
            Vec::from_iter(sandbox.files("data/out").into_keys()),
            ["hotZones.csv", "late.csv", "rejected.csv", "saturatedVendor.csv"]
        );
        assert_same(&sandbox.files("expected"), &sandbox.files("data/out/previous-1"));
        assert_has(&sandbox.run(&format!("{run} --queries saturation")), &["read 3,000 rows"]);
    }
}

#[test]
fn a_log_that_is_truncated_or_deleted_while_it_is_written_fails_the_run() {
    let sandbox = Sandbox::new();
    sandbox.synthetic(60_000, ALL);
    for damage in [": > out/topRoutes.csv", "rm out/topRoutes.csv"] {
        let mut run = frozen(&sandbox, "");
        sandbox.run(damage);
        run.signal("CONT");
        assert_has(&run.exits(1), &["out/topRoutes.csv was deleted or changed"]);
        assert!(!sandbox.read("out/topRoutes.csv").contains('\0'));
        sandbox.run("rm -r out");
    }
}
