//! A state of a run over files takes new queries, keeps those that are left out, and reruns those that are reset.

use crate::support::{Sandbox, assert_has};
use crate::view_files::{HOURS, VENDORS, prepare};

const ALL_FOUR: &str = "--queries top-routes,saturation --sql views.sql";

/// Three parts of the trips, and in `expected` what a state makes of them that has had these options all along.
fn parts(options: &str) -> Sandbox {
    let sandbox = prepare(Sandbox::new(), &[HOURS, VENDORS]);
    sandbox.run("tail -n +2 trips.csv | split -l 10000 -d -a 1 - rows; for n in 0 1 2; do head -1 trips.csv | cat - rows$n > $n.csv; done");
    expect(&sandbox, options);
    sandbox
}

fn expect(sandbox: &Sandbox, options: &str) {
    sandbox.run(&format!(
        "rm -rf expected whole; for n in 0 1 2; do taxi-processor run $n.csv --output expected --state whole {options}; done"
    ));
}

fn run(files: &str, options: &str) -> String {
    format!("taxi-processor run {files} --output out --state state {options}")
}

#[test]
fn a_new_query_catches_up_stretch_by_stretch_given_the_files_again() {
    let sandbox = parts(ALL_FOUR);
    sandbox.run(&[run("0.csv", "--queries top-routes"), run("1.csv", "--queries top-routes")].join(";"));
    let before = sandbox.files("out");
    assert_has(
        &sandbox.exits(1, &run("1.csv 2.csv", ALL_FOUR)),
        &["has read 0.csv, but not for hours, saturation, vendors"],
    );
    assert_eq!(sandbox.files("out"), before);
    let command = run("2.csv 1.csv 0.csv", &format!("{ALL_FOUR} --commit-interval 0ms"));
    for fault in ["appended:2", "committed:3"] {
        sandbox.exits(137, &format!("TAXI_FAULT=kill:{fault} {command}"));
    }
    assert_has(&sandbox.run(&command), &["read 30,000 rows"]);
    assert_eq!(sandbox.files("out"), sandbox.files("expected"));
}

#[test]
fn a_query_that_is_left_out_keeps_its_state_and_its_file() {
    let sandbox = parts(ALL_FOUR);
    sandbox.run(&run("0.csv", ALL_FOUR));
    let hours = sandbox.read("out/hours.csv");
    assert_has(
        &sandbox.run(&run("1.csv", "--queries top-routes")),
        &["leaving out hours, saturation, vendors"],
    );
    assert_eq!(sandbox.read("out/hours.csv"), hours);
    sandbox.run(&run("1.csv 2.csv", ALL_FOUR));
    assert_eq!(sandbox.files("out"), sandbox.files("expected"));
}

#[test]
fn a_changed_option_asks_for_a_reset_of_its_query_alone() {
    let changed = format!("{ALL_FOUR} --gap 5m");
    let sandbox = parts(&changed);
    sandbox.run(&[run("0.csv", ALL_FOUR), run("1.csv", ALL_FOUR)].join(";"));
    let refusal = sandbox.exits(1, &run("[012].csv", &changed));
    assert_has(&refusal, &["--gap was 10m, and now is 5m", "--queries saturation`"]);
    assert_has(
        &sandbox.exits(2, "taxi-processor reset --state state --queries huors"),
        &["no query or view huors", "hours"],
    );
    sandbox.paste(&refusal, "taxi-processor reset");
    sandbox.run(&run("[012].csv", &changed));
    assert_eq!(sandbox.files("out"), sandbox.files("expected"));
    assert_eq!(Vec::from_iter(sandbox.files("out/previous-1").into_keys()), ["saturatedVendor.csv"]);
}
