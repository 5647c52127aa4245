//! The zone files need no flag, and a command that worked goes on working when they come, go or are damaged.

use std::fs;

use crate::support::{Sandbox, assert_has, job, message, shared};

const CACHED: &str = ".cache/taxistream/taxi_zone_lookup.csv";
const BESIDE: &str = "data/taxi_zone_lookup.csv";
const HINT: &str = "`taxi-producer download zones`";
const FIRST_ZONE: &str = "taxi-processor sql 'SELECT zone FROM zones WHERE location_id = 4'";

fn sandbox_with(header: &str, zones: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p data .cache/taxistream");
    let row = |(at, zones): (usize, &&str)| {
        format!("2022-03-01 08:00:00,2022-03-01 09:{:02}:{:02},1,10,2.5,{zones}\n", at / 60, at % 60)
    };
    let rows: String = zones.iter().cycle().take(200).enumerate().map(row).collect();
    sandbox.write(
        "data/trips.csv",
        &format!("pickup,dropoff,vendor,total,congestion_surcharge,{header}\n{rows}"),
    );
    sandbox
}

fn with_ids() -> Sandbox {
    sandbox_with("PULocationID,DOLocationID", &["4,7"])
}

fn with_names() -> Sandbox {
    sandbox_with("pickup_zone,dropoff_zone", &["Alpha,Beta", "Alpha,Beta", "Alpha,Atlantis", "Beta,1.5"])
}

/// A lookup file in which zone 4 has this name.
fn lookup(name: &str) -> String {
    format!("LocationID,Borough,Zone\n4,Manhattan,{name}\n7,Queens,Beta\n")
}

#[test]
fn the_flag_wins_and_then_the_file_beside_the_input_and_then_the_cache() {
    let sandbox = with_ids();
    assert_has(&sandbox.exits(2, &format!("{FIRST_ZONE} data/trips.csv")), &[HINT, "--zone-names"]);
    for (path, name, arguments) in [
        (CACHED, "Cached", "data/trips.csv"),
        ("taxi_zone_lookup.csv", "Here", ""),
        ("taxi_zone_lookup.csv", "Piped", "- < data/trips.csv"),
        (BESIDE, "Beside", "data/trips.csv"),
        (BESIDE, "Within", "data"),
        ("mine.csv", "Given", "data --zone-names mine.csv"),
    ] {
        sandbox.write(path, &lookup(name));
        assert_eq!(sandbox.stdout(&format!("{FIRST_ZONE} {arguments}")), format!("zone\n{name}\n"));
    }
}

#[test]
fn a_damaged_file_is_one_warning_unless_the_flag_gave_it() {
    let sandbox = with_ids();
    sandbox.write(CACHED, &lookup("Cached"));
    for damage in ["", "<html>", "LocationID,Zone\n", "LocationID,Zone\nx,y\n", &"x".repeat(5 << 20)] {
        sandbox.write(BESIDE, damage);
        let said = sandbox.run(&format!("{FIRST_ZONE} data/trips.csv"));
        assert_has(&said, &["Cached", BESIDE]);
        let run = sandbox.run("taxi-processor run data --output out --listen 0");
        assert_eq!([said, run].map(|said| said.matches("warning").count()), [1, 1], "{:.20}", damage);
    }
    assert_has(&sandbox.exits(1, &format!("{FIRST_ZONE} --zone-names {BESIDE}")), &["LocationID"]);
}

#[test]
fn a_directory_or_a_glob_may_hold_what_a_download_leaves() {
    let sandbox = with_ids();
    sandbox.run("taxi-processor run data/trips.csv --output expected");
    sandbox.write(BESIDE, &lookup("Alpha"));
    sandbox.write("data/taxi_zones.zip", "PK\x03\x04 and no more");
    sandbox.write("data/next.parquet.part", "PAR1 and no more");
    for input in ["data", "data/*"] {
        let said = sandbox.run(&format!("taxi-processor run {input} --output out"));
        assert_has(&said, &["next.parquet.part is an unfinished download"]);
        sandbox.assert_as_expected("out");
    }
    assert_has(&sandbox.exits(1, &format!("taxi-processor run {BESIDE} --output out")), &["not trip data"]);
}

#[test]
fn one_line_says_how_to_get_them_where_they_would_show() {
    let sandbox = with_ids();
    sandbox.run("taxi-producer generate --layout debs --trips 100 --output points.csv");
    let hints = |command: &str| sandbox.run(&format!("taxi-processor {command}")).matches(HINT).count();
    assert_eq!(hints("run data --output out"), 1);
    assert_eq!(hints("run data --output out --listen 0"), 1);
    assert_eq!(hints("run points.csv --output points"), 0);
    assert_eq!(hints("CongestedArea data --output -"), 0);
    assert_eq!(hints("sql 'SELECT count(*) FROM trips' data"), 0);
    sandbox.start("taxi-processor view out --listen 0").until_it_says(HINT);

    sandbox.write(BESIDE, &lookup("Alpha"));
    assert_eq!(hints("run data --output out"), 0);
    assert_has(&sandbox.run("taxi-processor run data --output out --listen 0"), &["for a map", HINT]);
    sandbox.write(".cache/taxistream/taxi_zones.zip", "");
    let said = sandbox.run("taxi-processor run data --output out --listen 0");
    assert_eq!([said.matches("warning").count(), said.matches(HINT).count()], [1, 1], "{said}");
    if shared().is_some() {
        sandbox.run("cp $SHARED/data/taxi_zones.zip data");
        assert_eq!(hints("run data --output out --listen 0"), 0);
    }
}

#[test]
fn the_snapshot_says_where_to_look() {
    let sandbox = with_ids();
    sandbox.write("mine.csv", &lookup("Alpha"));
    sandbox.run("taxi-processor run data/trips.csv --output out --zone-names mine.csv");
    let saved: serde_json::Value = serde_json::from_str(&sandbox.read("out/.dashboard.json")).unwrap();
    let root = fs::canonicalize(sandbox.path("")).unwrap();
    let directories: Vec<std::path::PathBuf> =
        serde_json::from_value(saved["snapshot"]["zone_directories"].clone()).unwrap();
    assert_eq!(directories, [root.clone(), root.join("data")]);
}

#[test]
fn found_names_read_zones_and_reject_no_row() {
    let sandbox = with_names();
    assert_has(&sandbox.run("taxi-processor run data --output without"), &["skipping top-routes", HINT]);
    sandbox.write(CACHED, &lookup("Alpha"));
    assert_has(&sandbox.run("taxi-processor run data --output out"), &["200 trips, 0 rejected"]);
    assert_eq!(sandbox.read("out/overallRoutes.csv"), "1,4,7,100\n");
    assert_eq!(sandbox.read("out/congestionArea.csv"), sandbox.read("without/congestionArea.csv"));
}

#[test]
fn trips_that_have_none_of_the_names_do_not_depend_on_them() {
    let flags = "--column pickup_location_id=a --column dropoff_location_id=b";
    for (sandbox, flags) in [
        (with_ids(), ""),
        (sandbox_with("a,b", &["4,7"]), flags),
        (sandbox_with("pickup_zone,dropoff_zone", &["Manhattan,Unknown"]), ""),
    ] {
        let run =
            |name: &str| format!("taxi-processor run data {flags} --output {name} --state {name}.state");
        sandbox.run(&run("expected"));
        sandbox.write(CACHED, &lookup("Alpha"));
        sandbox.run(&format!("{}; {}", run("out"), run("expected")));
        assert_eq!(sandbox.files("out"), sandbox.files("expected"));
        for change in
            [format!("sed -i s/Alpha/Other/ {CACHED}"), format!(": > {CACHED}"), format!("rm {CACHED}")]
        {
            assert_has(&sandbox.run(&format!("{change}; {}", run("out"))), &["the state has already"]);
        }
    }
}

#[test]
fn a_state_that_began_without_names_goes_on_without() {
    let sandbox = with_names();
    sandbox.run("taxi-processor run data --output expected");
    let run = "taxi-processor run data --output out --state state --commit-interval 0ms";
    sandbox.exits(137, &format!("TAXI_FAULT=kill:committed:1 {run}"));
    sandbox.write(CACHED, &lookup("Alpha"));
    sandbox.run(run);
    sandbox.assert_as_expected("out");
    assert!(sandbox.files("out").keys().eq(sandbox.files("expected").keys()));
}

#[test]
fn a_state_that_used_names_says_which_file_differs() {
    let view = "CREATE MATERIALIZED VIEW v AS SELECT zone, count(*) AS n FROM trips JOIN zones ON PULocationID = \
                location_id GROUP BY 1";
    for (sandbox, options) in [(with_names(), ""), (with_ids(), "--sql views.sql")] {
        sandbox.write("views.sql", view);
        sandbox.write(CACHED, &lookup("Alpha"));
        let run = format!("taxi-processor run data --output out --state state {options}");
        sandbox.run(&format!("{run}; cp {CACHED} data; {run}"));
        sandbox.write(BESIDE, &lookup("Other"));
        assert_has(&sandbox.exits(1, &run), &[BESIDE, "--zone-names gives the earlier one", "start over"]);
        sandbox.run(&format!("{run} --zone-names {CACHED}"));
        assert_has(&sandbox.run(&format!("rm {BESIDE} {CACHED}; ! {run}")), &[HINT]);
    }
}

#[test]
#[ignore = "needs Kafka"]
fn a_file_that_was_published_without_names_is_still_known() {
    let mut sandbox = with_names();
    sandbox.brokers = Sandbox::with_kafka().brokers;
    let publish = "taxi-producer publish data --topic $T";
    sandbox.run(publish);
    sandbox.write(CACHED, &lookup("Alpha"));
    assert_has(&sandbox.run(publish), &["is already in"]);

    sandbox.run(&format!(
        "{publish}-named; taxi-processor run --topic $T-named --job $J --output out --until-end"
    ));
    assert_eq!(sandbox.read("out/overallRoutes.csv"), "1,4,7,100\n");
    assert_has(&sandbox.exits(1, &format!("rm {CACHED}; {publish}-named")), &["is not found", HINT]);
}

#[test]
#[ignore = "needs Kafka"]
fn a_job_reads_found_names_and_rejects_the_same_messages() {
    let sandbox = Sandbox::with_kafka();
    let named = |at: u64, zone: &str| {
        message(0, 700 * at).replace(r#""PULocationID":1"#, &format!(r#""pickup_zone":"{zone}""#))
    };
    let wrong_id =
        |at: u64| message(0, 700 * at).replace(r#""PULocationID":1"#, r#""PULocationID":"Queens""#);
    let command = job("out", "--until-end");
    sandbox.create_topic(1);
    sandbox.send_lines(1, [message(0, 700), named(2, "Queens"), wrong_id(3)]);
    assert_has(&sandbox.run(&command), &["2 trips, 1 rejected", HINT]);

    sandbox.write("taxi_zone_lookup.csv", &lookup("Alpha"));
    sandbox.send_lines(1, [named(4, "Queens"), wrong_id(5)]);
    assert_has(&sandbox.run(&command), &["3 trips, 2 rejected"]);
    sandbox.run(&format!("mv taxi_zone_lookup.csv away; {command}; mv away taxi_zone_lookup.csv"));

    sandbox.send_lines(1, [named(6, "Alpha")]);
    sandbox.run(&command);
    assert_has(&sandbox.read("out/overallRoutes.csv"), &[",4,1,1\n"]);
    sandbox.write("taxi_zone_lookup.csv", &lookup("Other"));
    assert_has(&sandbox.exits(1, &command), &["taxi_zone_lookup.csv is not the lookup file", "reset"]);
}
