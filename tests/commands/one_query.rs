//! The commands that answer one question agree with `run`.

use crate::support::{Sandbox, assert_has};

#[test]
fn congested_area_and_saturated_vendor_write_what_run_writes() {
    let sandbox = Sandbox::new();
    sandbox.run("taxi-producer generate --layout yellow-2022 --trips 20000 --output trips.parquet");
    for (command, options, file) in [
        ("CongestedArea", "", "congestionArea.csv"),
        ("CongestionArea", "--cost surcharge --headers", "congestionArea.csv"),
        ("SaturatedVendor", "", "saturatedVendor.csv"),
        ("SaturatedVendor", "--gap 1m --saturation-emit pairs", "saturatedVendor.csv"),
    ] {
        sandbox.run(&format!("taxi-processor run --input trips.parquet --output out {options}"));
        let said = sandbox
            .run(&format!("taxi-processor {command} --input trips.parquet --output new/one.csv {options}"));
        assert_has(&said, &["read 20,000 rows"]);
        assert!(!sandbox.read("new/one.csv").is_empty());
        sandbox.run(&format!("cmp new/one.csv out/{file}; taxi-processor {command} --input - --output - {options} < trips.parquet | cmp - out/{file}"));
    }
    assert!(!sandbox.path("new/rejected.csv").exists());
}

#[test]
fn rejected_rows_go_beside_the_output() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "taxi-producer generate --layout yellow-2022 --trips 100 > trips.csv; echo 1,never >> trips.csv",
    );
    assert_has(
        &sandbox.run("taxi-processor CongestedArea --input trips.csv --output out/one.csv"),
        &["1 rejected"],
    );
    assert_has(&sandbox.read("out/rejected.csv"), &["trips.csv,102,"]);
    let clash = sandbox.exits(1, "taxi-processor CongestedArea --input trips.csv --output out/rejected.csv");
    assert_has(&clash, &["would both go to"]);
}

#[test]
fn a_reader_that_leaves_the_rejected_rows_does_not_end_the_work() {
    let sandbox = Sandbox::new();
    sandbox
        .run("taxi-producer generate --layout yellow-2022 --trips 9000 | sed '3~3s/,2022-/,x/' > trips.csv");
    sandbox.run(
        "taxi-processor CongestedArea --input trips.csv --output one.csv --rejected /dev/stdout | head -n 1",
    );
    assert!(!sandbox.read("one.csv").is_empty());
}

#[test]
fn a_large_json_file_that_lacks_a_column_is_refused_like_a_small_one() {
    let sandbox = Sandbox::new();
    let trip = "{\"pickup\":\"2016-01-01 00:01:00\",\"dropoff\":\"2016-01-01 00:09:00\",\"total\":7}\n";
    sandbox.write("trips.jsonl", &trip.repeat(30_000));
    for command in ["CongestedArea --output one.csv", "run --queries congestion --output out"] {
        let said = sandbox.exits(1, &format!("taxi-processor {command} --input trips.jsonl"));
        assert_has(&said, &["no congestion_surcharge column"]);
    }
}

#[test]
fn results_inside_the_input_directory_are_not_taken_for_trips() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir data; taxi-producer generate --layout yellow-2022 --trips 3000 > data/trips.csv");
    for flags in ["", "--headers", "--export parquet", "--export jsonl", "--export jsonl,parquet", "", ""] {
        let said = sandbox.run(&format!("taxi-processor run --input data --output data/out {flags}"));
        assert_has(&said, &["read 3,000 rows"]);
    }
    sandbox.run("taxi-producer generate --layout yellow-2022 --trips 10 --output data/out/late.parquet");
    assert_has(
        &sandbox.exits(1, "taxi-processor run --input data --output data/out --export parquet"),
        &["also the input"],
    );
}

#[test]
fn count_only_prints_the_number_of_rows_that_it_does_not_write() {
    let sandbox = Sandbox::new();
    sandbox.synthetic(20_000, "--queries return-trips --radius 200");
    let pairs = sandbox.read("expected/returnTrips.csv").lines().count();
    assert!(pairs > 0);
    for output in ["", "--output out"] {
        let count = format!(
            "taxi-processor run --input trips.csv --queries return-trips --radius 200 --count-only {output}"
        );
        assert_eq!(sandbox.stdout(&count), format!("{pairs}\n"));
    }
    assert_eq!(sandbox.read("out/returnTrips.csv"), "");
}

#[test]
fn an_output_that_is_an_input_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.run("taxi-producer generate --layout yellow-2022 --trips 100 > late.csv; cp late.csv kept; ln -s late.csv link");
    for command in [
        "taxi-processor run --input late.csv --output .",
        "taxi-processor CongestedArea --input late.csv --output link",
        "taxi-processor SaturatedVendor --input link --output new.csv --rejected ./late.csv",
        "taxi-producer publish late.csv --rejected link",
    ] {
        assert_has(&sandbox.exits(1, command), &["input"]);
        sandbox.run("cmp late.csv kept");
    }

    sandbox.run("mkdir out0; echo -74,40,-73,41 | tee hotZones.csv zones > out0/part-00000.csv");
    for command in [
        "taxi-processor run --input kept --output . --queries hot-zones --zones hotZones.csv",
        "taxi-processor hotspot out hotzoneanalysis points.csv out0/part-00000.csv",
    ] {
        sandbox
            .run("taxi-producer generate --layout debs --trips 100 | tee points.csv > kept; rm -f late.csv");
        assert_has(&sandbox.exits(1, command), &["is also the input"]);
        sandbox.run("cmp zones hotZones.csv; cmp zones out0/part-00000.csv");
    }
}
