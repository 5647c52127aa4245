//! A file run with `--state` survives anything, or says why it cannot go on.

use std::fs;

use crate::support::{ALL, Sandbox, assert_has};

fn resumable() -> String {
    format!("taxi-processor run --input trips.csv --output out --state state --commit-interval 0ms {ALL}")
}

fn stopped_partway() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.synthetic(60_000, ALL);
    sandbox.exits(137, &format!("TAXI_FAULT=kill:committed:1 {}", resumable()));
    sandbox
}

#[test]
fn a_kill_at_each_step_of_a_commit_changes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.synthetic(60_000, &format!("{ALL} --headers"));
    for step in ["appended", "committed", "finished"] {
        sandbox.run("rm -rf out state");
        for nth in [1, 2, 1] {
            sandbox.exits(137, &format!("TAXI_FAULT=kill:{step}:{nth} {} --headers", resumable()));
        }
        sandbox.run(&format!("{} --headers", resumable()));
        sandbox.assert_as_expected("out");
    }
}

#[test]
fn kills_and_stops_at_random_change_nothing() {
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(1));
    sandbox.synthetic(200_000, ALL);
    let whole = sandbox.read("expected/profitableAreas.csv").len() as u64;
    let written = || fs::metadata(sandbox.path("out/profitableAreas.csv")).map_or(0, |file| file.len());
    for round in 0..6 {
        let (mut run, goal) = (sandbox.start(&resumable()), whole.min(written() + rng.u64(1..whole / 8)));
        run.until("it has written more", |_| written() >= goal);
        if round % 2 == 0 { run.kill() } else { drop(run.stop()) }
    }
    assert_has(&sandbox.run(&resumable()), &["read 200,000 rows: 200,000 trips"]);
    sandbox.assert_as_expected("out");
}

#[test]
fn rejected_rows_are_written_once() {
    let sandbox = Sandbox::new();
    sandbox.synthetic(20_000, ALL);
    sandbox.run(&format!(
        "sed -i '0~100s/,2013-/,x/' trips.csv; taxi-processor run --input trips.csv --output expected {ALL}"
    ));
    sandbox.exits(137, &format!("TAXI_FAULT=kill:appended:2 {}", resumable()));
    sandbox.run(&resumable());
    assert!(sandbox.read("out/rejected.csv").lines().count() >= 190);
    sandbox.assert_as_expected("out");
}

#[test]
fn finished_files_are_skipped_and_new_ones_added() {
    let sandbox = Sandbox::new();
    sandbox.run("for s in 1 2; do taxi-producer generate --layout yellow-2022 --trips 3000 --seed $s --output $s.csv; done");
    sandbox.run("taxi-processor run --input 1.csv --output out --state state; cp out/topRoutes.csv first; mv 1.csv renamed.csv");
    let said = sandbox.run("taxi-processor run --input renamed.csv 2.csv --output out --state state");
    assert_has(&said, &["skipping renamed.csv", "read 6,000 rows", ", 0 late"]);
    sandbox.run("taxi-processor run --input renamed.csv 2.csv --output together; taxi-processor run --input 2.csv --output second");
    assert_eq!(sandbox.read("out/congestionArea.csv"), sandbox.read("together/congestionArea.csv"));
    assert_eq!(
        sandbox.read("out/topRoutes.csv"),
        sandbox.read("first") + &sandbox.read("second/topRoutes.csv")
    );

    let grown = sandbox.exits(
        1,
        "tail -n 5 renamed.csv >> 2.csv; taxi-processor run --input 2.csv --output out --state state",
    );
    assert_has(&grown, &["2.csv has grown", "count twice"]);
}

#[test]
fn a_run_without_state_replaces_its_files_unless_its_input_is_unreadable() {
    let sandbox = Sandbox::new();
    sandbox.synthetic(3000, "");
    sandbox.run("for i in 1 2; do taxi-processor run --input trips.csv --output out; done; (head -n 50 trips.csv; echo x,y) > bad.csv");
    assert_has(
        &sandbox.exits(1, "taxi-processor run --input bad.csv --output out --strict"),
        &["bad.csv", "line 51"],
    );
    sandbox.assert_as_expected("out");
}

#[test]
fn a_full_disk_is_named_and_the_run_resumes_afterwards() {
    let sandbox = Sandbox::new();
    sandbox.synthetic(60_000, ALL);
    let limit = sandbox.read("expected/profitableAreas.csv").len() / 2 / 1024;
    assert_has(
        &sandbox.exits(1, &format!("ulimit -f {limit}; {}", resumable())),
        &["cannot write", "File too large"],
    );
    sandbox.run(&resumable());
    sandbox.assert_as_expected("out");

    let full =
        "mkdir full; ln -s /dev/full full/topRoutes.csv; taxi-processor run --input trips.csv --output full";
    assert_has(&sandbox.exits(1, full), &["cannot write full/topRoutes.csv", "No space left"]);
    let blocked = sandbox.exits(1, "taxi-processor run --input trips.csv --output trips.csv/out");
    assert_has(&blocked, &["cannot write to the output directory trips.csv/out"]);
}

#[test]
fn a_disk_that_fills_up_under_sled_is_named_and_not_taken_for_damage() {
    let sandbox = Sandbox::new();
    sandbox.synthetic(60_000, "--queries overall-routes");
    let run = "taxi-processor run --input trips.csv --output out --state state --queries overall-routes --commit-interval 0ms";
    for limit in [100, 1] {
        let said = sandbox.exits(1, &format!("ulimit -f {limit}; {run}"));
        assert!(said.contains("File too large") && !said.contains("damaged"), "{said}");
    }
    sandbox.run(run);
    sandbox.assert_as_expected("out");
}

#[test]
fn state_that_does_not_fit_is_refused_with_the_way_out() {
    let sandbox = stopped_partway();
    sandbox.run("cp -a out state trips.csv $(mkdir kept; echo kept)");
    for (change, options, said) in [
        ("true", "--window 10m", &["--window was 30m, and now is 10m", "delete the state directory"][..]),
        (
            "true",
            "--pickup-between 2013-01-01..2013-01-02",
            &["has read trips.csv with the options", "--pickup-between"],
        ),
        ("sed -i 1d trips.csv", "", &["stopped partway through trips.csv"]),
        ("echo 2 > state/taxistream-format", "", &["from a newer taxistream"]),
        ("echo junk > state/sled/db", "", &["is damaged", "delete the state directory"]),
        ("rm out/topRoutes.csv", "", &["out/topRoutes.csv no longer holds", "put it back"]),
        ("sed -i 1s/2/3/ out/topRoutes.csv", "", &["out/topRoutes.csv no longer holds"]),
    ] {
        assert_has(&sandbox.exits(1, &format!("{change}; {} {options}", resumable())), said);
        sandbox.run("rm -rf out state; cp -a kept/* .");
    }
    sandbox.run(&resumable());
    sandbox.assert_as_expected("out");
}

#[test]
fn two_processors_cannot_write_one_directory() {
    let sandbox = stopped_partway();
    let mut frozen = sandbox.start(&format!("TAXI_FAULT=stop:committed:1 {}", resumable()));
    frozen.until_frozen();
    assert_has(
        &sandbox.exits(1, "taxi-processor run --input trips.csv --output out"),
        &["another processor is writing to out"],
    );
    frozen.signal("CONT");
    frozen.exits(0);
    sandbox.assert_as_expected("out");
}
