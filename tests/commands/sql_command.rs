//! `taxi-processor sql`: what it prints, where and when.

use crate::support::{Sandbox, assert_has, message};

const TRIPS: &str = "\
pickup_datetime,dropoff_datetime,VendorID,passenger_count,tip_amount
2022-03-01 08:00:00,2022-03-01 08:20:00,b,1,1.50
2022-03-01 08:05:00,2022-03-01 08:10:00,=1+1,,12.00
2022-03-01 09:05:00,never,a,2,0
2022-03-01 09:05:00,2022-03-01 09:30:00,a,0,1.50
";
const HOURS: &str = "SELECT window_start, count(*) AS trips FROM TUMBLE(trips, dropoff_datetime, INTERVAL '1' HOUR) GROUP BY 1";

fn with_trips() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("trips.csv", TRIPS);
    sandbox
}

fn sql(query: &str, options: &str) -> String {
    format!("taxi-processor sql \"{query}\" {options}")
}

#[test]
fn standard_output_has_only_the_answer_in_each_format() {
    let sandbox = with_trips();
    let query = "-- tips=1\nSELECT vendor_id, passenger_count AS people, tip_amount FROM trips";
    let mut csv = sandbox.start(&sql(query, "--input trips.csv"));
    csv.exits(0);
    assert_eq!(csv.stdout(), "vendor_id,people,tip_amount\n\"'=1+1\",,12.00\nb,1,1.50\na,0,1.50\n");
    assert_has(&csv.stderr(), &["trips.csv, line 4", "answered with 3 rows", "3 trips, 1 rejected"]);
    let json = sandbox.stdout(&sql(query, "--input - --format json < trips.csv"));
    assert_eq!(json.lines().next(), Some(r#"{"vendor_id":"=1+1","people":null,"tip_amount":12.0}"#));
    let table = sandbox.stdout(&sql(query, "--input trips.csv --format table"));
    assert!(
        table.starts_with("vendor_id  people  tip_amount\n")
            && table.contains("\n=1+1         NULL       12.00\n"),
        "{table}"
    );
    assert_eq!(
        sandbox.stdout(&sql("SELECT tip_amount FROM trips WHERE false", "--input trips.csv")),
        "tip_amount\n"
    );
    assert_eq!(sandbox.files("."), [("trips.csv".to_owned(), TRIPS.to_owned())].into());
}

#[test]
fn a_star_is_the_columns_that_the_input_has() {
    let answer = with_trips().stdout("taxi-processor sql --input trips.csv 'SELECT * FROM trips'");
    let header = answer.lines().next().unwrap();
    assert!(header.contains("passenger_count") && !header.contains("medallion"), "{header}");
}

#[test]
fn a_log_is_sorted_by_what_it_does_not_show_and_ties_by_the_row() {
    let sandbox = with_trips();
    let vendors = |order| {
        sandbox.stdout(&sql(
            &format!("SELECT upper(vendor_id) AS v FROM trips WHERE vendor_id >= 'a' ORDER BY {order}"),
            "--input trips.csv",
        ))
    };
    assert_eq!(vendors("tip_amount"), "v\nA\nB\n");
    assert_eq!(vendors("passenger_count DESC"), "v\nB\nA\n");
}

#[test]
fn a_sort_that_is_too_large_says_so_and_a_closed_pipe_is_no_failure() {
    let sandbox = Sandbox::new();
    sandbox.run("taxi-producer generate --layout yellow-2022 --trips 50000 --output trips.parquet");
    let mut sort =
        sandbox.start(&sql("SELECT * FROM trips ORDER BY tip_amount", "--input trips.parquet --memory 2M"));
    assert_has(&sort.exits(1), &["2 MiB", "add a LIMIT", "--memory"]);
    assert_eq!(sort.stdout(), "");
    for format in ["csv", "json", "table"] {
        let said = sandbox.run(&sql(
            "SELECT * FROM trips",
            &format!("--input trips.parquet --format {format} | head -n 2"),
        ));
        assert!(said.contains("tip_amount") && !said.contains("error") && said.lines().count() < 5, "{said}");
    }
}

#[test]
fn faults_in_trips_are_counted_beside_the_answer() {
    let sandbox = with_trips();
    let said = sandbox.run(&sql("SELECT tip_amount / passenger_count FROM trips", "--input trips.csv"));
    assert_has(&said, &["warning: 1 ", "division by zero"]);
    let said = sandbox.run(&sql(&HOURS.replace("dropoff_", "pickup_"), "--input trips.csv --max-trip 21m"));
    assert_has(&said, &["2022-03-01 08:00:00,2\n", "warning: 1 trip ", "--max-trip"]);
}

#[test]
fn a_mistake_is_pointed_at_before_any_input_is_opened() {
    let sandbox = with_trips();
    for source in ["--input missing.csv", "--brokers 127.0.0.1:1"] {
        let said = sandbox.exits(2, &sql("SELECT\n  tip_amuont FROM trips", source));
        assert_has(&said, &["line 2, column 3", "^^^", "tip_amount"]);
    }
    let said = sandbox.exits(2, &sql("SELECT airport_fee FROM trips", "--input trips.csv"));
    assert_has(&said, &["line 1, column 8", "airport_fee", "passenger_count", "trips.csv"]);
    assert!(!said.contains("line 4"), "{said}");
    assert_has(&sandbox.exits(2, &sql("SELECT count(*) FROM trips", "")), &["--input FILE or --brokers"]);
    assert_has(&sandbox.exits(2, "taxi-processor sql --inptu trips.csv"), &["'--inptu'", "'--input'"]);
    assert_has(&sandbox.exits(2, "taxi-processor sql trips.csv"), &["is a file", "$(cat trips.csv)"]);
    let overwrite = sql("SELECT count(*) FROM trips", "--input trips.csv --rejected trips.csv");
    assert_has(&sandbox.exits(1, &overwrite), &["trips.csv"]);
    assert_eq!(sandbox.read("trips.csv"), TRIPS);
}

#[test]
fn a_query_of_the_zones_needs_no_trips() {
    let sandbox = Sandbox::new();
    sandbox.write("zones.csv", "LocationID,Borough,Zone,service_zone\n1,EWR,Newark Airport,EWR\n");
    let answer = sandbox.stdout(&sql("SELECT * FROM zones", "--zone-names zones.csv"));
    assert_eq!(answer, "location_id,borough,zone,service_zone\n1,EWR,Newark Airport,EWR\n");
}

#[test]
#[ignore = "needs Kafka"]
fn following_a_topic_prints_rows_as_they_are_final_and_leaves_nothing_behind() {
    let sandbox = Sandbox::with_kafka();
    sandbox.write("trips.csv", TRIPS);
    let mut log = sandbox.start(&sql(&format!("{HOURS} ORDER BY trips"), "--topic $T --job $J"));
    log.until_it_says("waiting for the topic");
    sandbox.run("taxi-producer publish trips.csv --topic $T --partitions 3 --keep-open");
    let mut table = sandbox.start(&sql("SELECT count(*) AS trips FROM trips", "--topic $T --job $J"));
    let mut ending = sandbox.start(&sql(HOURS, "--topic $T --job $J --until-end"));
    log.until("the first hour has closed", |log| {
        log.stdout() == "window_start,trips\n2022-03-01 08:00:00,2\n"
    });
    table.until("it has the count", |table| table.stdout().ends_with("trips\n3\n"));
    ending.until_it_says("taxi-producer close");
    ending.signal("INT");
    assert_has(&ending.exits(1), &["not whole"]);

    sandbox.run("sed s/03-01/03-02/g trips.csv | taxi-producer publish - --topic $T");
    log.until("the last hour has closed", |log| log.stdout().ends_with("2022-03-02 09:00:00,1\n"));
    table.until("it has the new count", |table| table.stdout().ends_with("\n\ntrips\n6\n"));
    table.signal("INT");
    assert_has(&table.exits(0), &["answered with 1 row"]);
    assert_eq!(log.stop().matches("ORDER BY holds at most").count(), 1);
    let (groups, topics) = (sandbox.tool("consumer-groups --list"), sandbox.tool("topics --list"));
    assert!(!groups.contains(&sandbox.job) && !topics.contains(&format!("{}.", sandbox.job)));
}

#[test]
#[ignore = "needs Kafka"]
fn late_and_unreadable_messages_are_told_of() {
    let sandbox = Sandbox::with_kafka();
    sandbox.create_topic(1);
    let trips = (1..=60).map(|minute| message(0, 3600 + minute * 120));
    sandbox.send_lines(1, trips.chain([message(0, 60), "nonsense".to_owned()]));
    let mut log = sandbox.start(&sql(HOURS, "--topic $T --until-end"));
    assert_has(&log.exits(0), &["offset 61", "61 trips, 1 rejected, 1 late", "leaves out 1 late trip"]);
    assert!(!log.stdout().contains("00:00:00,"));
    let count = |from| {
        sandbox
            .stdout(&sql("SELECT count(*) AS n FROM trips", &format!("--topic $T --until-end --from {from}")))
    };
    assert_eq!([count("earliest"), count("2022-03-01T02:01:00")], ["n\n61\n", "n\n30\n"]);
}
