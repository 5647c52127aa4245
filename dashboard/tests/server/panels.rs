use std::fs;

use serde_json::json;

use crate::site::{Site, declaring, snapshot_with};

const TIMES: &str = "2013-01-01 00:00:00,2013-01-01 00:02:00";

#[test]
fn the_engine_outranks_the_last_whole_row_of_the_log() {
    let row = |start| format!("{TIMES},{start},-73.500000:40.250000{}\n", ",NULL".repeat(18));
    let log = row("9.9").repeat(1000) + &row("1.1") + "2013-01-01 00:0";
    let site = Site::live(&[("topRoutes.csv", &log)]);
    let place = |id, point| json!({"id": id, "point": point, "name": null, "borough": null});
    let (start, end) =
        (place("1.1", [-74.913_585, 41.474_937]), place("-73.500000:40.250000", [-73.5, 40.25]));
    assert_eq!(site.api("top-routes"), json!({"routes": [{"start": start, "end": end, "trips": null}]}));

    site.dashboard
        .publish(snapshot_with("top-routes", json!({"routes": [{"start": "74", "end": "75", "trips": 4}]})));
    assert_eq!(site.api("top-routes")["routes"][0]["trips"], 4);
}

#[test]
fn congestion_marks_strays_and_follows_a_replaced_table() {
    let table = "day,trips,mean_cost\n2008/12/31,1,900.00\n2022/03/01,406,18.24\n2022/03/02,3,\n";
    let site = Site::live(&[("congestionArea.csv", table), ("next", "2022/03/01,407,18.25\n")]);
    let day = |day, trips, cost: Option<f64>, stray| json!({"day": day, "trips": trips, "mean_cost": cost, "stray": stray});
    assert_eq!(
        site.api("congestion")["days"],
        json!([
            day("2008-12-31", 1, Some(900.0), true),
            day("2022-03-01", 406, Some(18.24), false),
            day("2022-03-02", 3, None, false)
        ])
    );
    fs::rename(site.path("next"), site.path("congestionArea.csv")).unwrap();
    assert_eq!(site.api("congestion")["days"], json!([day("2022-03-01", 407, Some(18.25), false)]));
}

#[test]
fn a_damaged_row_is_an_error_that_names_its_place() {
    let site = Site::live(&[("congestionArea.csv", "2022/03/01,406,18.24\n2022/13/02,1,2.00\n")]);
    let reply = site.get("/api/congestion");
    assert_eq!(reply.status, 500);
    assert!(
        reply.body.contains(r#"congestionArea.csv, line 2: \"2022/13/02\" is not a day"#),
        "{}",
        reply.body
    );
}

#[test]
fn places_come_from_the_files_alone() {
    let site = Site::view(&[
        ("hotZones.csv", "rectangle,count\n\"-73.5,40.75,-74,40.5\",2\n\"1,2,3,4\",9\n"),
        ("hotCells.csv", "2009-01,-7399,4075,23,80.9000\n2009-02,-7398,4075,2,7.5000\n"),
        ("profitableAreas.csv", &format!("{TIMES},327.320,2,5.50,2.75{}\n", ",NULL".repeat(36))),
    ]);
    let zone =
        json!({"rectangle": "-73.5,40.75,-74,40.5", "bounds": [-74.0, 40.5, -73.5, 40.75], "pickups": 2});
    assert_eq!(site.api("hot-zones")["zones"][1], zone);
    assert_eq!(
        site.api("hot-cells")["months"][1],
        json!({"month": "2009-02", "cells": [[-7398, 4075, 2, null, 7.5]]})
    );
    let areas = &site.api("profitable-areas")["areas"];
    assert_eq!(
        (&areas[0]["cell"]["id"], &areas[0]["profit"], &areas[1]),
        (&json!("327.320"), &json!(5.5), &json!(null))
    );
}

#[test]
fn hot_months_that_the_engine_leaves_out_come_from_the_table() {
    let site =
        Site::live(&[("hotCells.csv", "2009-01,-7399,4075,23,80.9000\n2009-02,-7398,4075,2,7.5000\n")]);
    let february = json!({"month": "2009-02", "cells": [[-7398, 4075, 2, 9, 7.5]]});
    site.dashboard.publish(snapshot_with("hot-cells", json!({"months": [february]})));
    let january = json!({"month": "2009-01", "cells": [[-7399, 4075, 23, null, 80.9]]});
    assert_eq!(site.api("hot-cells")["months"], json!([january, february]));
}

#[test]
fn a_panel_takes_its_fields_by_name() {
    let site = Site::live(&[("days.csv", "18.24,x,2022-03-01,406\n")]);
    let fields = [("mean_cost", "decimal"), ("new", "text"), ("day", "date"), ("trips", "integer")];
    site.dashboard.publish(declaring("congestion", "days", json!("log"), &fields));
    let day = json!({"day": "2022-03-01", "trips": 406, "mean_cost": 18.24, "stray": false});
    assert_eq!(site.api("congestion")["days"], json!([day]));

    let fields = [("mean_cost", "decimal"), ("new", "text"), ("day", "date"), ("count", "integer")];
    site.dashboard.publish(declaring("congestion", "days", json!("log"), &fields));
    assert_eq!(site.get("/api/congestion").body, r#"{"error":"days.csv, line 1: missing field `trips`"}"#);
}

#[test]
fn a_rejected_row_is_shown_as_it_came() {
    let site = Site::view(&[("rejected.csv", "a.csv,2,empty,\na.csv,3,formula,\"'=1\"\n")]);
    let rejected = &site.api("faults")["rejected"];
    assert_eq!([&rejected[0]["text"], &rejected[1]["text"]], ["=1", ""]);
}

#[test]
fn logs_give_their_latest_rows_first() {
    let trip = |row| format!("{row},{TIMES},,,-73.983772,40.730995");
    let site = Site::view(&[
        ("returnTrips.csv", &format!("{},{}\n{},{}\n", trip(1), trip(2), trip(3), trip(4))),
        ("nearbyDropoffs.csv", &(1..=9000).map(|row| format!("2,{}\n", trip(row))).collect::<String>()),
        ("late.csv", &format!("{}\n", trip(8))),
        ("rejected.csv", "file,line,reason,text\na.csv,2,first,x\na.csv,7,\"no time, here\",\"1,\"\"2\"\n"),
    ]);
    let pairs = site.api("return-trips");
    assert_eq!((&pairs["count"], &pairs["latest"][0]["back"]["row"]), (&json!(2), &json!(4)));
    let nearby = site.api("nearby-dropoffs");
    assert_eq!((&nearby["count"], &nearby["latest"][0]["trip"]["row"]), (&json!(null), &json!(9000)));
    let faults = site.api("faults");
    assert_eq!(
        faults["rejected"][0],
        json!({"file": "a.csv", "line": 7, "reason": "no time, here", "text": "1,\"2"})
    );
    assert_eq!((&faults["late"][0]["row"], &faults["late"][0]["pickup_lon"]), (&json!(8), &json!(null)));
}
