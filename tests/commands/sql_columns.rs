//! A column that SQL names and a topic's trips lack is told, and one that is only NULL is not.

use crate::support::{Sandbox, assert_has, job, message};

const PEOPLE: &str = "SELECT sum(passenger_count) AS people FROM trips";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::with_kafka();
    sandbox.write("views.sql", &format!("CREATE MATERIALIZED VIEW people AS {PEOPLE};"));
    sandbox.run("for seed in 1 2; do taxi-producer generate --layout yellow-2022 --trips 2000 --seed $seed --output $seed.parquet; done");
    sandbox
}

fn sql(query: &str) -> String {
    format!("taxi-processor sql '{query}' --topic $T --until-end")
}

#[test]
#[ignore = "needs Kafka"]
fn trips_that_were_published_without_it_fail_before_anything_is_committed() {
    let sandbox = sandbox();
    sandbox.run("taxi-producer publish 1.parquet --topic $T --partitions 4");
    for command in [sql(PEOPLE), sql(PEOPLE) + " --from 100", job("out", "--sql views.sql")] {
        let mut process = sandbox.start(&command);
        assert_has(
            &process.exits(2),
            &["line 1", "passenger_count", "total_amount", "publish --all-columns"],
        );
        assert_eq!(process.stdout(), "");
    }
    assert!(sandbox.status().is_null());
    sandbox.write(
        "views.sql",
        "CREATE MATERIALIZED VIEW zones_seen AS SELECT count(DISTINCT PULocationID) FROM trips;
         CREATE MATERIALIZED VIEW some AS SELECT * FROM trips LIMIT 5;",
    );
    assert_has(
        &sandbox.run(&job("out", "--sql views.sql --until-end")),
        &["264 and 265", "a * finds only", "1 row written"],
    );
    let all = sandbox.stdout(&sql("SELECT * FROM trips LIMIT 1"));
    assert!(
        all.contains("tip_amount") && !all.contains("passenger_count") && !all.contains("medallion"),
        "{all}"
    );
}

#[test]
#[ignore = "needs Kafka"]
fn a_job_that_waits_for_its_first_trips_fails_when_they_come() {
    let sandbox = sandbox();
    sandbox.create_topic(2);
    sandbox.run("taxi-producer close --topic $T");
    let mut run = sandbox.start(&job("out", "--sql views.sql"));
    run.until_it_says("working as job");
    sandbox.run("taxi-producer publish 1.parquet --topic $T");
    assert_has(&run.exits(2), &["passenger_count", "publish --all-columns"]);
    assert_eq!(sandbox.status()["trips"], 0);
}

#[test]
#[ignore = "needs Kafka"]
fn later_trips_without_it_are_a_warning_to_a_job() {
    let sandbox = sandbox();
    sandbox.run("taxi-producer publish 1.parquet --topic $T --all-columns");
    assert_has(
        &sandbox.exits(2, &sql("SELECT count(medallion) FROM trips")),
        &["medallion", "passenger_count", "files"],
    );
    let first = sandbox.stdout(&sql(PEOPLE));
    sandbox.run("taxi-producer publish 2.parquet --topic $T");
    let said = sandbox.run(&job("out", "--sql views.sql --until-end"));
    assert_has(&said, &["warning: reading passenger_count as NULL", "publish --all-columns", "4,000 trips"]);
    assert_eq!(sandbox.read("out/people.csv"), first);
    assert_has(&sandbox.exits(2, &sql(PEOPLE)), &["publish --all-columns"]);
}

#[test]
#[ignore = "needs Kafka"]
fn a_published_column_that_is_all_null_is_no_fault() {
    let sandbox = Sandbox::with_kafka();
    let rows = "2022-03-01 08:00:00,2022-03-01 08:20:00,\n".repeat(2000);
    sandbox.write("trips.csv", &format!("pickup_datetime,dropoff_datetime,passenger_count\n{rows}"));
    sandbox.run("taxi-producer publish trips.csv --topic $T --all-columns");
    let said = sandbox.run(&sql(PEOPLE));
    assert!(said.starts_with("people\n\n") && !said.contains("warning"), "{said}");
}

#[test]
#[ignore = "needs Kafka"]
fn another_producers_json_is_judged_by_many_messages() {
    let with = |value: &str| message(0, 600).replace('{', &format!("{{\"passenger_count\":{value},"));
    let without = |count| vec![message(0, 600); count];
    for (messages, answer) in [
        ([without(900), vec![with("2")]].concat(), Some("people\n2\n")),
        (vec![with("null"); 1100], Some("people\n\n")),
        (without(3), None),
        ([without(1100), vec![with("2")]].concat(), None),
        (
            vec![
                "pickup_datetime,dropoff_datetime,VendorID\n2022-03-01 08:00:00,2022-03-01 08:20:00,1"
                    .to_owned(),
                with("2"),
            ],
            None,
        ),
    ] {
        let sandbox = Sandbox::with_kafka();
        sandbox.create_topic(1);
        sandbox.send_lines(1, messages);
        let said = sandbox.exits(if answer.is_some() { 0 } else { 2 }, &sql(PEOPLE));
        match answer {
            Some(answer) => assert!(said.starts_with(answer) && !said.contains("warning"), "{said}"),
            None => assert_has(&said, &["passenger_count", "VendorID", "offset 0", "publish --all-columns"]),
        }
    }
}

#[test]
#[ignore = "needs Kafka"]
fn json_that_loses_the_column_later_is_a_warning() {
    let sandbox = sandbox();
    sandbox.create_topic(1);
    let first = message(0, 600).replace('{', "{\"passenger_count\":2,");
    sandbox.send_lines(1, [first].into_iter().chain(vec![message(0, 600); 2500]));
    let said = sandbox.run(&job("out", "--sql views.sql --until-end"));
    assert_eq!(said.matches("warning: reading passenger_count as NULL").count(), 1, "{said}");
}
