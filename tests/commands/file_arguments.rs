//! Trip files may be given without `--input`.

use crate::support::{Sandbox, assert_has};

fn two_files() -> Sandbox {
    let sandbox = Sandbox::new();
    for (seed, name) in [(1, "a.csv"), (2, "b.csv")] {
        sandbox
            .run(&format!("taxi-producer generate --layout demo --trips 3000 --seed {seed} --output {name}"));
    }
    sandbox
}

#[test]
fn files_count_in_the_order_in_which_they_are_typed() {
    let sandbox = two_files();
    // Its rows have the trips' row numbers.
    let run = "taxi-processor run --queries nearby-dropoffs --near 40.758,-73.9855 --radius 500";
    sandbox.run(&format!("{run} --input a.csv b.csv --output expected; {run} b.csv a.csv --output other"));
    assert!(!sandbox.is_as_expected("other"));
    for files in [
        "a.csv b.csv --output out",
        "a.csv --output out b.csv",
        "a.csv --input b.csv --output out",
        "--input a.csv --output out b.csv",
        "--output out -- - b.csv < a.csv",
    ] {
        sandbox.run(&format!("rm -rf out; {run} {files}"));
        sandbox.assert_as_expected("out");
    }
}

#[test]
fn the_other_commands_take_them_too() {
    let sandbox = two_files();
    for command in [
        "CongestedArea --output -",
        "SaturatedVendor --output -",
        "sql 'SELECT count(*), sum(tip_amount) FROM trips' --rejected rejected.csv",
    ] {
        let [with, without] = ["--input", ""]
            .map(|flag| sandbox.stdout(&format!("taxi-processor {command} {flag} a.csv b.csv")));
        assert!(with.lines().count() > 1 && with == without, "{command}");
    }
}

#[test]
fn a_wrong_call_is_as_wrong_without_the_flag() {
    let sandbox = two_files();
    for (command, said) in [
        ("run a.csv --brokers b --output out", "cannot be used with"),
        ("run a.csv --topic-config a=b --output out", "cannot be used with"),
        ("run a.csv", "--output"),
        ("run a.csv --output out --queries congestion saturation", "give --queries its values with commas"),
        ("run a.csv --output out --export parquet jsonl", "give --export its values with commas"),
        ("sql 'SELECT * FROM trips' a.csv --topic t", "cannot be used with"),
        ("sql a.csv 'SELECT * FROM trips'", "a.csv is a file, and no query"),
        ("run --output out https://me:secret@registry.test", "https://***@registry.test"),
        ("CongestedArea --output -", "FILE"),
    ] {
        assert_has(&sandbox.exits(2, &format!("taxi-processor {command}")), &[said]);
    }
}

#[test]
fn the_producer_masks_credentials_in_an_argument_that_it_refuses() {
    let said = Sandbox::new().exits(2, "taxi-producer download https://me:secret@mirror.test");
    assert!(said.contains("https://***@mirror.test") && !said.contains("secret"), "{said}");
}

#[test]
fn times_are_not_called_swapped_when_a_query_skips_the_dropoff() {
    let sandbox = Sandbox::new();
    sandbox.run("taxi-producer generate --layout yellow-2022 --trips 1000 --output trips.parquet");
    let said = sandbox.exits(0, "taxi-processor CongestedArea trips.parquet --output congestion.csv");
    assert!(said.contains("written to") && !said.contains("end before they begin"), "{said}");
}
