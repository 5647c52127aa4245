//! Every `taxi-` command in an `sh` block of the docs works, in the order in which its page shows them.

use std::fs;

use crate::support::{Broker, ROOT, Sandbox, Tlc, free_port, tlc};

/// The other commands that the docs show. `.ci/run` runs them, or a check that stands in for them.
const RUN_ELSEWHERE: [&str; 7] = [
    "cargo run --release",
    "cargo install --locked",
    "docker compose up",
    "scripts/test",
    "scripts/release",
    "bench/run",
    "localhost:8080/api/",
];

/// The commands of a page. One goes on over several lines inside quotes, after a backslash, or with a here-document.
fn commands(page: &str) -> Vec<String> {
    let blocks = page.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let (mut commands, mut command) = (Vec::new(), String::new());
    for line in blocks.flat_map(str::lines) {
        command = if command.is_empty() {
            line.split(" #").next().unwrap().trim().to_owned()
        } else {
            command + "\n" + line
        };
        let is_whole = match command.contains("<<'END'") {
            true => line == "END",
            false => command.matches('"').count().is_multiple_of(2) && !command.ends_with('\\'),
        };
        if is_whole && !command.is_empty() {
            commands.push(std::mem::take(&mut command));
        }
    }
    assert_eq!(command, "", "a command has no end");
    commands
        .retain(|line| line.starts_with("taxi-") || !RUN_ELSEWHERE.iter().any(|known| line.contains(known)));
    commands
}

/// Writes the files that the pages on SQL read.
fn write_cookbook_files(sandbox: &Sandbox) {
    sandbox.run(
        "taxi-producer generate --layout yellow-2022 --trips 100000 --output yellow_tripdata_2024-03.parquet",
    );
    sandbox.write("taxi_zone_lookup.csv", &tlc::lookup());
}

#[test]
fn each_query_of_the_cookbook_has_an_answer() {
    let sandbox = Sandbox::new();
    write_cookbook_files(&sandbox);
    let pages =
        ["README.md", "docs/sql.md"].map(|page| fs::read_to_string(format!("{ROOT}/{page}")).unwrap());
    let mut queries: Vec<String> = pages.iter().flat_map(|page| commands(page)).collect();
    queries
        .retain(|command| command.starts_with("taxi-processor sql") && command.contains("2024-03.parquet"));
    assert!(queries.len() >= 10);
    for query in queries {
        assert!(sandbox.stdout(&query).lines().count() > 1, "{query} prints no row");
    }
}

#[test]
#[ignore = "starts Kafka"]
fn they_all_work() {
    // The docs use the default topic and job, so they get a broker of their own.
    let broker = Broker::start(free_port(), "");
    let mut sandbox = Sandbox::on(&broker.address());
    sandbox.run(
        "taxi-producer generate --layout yellow-2022 --trips 20000 --output yellow_tripdata_2022-03.parquet",
    );
    sandbox.run("taxi-producer generate --layout debs --trips 20000 | sed 's/$/,2.50/' > rows");
    let header = "medallion,hack_license,pickup_datetime,dropoff_datetime,seconds,distance,pickup_longitude,pickup_latitude,\
        dropoff_longitude,dropoff_latitude,payment,fare_amount,extra,mta_tax,tip_amount,tolls,total_amount,congestion_surcharge";
    sandbox.write("trips.csv", &format!("{header}\n{}", sandbox.read("rows")));
    sandbox.write("rectangles.csv", "-74.02,40.70,-73.97,40.76\n");
    write_cookbook_files(&sandbox);
    // The pages download that month themselves.
    let month = sandbox.path("yellow_tripdata_2024-03.parquet");
    let tlc = Tlc::with_trips(fs::read(&month).unwrap());
    fs::remove_file(month).unwrap();
    sandbox.tlc_url = tlc.url();

    let mut pages: Vec<_> =
        fs::read_dir(format!("{ROOT}/docs")).unwrap().map(|entry| entry.unwrap().path()).collect();
    pages.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.sort();
    pages.insert(0, format!("{ROOT}/README.md").into());
    let all: Vec<String> =
        pages.iter().flat_map(|page| commands(&fs::read_to_string(page).unwrap())).collect();
    assert!(all.len() >= 25);
    for command in all {
        let command =
            command.replace("localhost:9092", &broker.address()).replace("--listen 8080", "--listen 0");
        // What shows that a command with no end is at work. Any output does for one that prints rows.
        let sign = match command.strip_prefix("taxi-processor ").and_then(|rest| rest.split(' ').next()) {
            _ if command.contains("--until-end") => None,
            Some("run") if command.contains("--brokers") => Some("working as job"),
            Some("sql") if command.contains("--brokers") => Some("waiting for"),
            Some("tail") => Some("waiting for"),
            Some("demo") if command.contains("--listen") => Some("making"),
            Some("view") => Some("dashboard: http"),
            _ => None,
        };
        match sign {
            Some(sign) => {
                let mut process = sandbox.start(&command);
                process.until("it is at work", |process| {
                    process.stderr().contains(sign) || !process.stdout().is_empty()
                });
                process.stop();
            }
            None => drop(sandbox.run(&command)),
        }
    }
}
