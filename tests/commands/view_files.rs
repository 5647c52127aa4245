//! Views in a run over files: their files, their state, and the user's other files.

use crate::support::{Sandbox, assert_has, assert_same};

pub const HOURS: &str = "CREATE MATERIALIZED VIEW hours AS SELECT window_start, window_end, count(*) AS trips
    FROM TUMBLE(trips, dropoff_datetime, INTERVAL '1' HOUR) GROUP BY ALL;\n";
pub const VENDORS: &str = "CREATE MATERIALIZED VIEW vendors AS SELECT vendor_id, sum(tip_amount) AS tips
    FROM trips GROUP BY 1 ORDER BY 2 DESC;\n";
const RUN: &str = "taxi-processor run --input trips.csv --output out --sql views.sql";

/// Writes `trips.csv`, and these views to `views.sql`.
pub fn prepare(sandbox: Sandbox, views: &[&str]) -> Sandbox {
    sandbox.run("taxi-producer generate --layout yellow-2022 --trips 30000 --days 3 --output trips.csv");
    sandbox.write("views.sql", &views.concat());
    sandbox
}

fn names(sandbox: &Sandbox, directory: &str) -> String {
    Vec::from_iter(sandbox.files(directory).into_keys()).join(" ")
}

#[test]
fn only_the_views_run_unless_queries_are_named_and_they_always_have_a_header() {
    let sandbox = prepare(
        Sandbox::new(),
        &[HOURS, VENDORS, "CREATE MATERIALIZED VIEW nothing AS SELECT tip_amount FROM trips WHERE false;"],
    );
    assert_has(&sandbox.run(RUN), &["written to hours.csv", "written to vendors.csv"]);
    assert_eq!(names(&sandbox, "out"), "hours.csv late.csv nothing.csv rejected.csv vendors.csv");
    assert_eq!(sandbox.read("out/nothing.csv"), "tip_amount\n");
    let alone = sandbox.files("out");
    assert!(
        alone["hours.csv"].starts_with("window_start,window_end,trips\n2")
            && alone["vendors.csv"].starts_with("vendor_id,tips\n")
    );

    let run = format!("{RUN} --queries congestion --state state --commit-interval 0ms");
    sandbox.exits(137, &format!("TAXI_FAULT=kill:finished:2 {run} --headers"));
    sandbox.run(&run);
    assert_same(&sandbox.files("out"), &alone);
    assert!(sandbox.read("out/congestionArea.csv").starts_with("20"));
}

#[test]
fn a_state_takes_the_same_views_in_any_order_and_names_the_one_that_differs() {
    let sandbox = prepare(Sandbox::new(), &[HOURS, VENDORS]);
    let run = format!("{RUN} --state state");
    sandbox.run(&run);
    let before = sandbox.files("out");
    sandbox.write(
        "views.sql",
        &format!("\u{feff}-- Tips first.\r\n{}{HOURS}", VENDORS.replace("SELECT ", "select\n /* who */ ")),
    );
    assert_has(&sandbox.run(&run), &["skipping trips.csv"]);
    sandbox.write("views.sql", &[HOURS, &VENDORS.replace("sum", "max")].concat());
    assert_has(
        &sandbox.exits(1, &run),
        &["the view vendors has changed", "--queries vendors`", "to start over"],
    );
    assert_eq!(sandbox.files("out"), before);
}

#[test]
fn a_mistake_is_pointed_at_before_the_directory_is_made() {
    let sandbox = prepare(Sandbox::new(), &[]);
    for (view, said) in [
        ("v AS SELECT tip_amuont FROM trips", "tip_amount"),
        ("v AS SELECT medallion FROM trips", "passenger_count"),
        ("\"../v\" AS SELECT 1 FROM trips", "ASCII letters"),
        ("congestion AS SELECT 1 FROM trips", "is taken by the built-in congestion"),
        ("\"topRoutes\" AS SELECT 1 FROM trips", "topRoutes is taken by the built-in top-routes"),
        ("state AS SELECT 1 FROM trips", "the name state is reserved"),
        ("hours AS SELECT 1 FROM trips", "there is already a view hours"),
    ] {
        sandbox.write("views.sql", &format!("{HOURS}CREATE MATERIALIZED VIEW {view};"));
        assert_has(&sandbox.exits(2, RUN), &["views.sql, line 3, column", "^", view, said]);
    }
    sandbox.run(r"printf '\n-- caf\xe9' > views.sql");
    assert_has(&sandbox.exits(2, RUN), &["views.sql, line 2", "UTF-8"]);
    assert_has(&sandbox.exits(2, &RUN.replace("views.sql", "/dev/zero")), &["/dev/zero"]);
    assert_has(&sandbox.exits(1, &RUN.replace("views.sql", "absent.sql")), &["absent.sql"]);
    assert!(!sandbox.path("out").exists());
}

#[test]
fn the_files_of_a_dropped_view_are_moved_aside_and_never_read_as_trips() {
    let long = "CREATE MATERIALIZED VIEW long_ones AS SELECT * FROM trips WHERE duration_seconds > 1800;";
    let sandbox = prepare(Sandbox::new(), &[long]);
    sandbox.run("mkdir all; mv trips.csv all");
    let run = "taxi-processor run --input all --output all";
    for options in ["--sql views.sql --export parquet,jsonl", "--sql views.sql", "", ""] {
        assert_has(&sandbox.run(&format!("{run} {options}")), &["read 30,000 rows"]);
    }
    sandbox.run(
        "test -s all/previous-1/long_ones.parquet -a -s all/previous-2/long_ones.csv; ! ls all/long_ones.*",
    );
}

#[test]
fn a_view_overwrites_no_input_and_no_file_of_the_users() {
    let sandbox = prepare(Sandbox::new(), &[VENDORS]);
    sandbox.run("mkdir out; echo mine | tee out/vendors.csv > out/vendors.parquet");
    assert_has(&sandbox.exits(1, RUN), &["the view vendors would overwrite out/vendors.csv"]);
    assert_eq!(sandbox.read("out/vendors.csv"), "mine\n");
    sandbox.write("zones.csv", "LocationID,Zone\n1,Somewhere\n");
    for (original, options) in [
        ("trips.csv", "--input out/vendors.csv --sql views.sql"),
        ("views.sql", "--input trips.csv --sql out/vendors.csv"),
        ("zones.csv", "--input trips.csv --sql views.sql --zone-names out/vendors.csv"),
    ] {
        sandbox.run(&format!("rm out/vendors.csv; {RUN}; cp {original} out/vendors.csv"));
        assert_has(
            &sandbox.exits(1, &format!("taxi-processor run --output out {options}")),
            &["out/vendors.csv"],
        );
        assert_eq!(sandbox.read("out/vendors.csv"), sandbox.read(original));
    }
    sandbox.run("taxi-processor run --input trips.csv --output out");
    assert_eq!(sandbox.read("out/vendors.parquet"), "mine\n");
}

#[test]
fn views_are_exported_with_their_types_through_a_kill() {
    let sandbox = prepare(Sandbox::new(), &[HOURS, VENDORS]);
    let run = format!("{RUN} --state state --commit-interval 0ms --export parquet,jsonl");
    sandbox.exits(137, &format!("TAXI_FAULT=kill:appended:2 {run}"));
    sandbox.run(&run);
    for (name, view) in [("hours", HOURS), ("vendors", VENDORS)] {
        let query = view.split_once(" AS ").unwrap().1;
        let json = sandbox.stdout(&format!("taxi-processor sql \"{query}\" --input trips.csv --format json"));
        assert_eq!(sandbox.read(&format!("out/{name}.jsonl")), json);
        let file = std::fs::File::open(sandbox.path(&format!("out/{name}.parquet"))).unwrap();
        let metadata = parquet::file::metadata::ParquetMetaDataReader::new().parse_and_finish(&file).unwrap();
        assert_eq!(metadata.file_metadata().num_rows() as usize, json.lines().count());
    }
}

#[test]
fn the_summary_counts_faults_and_says_which_files_lack_a_column() {
    let sandbox = prepare(
        Sandbox::new(),
        &["CREATE MATERIALIZED VIEW each_pays AS SELECT avg(passenger_count / tip_amount) FROM trips;"],
    );
    sandbox.run("taxi-producer generate --layout debs --trips 100 --output old.csv");
    let said = sandbox.run(&RUN.replace("trips.csv", "trips.csv old.csv"));
    assert_has(&said, &["each_pays reads passenger_count as NULL in old.csv", "division by zero"]);
}
