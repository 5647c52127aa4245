//! The dashboard shows any moment of a run, as the run's own JSON Lines have it.

use serde_json::{Value, json};

use crate::support::{ALL, Process, ROOT, Sandbox, job};

fn at(server: &Process, name: &str, time: &str) -> Value {
    let reply = server.get(&format!("/api/{name}?at={}", time.replace(' ', "T")));
    serde_json::from_str(reply.split_once("\r\n\r\n").unwrap().1).unwrap()
}

/// A dozen times of a log in `expected`, each with the rows until then.
fn moments(sandbox: &Sandbox, stem: &str, time_at: &str, mut check: impl FnMut(&str, &[Value])) {
    let lines = sandbox.read(&format!("expected/{stem}.jsonl"));
    let rows: Vec<Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(rows.len() >= 12, "{stem} has {} rows", rows.len());
    let time = |row: &Value| row.pointer(time_at).unwrap().as_str().unwrap().to_owned();
    for moment in rows.iter().rev().step_by(rows.len() / 12).map(time) {
        check(&moment, &rows[..rows.partition_point(|row| time(row) <= moment)]);
    }
}

/// A ranking with each place as its id.
fn plain(entries: &Value) -> Value {
    let plain = |(name, value): (&String, &Value)| (name.clone(), value.get("id").unwrap_or(value).clone());
    let entries = entries.as_array().unwrap().iter();
    entries.map(|entry| Value::Object(entry.as_object().unwrap().iter().map(plain).collect())).collect()
}

fn assert_top_routes(sandbox: &Sandbox, server: &Process) {
    moments(sandbox, "topRoutes", "/dropoff", |time, rows| {
        assert_eq!(
            plain(&at(server, "top-routes", time)["routes"]),
            rows[rows.len() - 1]["routes"],
            "{time}"
        );
    });
}

#[test]
fn every_timed_log_can_be_asked_for_a_moment() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "views.sql",
        "CREATE MATERIALIZED VIEW hourly AS SELECT count(*) AS trips, window_start AS hour
         FROM TUMBLE(trips, dropoff_datetime, INTERVAL '1' HOUR) GROUP BY 2;",
    );
    sandbox.synthetic(30_000, &format!("{ALL} --sql views.sql --export jsonl --headers"));
    let server = sandbox.view("expected");
    assert_top_routes(&sandbox, &server);
    moments(&sandbox, "profitableAreas", "/dropoff", |time, rows| {
        assert_eq!(plain(&at(&server, "profitable-areas", time)["areas"]), rows[rows.len() - 1]["areas"]);
    });
    for (name, stem, trip, shown) in
        [("return-trips", "returnTrips", "b", "back"), ("nearby-dropoffs", "nearbyDropoffs", "trip", "trip")]
    {
        moments(&sandbox, stem, &format!("/{trip}/dropoff"), |time, rows| {
            let answer = at(&server, name, time);
            let expected = json!([rows.len(), rows[rows.len() - 1][trip]["row"]]);
            assert_eq!(
                json!([answer["count"], answer["latest"][0][shown]["row"]]),
                expected,
                "{name} {time}"
            );
        });
    }
    moments(&sandbox, "hourly", "/hour", |time, rows| {
        let answer = at(&server, "rows/hourly", &time.replace(":00:00", ":59:59"));
        let expected = json!([rows.len(), [rows[rows.len() - 1]["trips"], time]]);
        assert_eq!(json!([answer["total"], answer["rows"][0]]), expected);
    });
}

#[test]
fn the_counts_outlive_kills_and_move_aside_with_their_file() {
    let sandbox = Sandbox::new();
    sandbox.synthetic(60_000, "--export jsonl");
    let run = "taxi-processor run --input trips.csv --output out --state state --commit-interval 0ms";
    for (step, headers) in [("appended", ""), ("committed", "--headers"), ("appended", "")] {
        sandbox.exits(137, &format!("TAXI_FAULT=kill:{step}:2 {run} {headers}"));
    }
    sandbox.run(&format!("{run} --headers"));
    assert_top_routes(&sandbox, &sandbox.view("out"));

    sandbox.run("taxi-processor run --input trips.csv --output out --queries saturation");
    assert!(!sandbox.path("out/.topRoutes.counts").exists());
    assert_top_routes(&sandbox, &sandbox.view("out/previous-1"));
}

#[test]
fn a_run_that_the_first_release_began_has_counts_from_where_it_goes_on() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("tar -xzf '{ROOT}/tests/commands/fixtures/format-1.tar.gz'"));
    let released = sandbox.read("out/topRoutes.csv");
    let first = released.split(',').nth(1).unwrap();
    let server = sandbox.view("out");
    let earlier = at(&server, "top-routes", first);
    assert_eq!(json!([earlier["dropoff"], earlier["routes"][0]["trips"]]), json!([first, null]));

    sandbox.run(&format!("taxi-processor run --input synthetic.csv --output out --state state {ALL}"));
    assert_eq!(at(&server, "top-routes", first), earlier);
    sandbox.run("taxi-processor run --input synthetic.csv --output expected --export jsonl");
    let last: Value = serde_json::from_str(&sandbox.stdout("tail -n 1 expected/topRoutes.jsonl")).unwrap();
    assert_eq!(plain(&at(&server, "top-routes", "2100-01-01")["routes"]), last["routes"]);
}

#[test]
#[ignore = "needs Kafka"]
fn a_worker_and_its_standby_show_any_moment_while_they_run() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(20_000, "--queries top-routes --export jsonl");
    sandbox.run("taxi-producer publish trips.csv --topic $T --partitions 3");
    let mut processors = Vec::new();
    for output in ["worker", "standby"] {
        let mut processor = sandbox.start(&job(output, "--queries top-routes --listen 0"));
        processor.until("it has all the rows", |_| sandbox.is_as_expected(output));
        assert_top_routes(&sandbox, &processor);
        processors.push(processor);
    }
}
