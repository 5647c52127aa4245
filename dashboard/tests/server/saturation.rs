use serde_json::json;
use taxi_trip::Time;

use crate::site::{Site, snapshot_with};

#[test]
fn an_open_run_joins_the_timeline_of_its_key() {
    let site = Site::live(&[("saturatedVendor.csv", "\"'=A\",2022-03-01 00:00:00,2022-03-01 01:00:00,5\n")]);
    let open = json!({"key": "=A", "first_pickup": "2022-03-01 02:00:00", "last_dropoff": "2022-03-01 03:00:00", "trips": 2});
    site.dashboard.publish(snapshot_with("saturation", json!({"open": [open]})));
    let timeline = site.api("saturation");
    let lane = &timeline["lanes"][0];
    assert_eq!((&timeline["keys"], &lane["key"], &lane["trips"]), (&json!(1), &json!("=A"), &json!(7)));
    assert_eq!((&lane["spans"][0]["open"], &lane["spans"][1]["open"]), (&json!(false), &json!(true)));
}

#[test]
fn of_many_taxis_one_in_a_run_comes_first() {
    let (start, end) = ("2022-03-01 00:00:00", "2022-03-01 01:00:00");
    let log: String = (10..30).map(|trips| format!("T{trips},{start},{end},{trips}\n")).collect();
    let site = Site::live(&[("saturatedVendor.csv", &log)]);
    let open = json!({"key": "busy", "first_pickup": start, "last_dropoff": end, "trips": 2});
    site.dashboard.publish(snapshot_with("saturation", json!({"open": [open]})));
    let lanes = &site.api("saturation")["lanes"];
    assert_eq!([&lanes[0]["key"], &lanes[1]["key"], &lanes[9]["key"]], ["busy", "T29", "T21"]);
}

#[test]
fn strays_do_not_stretch_the_axis() {
    let log = "2,2008-12-31 23:00:00,2008-12-31 23:30:00,2\n\
               1,2003-01-01 00:00:00,2022-03-20 00:00:00,2\n\
               2,2022-03-01 00:00:00,2022-03-31 00:00:00,900\n";
    let timeline = Site::view(&[("saturatedVendor.csv", log)]).api("saturation");
    assert_eq!(
        (&timeline["from"], &timeline["to"]),
        (&json!("2022-03-01 00:00:00"), &json!("2022-03-31 00:00:00"))
    );
    assert_eq!(timeline["stray_runs"], 1);
}

#[test]
fn a_long_log_gives_a_small_answer() {
    let row =
        |n: i64| format!("{},{},{},2\n", n % 50, Time::from_seconds(n * 60), Time::from_seconds(n * 60 + 30));
    let timeline =
        Site::view(&[("saturatedVendor.csv", &(0..100_000).map(row).collect::<String>())]).api("saturation");
    assert_eq!((&timeline["partial"], &timeline["keys"]), (&json!(true), &json!(50)));
    let lanes = timeline["lanes"].as_array().unwrap();
    assert_eq!(lanes.len(), 10);
    for lane in lanes {
        let spans = lane["spans"].as_array().unwrap();
        assert!((300..=800).contains(&spans.len()), "{}", spans.len());
        assert_eq!(lane["trips"], 2 * spans.iter().map(|span| span["runs"].as_u64().unwrap()).sum::<u64>());
    }
}
