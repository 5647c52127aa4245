//! What the dashboard shows beyond the result files keeps up with the trips.

use serde_json::{Value, json};

use crate::support::{Sandbox, assert_has, job, message};

fn zone_trips(sandbox: &Sandbox, output: &str) -> Value {
    let reply = sandbox.view(output).get("/api/zone-trips");
    serde_json::from_str(&reply[reply.find('{').unwrap()..]).unwrap()
}

fn total(trips: &Value, field: &str) -> u64 {
    trips["zones"].as_array().unwrap().iter().map(|zone| zone[field].as_u64().unwrap()).sum()
}

#[test]
fn trips_by_zone_add_up_over_runs_and_say_what_a_crash_has_lost() {
    let sandbox = Sandbox::new();
    for (file, seconds) in [("a.jsonl", 600..700), ("b.jsonl", 700..730)] {
        sandbox.write(file, &String::from_iter(seconds.map(|second| message(0, second) + "\n")));
    }
    let run = |name| format!("taxi-processor run --output {name} --state {name}.state --input a.jsonl");
    sandbox.run(&run("whole"));
    sandbox.run(&format!("{} b.jsonl", run("whole")));
    let whole = zone_trips(&sandbox, "whole");
    assert_eq!(whole["zones"][0], json!({"id": "1", "pickups": 130, "dropoffs": 19}));
    assert_eq!((total(&whole, "dropoffs"), &whole["missed"]), (130, &json!(0)));

    sandbox.exits(137, &format!("TAXI_FAULT=kill:committed:1 {}", run("killed")));
    sandbox.run(&format!("{} b.jsonl", run("killed")));
    let killed = zone_trips(&sandbox, "killed");
    assert_eq!(total(&killed, "pickups") + killed["missed"].as_u64().unwrap(), 130);
}

#[test]
#[ignore = "needs Kafka"]
fn late_trips_count_in_their_zones() {
    let sandbox = Sandbox::with_kafka();
    sandbox.create_topic(1);
    let dropoffs = (1..=200).map(|minute| 7200 + minute * 60).chain([600, 601]);
    sandbox.send_lines(1, dropoffs.map(|dropoff| message(dropoff - 60, dropoff)));
    assert_has(&sandbox.run(&job("out", "--until-end")), &[" 2 late"]);
    assert_eq!(total(&zone_trips(&sandbox, "out"), "pickups"), 202);
}

#[test]
#[ignore = "needs Kafka"]
fn hot_cells_have_scores_before_the_first_midnight() {
    let sandbox = Sandbox::with_kafka();
    sandbox.create_topic(1);
    let mut run = sandbox.start(&job("out", "--queries hot-cells --listen 0"));
    run.until_it_says("dashboard: ");
    run.until("it works", |run| run.get("/api/status").contains(r#""phase":"working""#));
    let trip = |hour: u32| {
        let time = format!("2016-01-05 {hour:02}:00:00");
        json!({"pickup_datetime": time, "dropoff_datetime": time, "pickup_longitude": -73.985, "pickup_latitude": 40.755})
    };
    sandbox.send_lines(1, (1..20).map(|hour| trip(hour).to_string()));
    run.until("the cell has a score", |run| run.get("/api/hot-cells").contains("[-7399,4075,5,"));
    assert_eq!(sandbox.read("out/hotCells.csv"), "");
}
