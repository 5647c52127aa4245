//! A run that ends leaves no dead link to its dashboard.

use crate::support::{Sandbox, assert_has, free_port, job};

const SIZE: (u16, u16) = (40, 200);
const RUN: &str = "taxi-processor run trips.csv --output out --listen 0";

fn with_trips(count: u64) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("taxi-producer generate --layout yellow-2022 --trips {count} --output trips.csv"));
    sandbox
}

#[test]
fn on_a_terminal_it_serves_the_finished_results_until_ctrl_c() {
    // The second finds earlier results, and so works in `.unfinished`.
    let sandbox = with_trips(2000);
    for options in ["--state state", "--pickup-between 2022-03-10..2022-03-20"] {
        let mut terminal = sandbox.terminal(SIZE, &format!("exec {RUN} {options}"));
        terminal.until_it_shows("until Ctrl-C");
        let table = sandbox.read("out/congestionArea.csv");
        let days = terminal.process.get("/api/congestion").matches(r#""day""#).count();
        assert!(days >= 10 && days == table.lines().count() && !sandbox.path("out/.unfinished").exists());
        assert_has(&terminal.process.get("/api/status"), &[r#""phase":"finished""#]);

        // The directory and the state are free.
        sandbox.run(&format!("taxi-processor run trips.csv --output out {options}"));
        assert_has(&terminal.interrupt(), &["took "]);
    }
}

#[test]
fn a_pipe_or_a_background_job_does_not_hang() {
    let sandbox = with_trips(100);
    for script in ["{} | cat", "{} 2>&1 | cat", "{} & wait $!", "set -m; {} & wait $!"] {
        let screen = sandbox.terminal(SIZE, &script.replace("{}", RUN)).ends();
        assert_has(&screen, &["`taxi-processor view out --listen "]);
    }
}

#[test]
fn a_run_that_fails_does_not_stay() {
    let sandbox = with_trips(100);
    sandbox.terminal(SIZE, &format!("exec {RUN} --queries hot-cells")).process.exits(1);
}

#[test]
fn elsewhere_it_prints_the_command_that_serves_the_same() {
    let (sandbox, port) = (with_trips(2000), free_port());
    sandbox.write("my names.csv", "LocationID,Zone\n237,Uptown\n236,Uptown\n");
    let options = format!("--listen {port} --allow-host taxi.test --zone-names 'my names.csv'");
    let said = sandbox.run(&format!("taxi-processor run trips.csv --output=\"-Jo's results\" {options}"));
    let command = said.split('`').find(|part| part.starts_with("taxi-processor view")).expect(&said);
    assert!(command.ends_with(&options), "{command}");
    let mut view = sandbox.start(command);
    view.until_it_says(&format!("http://127.0.0.1:{port}/"));
    assert_has(&view.get("/api/overall-routes"), &["Uptown"]);
}

#[test]
#[ignore = "needs Kafka"]
fn a_job_with_an_end_exits_even_on_a_terminal() {
    let mut sandbox = with_trips(2000);
    sandbox.brokers = Sandbox::with_kafka().brokers;
    sandbox.run("taxi-producer publish trips.csv --topic $T");
    let command = job("out", "--until-end --listen 0");
    let said = sandbox.terminal(SIZE, &format!("exec {command}")).process.exits(0);
    assert_has(&said, &["`taxi-processor view out --listen "]);
}
