//! Every `taxi-` command in an `sh` block of the docs works, in the order in which its page shows them.

use std::fs;

use crate::support::{Broker, ROOT, Sandbox, free_port};

/// The other commands that the docs show. `.ci/run` runs them, or a check that stands in for them.
const RUN_ELSEWHERE: [&str; 7] = [
    "cargo run --release",
    "cargo install --locked",
    "docker compose up",
    "scripts/test",
    "scripts/release",
    "bench/run",
    "curl -s localhost:8080/api/top-routes",
];

fn commands(page: &str) -> Vec<String> {
    let blocks = page.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let lines = blocks.flat_map(str::lines).map(|line| line.split(" #").next().unwrap().trim().to_owned());
    lines
        .filter(|line| line.starts_with("taxi-") || !RUN_ELSEWHERE.iter().any(|known| line.contains(known)))
        .collect()
}

#[test]
#[ignore = "starts Kafka"]
fn they_all_work() {
    // The docs use the default topic and job, so they get a broker of their own.
    let broker = Broker::start(free_port(), "");
    let sandbox = Sandbox::on(&broker.address());
    sandbox.run(
        "taxi-producer generate --layout yellow-2022 --trips 20000 --output yellow_tripdata_2022-03.parquet",
    );
    sandbox.run("taxi-producer generate --layout debs --trips 20000 | sed 's/$/,2.50/' > rows");
    let header = "medallion,hack_license,pickup_datetime,dropoff_datetime,seconds,distance,pickup_longitude,pickup_latitude,\
        dropoff_longitude,dropoff_latitude,payment,fare_amount,extra,mta_tax,tip_amount,tolls,total_amount,congestion_surcharge";
    sandbox.write("trips.csv", &format!("{header}\n{}", sandbox.read("rows")));
    sandbox.write("rectangles.csv", "-74.02,40.70,-73.97,40.76\n");
    sandbox.write("taxi_zone_lookup.csv", "LocationID,Borough,Zone\n1,Somewhere,Some Zone\n");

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
        let signs =
            [("--brokers", "working as job"), ("demo --listen", "making"), ("view", "dashboard: http")];
        match signs.iter().find(|(part, _)| command.contains(part) && !command.contains("--until-end")) {
            Some((_, sign)) => {
                let mut process = sandbox.start(&command);
                process.until_it_says(sign);
                process.stop();
            }
            None => drop(sandbox.run(&command)),
        }
    }
}
