//! A run that makes nothing of its input says why at once, and fails, from files and topics alike.

use crate::support::{Sandbox, assert_has, job, message};

const ONLY_TIMES: &str =
    r#"{"pickup":"2022-03-01 00:01:00","dropoff":"2022-03-01 00:09:00","from":4,"to":7}"#;

#[test]
#[ignore = "needs Kafka"]
fn messages_that_are_mostly_unreadable() {
    let sandbox = Sandbox::with_kafka();
    sandbox.create_topic(1);
    let mut run = sandbox.start(&job("out", ""));
    sandbox.send_lines(1, ["{\"pickup\":\"\u{1b}[2J\"}", "hello"]);
    run.until_it_says(&format!("rejected {}/0, offset 1: neither a JSON object", sandbox.topic));
    sandbox.send_lines(1, (0..1500).map(|second| message(second, second)).chain(vec!["hello".into(); 2000]));
    run.until_it_says("rows cannot be read");
    run.until("it has read them all", |_| sandbox.status()["rejected"] == 2002);
    let said = run.stop();
    assert!(said.matches("warning: rejected").count() <= 8 && !said.contains('\x1b'), "{said}");

    let said = sandbox.exits(1, &job("out", "--until-end"));
    assert_has(&said, &["error: 2,002 of 3,502 rows cannot be read, such as", "neither a JSON object"]);

    // A run that goes on is judged by what is new.
    for seconds in [1500..1700, 1700..4000] {
        sandbox.send_lines(1, seconds.map(|second| message(second, second)));
        sandbox.run(&job("out", "--until-end"));
    }
    sandbox.send_lines(1, ["hello"; 200]);
    assert_has(&sandbox.exits(1, &job("out", "--until-end")), &["200 of 200 rows"]);
}

#[test]
#[ignore = "needs Kafka"]
fn messages_that_no_query_can_use() {
    let sandbox = Sandbox::with_kafka();
    sandbox.create_topic(1);
    sandbox.send_lines(1, [ONLY_TIMES; 20]);
    let said = sandbox.exits(1, &job("out", "--until-end"));
    assert_has(
        &said,
        &["error: no query could use any of the 20 trips", "top-routes cannot use a trip without a route"],
    );
}

#[test]
fn files_that_no_query_can_use_fail_and_replace_nothing() {
    let sandbox = Sandbox::new();
    sandbox.synthetic(2000, "");
    sandbox.run("cp -r expected out; cp expected/saturatedVendor.csv one.csv");
    sandbox.write("no-columns.jsonl", &format!("{ONLY_TIMES}\n"));
    let header = "VendorID,pickup,dropoff,PULocationID,DOLocationID,total,congestion_surcharge";
    sandbox
        .write("no-values.csv", &format!("{header}\n,2022-03-01 00:01:00,2022-03-01 00:09:00,264,264,7,\n"));
    for (command, cause) in [
        ("run --output out --input no-columns.jsonl", "none of the queries can use these trips"),
        (
            "run --output out --input no-values.csv",
            "congestion cannot use a trip without a congestion_surcharge",
        ),
        ("CongestedArea --output one.csv --input no-values.csv", "without a congestion_surcharge"),
        ("SaturatedVendor --output one.csv --input no-values.csv", "without a vendor"),
    ] {
        assert_has(&sandbox.exits(1, &format!("taxi-processor {command}")), &[cause]);
        sandbox.assert_as_expected("out");
        sandbox.run("cmp one.csv expected/saturatedVendor.csv");
    }
    let said = sandbox.exits(1, "taxi-processor run --output out --input no-values.csv");
    assert_has(&said, &["the results in out are still the earlier ones"]);
}

#[test]
fn a_file_run_shows_its_first_rejected_rows() {
    let sandbox = Sandbox::new();
    sandbox.run("taxi-producer generate --layout yellow-2022 --trips 100 | sed '7s/,2022-/,x/' > trips.csv");
    assert_has(
        &sandbox.run("taxi-processor run --input trips.csv --output out"),
        &["rejected trips.csv, line 7: "],
    );
}
