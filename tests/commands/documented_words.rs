//! The manual, the help and the summary say what the commands do.

use std::fs;

use crate::support::{ALL, ROOT, Sandbox, assert_has};

fn page(name: &str) -> String {
    fs::read_to_string(format!("{ROOT}/docs/{name}.md")).unwrap()
}

fn quoted(text: &str) -> impl Iterator<Item = &str> {
    text.split('`').skip(1).step_by(2)
}

fn every_result() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("zones.csv", "-74.02,40.70,-73.97,40.76\n");
    sandbox.run("taxi-producer generate --layout demo --trips 20000 --days 2 --output trips.csv");
    sandbox.run(&format!("taxi-processor run trips.csv --output out --headers --export jsonl {ALL}"));
    sandbox
}

#[test]
fn every_file_has_the_header_of_the_manual() {
    let (sandbox, page) = (every_result(), page("queries"));
    let section = page.split("\n## Headers\n").nth(1).unwrap().split("\n## ").next().unwrap();
    let files = sandbox.files("out");
    assert_eq!(section.matches(".csv` |").count(), files.len());
    for (name, text) in files {
        let row = section.lines().find(|line| line.starts_with(&format!("| `{name}`"))).expect(&name);
        let (documented, header) = (quoted(row).nth(1).unwrap(), text.lines().next().unwrap());
        match documented.split_once("...") {
            Some((start, end)) => assert!(header.starts_with(start) && header.ends_with(end), "{header}"),
            None => assert_eq!(header, documented),
        }
    }
    let other =
        sandbox.stdout("taxi-processor CongestedArea trips.csv --output - --headers --cost surcharge");
    assert!(other.starts_with("day,trips,mean_surcharge\n") && section.contains("`mean_surcharge`"));
}

#[test]
fn every_field_is_in_the_manuals_line_on_its_topic() {
    let (sandbox, page) = (every_result(), page("queries"));
    let queries = Vec::from_iter(page.lines().filter(|line| line.starts_with("| [`")));
    assert!(queries.len() >= 9);
    for row in queries {
        let [name, file] = [0, 1].map(|at| quoted(row).nth(at).unwrap());
        let section = page.split(&format!("\n## {name}\n")).nth(1).unwrap();
        let line = section.split("\nTopic: ").nth(1).unwrap().split("\n\n").next().unwrap();
        let rows = sandbox.read(&format!("out/{}", file.replace(".csv", ".jsonl")));
        let first: serde_json::Value = serde_json::from_str(rows.lines().next().expect(name)).unwrap();
        for field in first.as_object().unwrap().keys() {
            assert!(quoted(line).any(|word| word == field), "{name} has {field}");
        }
    }
}

#[test]
fn only_the_commands_that_assume_a_broker_say_so() {
    let (sandbox, page) = (Sandbox::new(), page("kafka"));
    let documented = page.lines().find(|line| line.ends_with("| `localhost:9092` |")).unwrap();
    for (binary, command) in ["run", "sql", "tail", "status", "reset"]
        .map(|command| ("processor", command))
        .into_iter()
        .chain([("producer", "publish"), ("producer", "close")])
    {
        let help = sandbox.stdout(&format!("taxi-{binary} {command} --help"));
        let default = help.split("Brokers, as").nth(1).unwrap().split("[default:").nth(1).unwrap();
        let assumes = default.split(']').next().unwrap().contains("localhost:9092");
        assert_eq!(assumes, quoted(documented).any(|word| word == command), "{command}");
    }
    for command in ["run --output out", "sql 'SELECT * FROM trips'"] {
        assert_has(&sandbox.exits(2, &format!("taxi-processor {command}")), &["or --brokers"]);
    }
}

#[test]
fn the_summary_says_why_trips_were_not_used() {
    let sandbox = Sandbox::new();
    let times = "2022-03-01 08:00:00,2022-03-01 08:10:00";
    let header = "pickup,dropoff,vendor,medallion,PULocationID,DOLocationID";
    sandbox.write("trips.csv", &format!("{header}\n{times},1,A,4,7\n{times},,B,4,264\n"));
    let run = |options: &str| sandbox.run(&format!("taxi-processor run trips.csv --output out {options}"));
    assert_has(&run(""), &["1 trip without a route (an end is in no known zone, or", "no vendor column\n"]);
    assert_has(
        &run("--route-key zone --saturation-key vendor"),
        &["1 trip without a route (an end is in no known zone)\n", "1 trip without a vendor\n"],
    );
}
