//! Help, exit codes, messages and the demo.

use crate::support::{Sandbox, assert_has, free_port};

#[test]
fn every_command_has_an_example_in_its_help() {
    let sandbox = Sandbox::new();
    let processor = [
        "",
        "run",
        "sql",
        "demo",
        "tail",
        "status",
        "reset",
        "view",
        "CongestedArea",
        "SaturatedVendor",
        "hotspot",
    ];
    for (binary, commands) in [
        ("taxi-processor", &processor[..]),
        ("taxi-producer", &["", "download", "publish", "close", "generate"]),
    ] {
        for command in commands {
            assert_has(&sandbox.stdout(&format!("{binary} {command} --help")), &["Example"]);
        }
        for shell in ["bash", "zsh", "fish"] {
            assert_has(&sandbox.stdout(&format!("{binary} completions {shell}")), &["brokers"]);
        }
    }
}

#[test]
fn a_wrong_call_exits_with_2_and_says_what_is_wrong() {
    let sandbox = Sandbox::new();
    sandbox.write("zones.csv", "-74,40.7,-73.9,40.8\n-74,40.7,oops\n");
    for (command, said) in [
        ("taxi-processor run --output out", "--input FILE or --brokers"),
        ("taxi-processor run --input a --brokers b --output out", "cannot be used with"),
        (
            "taxi-processor run --input a --output out --queries nearby-dropoffs",
            "nearby-dropoffs needs --near",
        ),
        ("taxi-processor run --input a --output out --queries top-route", "top-routes"),
        ("taxi-processor run --input a --output out --near 40.7", "40.7"),
        ("taxi-processor run --input a --output out --zones zones.csv", "line 2"),
        ("taxi-processor run --input a --output out --count-only", "--queries return-trips"),
        ("taxi-processor run --brokers b --output out --strict", "are for files"),
        ("taxi-processor hotspot out hotzoneanalysis points.csv", "POINTS RECTANGLES"),
        ("taxi-producer publish a --speed 0", "above 0"),
        ("taxi-producer publish a --topic 'a b'", "letters, digits"),
    ] {
        assert_has(&sandbox.exits(2, command), &[said]);
    }
}

#[test]
fn a_query_that_the_input_cannot_serve_is_skipped_unless_it_was_named() {
    let sandbox = Sandbox::new();
    sandbox.run("taxi-producer generate --layout yellow-2022 --trips 100 --output trips.csv");
    sandbox.run("mkdir out; echo the answer to another file > out/profitableAreas.csv");
    let run = "taxi-processor run --input trips.csv --output out";
    assert_has(
        &sandbox.run(&format!("{run} --queries all")),
        &["skipping profitable-areas", "read 100 rows", "without a route"],
    );
    assert!(!sandbox.path("out/profitableAreas.csv").exists());
    let said = sandbox.exits(1, &format!("{run} --queries profitable-areas"));
    assert_has(&said, &["trips.csv", "medallion", "July 2016"]);
    assert_has(&sandbox.run(&format!("{run} --queries all --near=-73.98,40.75")), &["warning:", "latitude"]);
}

#[test]
fn a_broker_that_is_not_there_gets_one_line() {
    let sandbox = Sandbox::on(&format!("127.0.0.1:{}", free_port()));
    sandbox.run("taxi-producer generate --layout debs --trips 10 --output trips.csv");
    let commands = [
        "taxi-producer publish trips.csv",
        "taxi-processor run --output out",
        "taxi-processor tail congestion",
    ];
    for mut process in commands.map(|command| sandbox.start(command)) {
        let said = process.exits(1);
        assert_has(&said, &[&sandbox.brokers, "scripts/kafka start", "docker compose up"]);
        assert_eq!(said.lines().count(), 1, "{said}");
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let said = Sandbox::new().run("taxi-producer generate --layout debs --trips 1000000 | head -n 1");
    assert_eq!(said.lines().count(), 1, "{said}");
}

#[test]
fn logs_can_be_json_and_rust_log_quietens_them() {
    let sandbox = Sandbox::new();
    sandbox.run("taxi-producer generate --layout yellow-2022 --trips 100 --output trips.csv");
    let run = "taxi-processor run --input trips.csv --output out";
    let said = sandbox.run(&format!("{run} --log-format json"));
    let lines: Vec<serde_json::Value> =
        said.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(lines.iter().any(
        |line| line["level"] == "INFO" && line["message"].as_str().unwrap().starts_with("read 100 rows")
    ));
    assert_eq!(sandbox.run(&format!("RUST_LOG=warn {run}")), "");
    assert_has(
        &sandbox.exits(1, "RUST_LOG=off taxi-processor run --input absent.csv --output out"),
        &["error:", "absent.csv"],
    );
}

#[test]
fn the_demo_shows_all_four_results() {
    let sandbox = Sandbox::new();
    let shown = sandbox.stdout("taxi-processor demo --output out");
    for (file, line) in [("overallRoutes.csv", 0), ("congestionArea.csv", 3)] {
        let text = sandbox.read(&format!("out/{file}"));
        let row: Vec<&str> = text.lines().nth(line).unwrap().split(',').collect();
        assert!(shown.lines().any(|line| line.split_whitespace().eq(row.iter().copied())), "{shown}");
    }
    assert_has(&shown, &["synthetic", "topRoutes.csv", "saturatedVendor.csv"]);
}
