//! SQL views: their status, their rows in any order, and their charts.

use serde_json::{Value, json};
use taxi_trip::Time;

use crate::site::{Site, declaring};

/// A dashboard of the view `v`, whose file has a header and these lines.
fn view(kind: &str, fields: &[(&str, &str)], lines: &str) -> Site {
    let kind = if kind == "log" { json!("log") } else { json!({"table": {"key_fields": 1}}) };
    let mut snapshot = declaring("v", "v", kind, fields);
    let output = snapshot.queries[0].output.as_mut().unwrap();
    output.is_view = true;
    let site = Site::live(&[("v.csv", &(taxi_queries::rows::Csv::header(output) + lines))]);
    snapshot.queries[0].snapshot = json!({"sql": "SELECT 1", "notes": ["2 values are NULL"]});
    site.dashboard.publish(snapshot);
    site
}

/// So many minutes into January 2023.
fn minute(minutes: i64) -> Time {
    Time::from_seconds(1_672_531_200 + 60 * minutes)
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter()
}

fn pluck(list: &Value, at: impl serde_json::value::Index) -> Value {
    items(list).map(|item| item[&at].clone()).collect()
}

/// The values along each line of a series.
fn values(series: &Value) -> Value {
    items(&series["lines"]).map(|line| pluck(line, 1)).collect()
}

const WINDOW: (&str, &str) = ("window_start", "timestamp");
const TRIPS: (&str, &str) = ("trips", "integer");

#[test]
fn the_status_has_a_views_text_and_whether_it_has_a_chart() {
    for (number, has_chart) in [(TRIPS, true), (("pickup_location_id", "integer"), false)] {
        let site = view("log", &[WINDOW, number], "");
        let status = site.api("status");
        let expected = json!({"sql": "SELECT 1", "notes": ["2 values are NULL"], "has_chart": has_chart});
        assert_eq!(status["queries"][0]["view"], expected);
        assert_eq!(pluck(&status["files"], "name"), json!(["v.csv"]));
        assert_eq!(site.get("/api/chart/v").status, if has_chart { 200 } else { 400 });
    }
}

#[test]
fn only_a_views_first_line_is_its_header() {
    for name in ["zone", "count(*)", "a,\"b\"", "=1", "__proto__"] {
        let answer = view("table", &[(name, "text")], "zone\n\ncount(*)\n").api("rows/v");
        assert_eq!(answer["rows"], json!([["zone"], [null], ["count(*)"]]), "{name}");
        assert_eq!(answer["columns"][0]["name"], name);
    }
}

#[test]
fn each_type_sorts_in_its_own_order_with_nulls_last() {
    for (data_type, lines, ascending) in [
        ("integer", "10\n\n-3\n9\n", json!([-3, 9, 10])),
        ("double", "0.5\n-1e30\n\n-0.25\n1e-7\n", json!([-1e30, -0.25, 1e-7, 0.5])),
        ("decimal", "\n10.00\n9.50\n-0.01\n", json!([-0.01, 9.5, 10.0])),
        ("boolean", "true\n\nfalse\n", json!([false, true])),
        ("date", "2023-01-02\n2009-05-06\n\n", json!(["2009-05-06", "2023-01-02"])),
        ("text", "Zone 10\n\nzone 9\nastoria\nBronx\n", json!(["astoria", "Bronx", "zone 9", "Zone 10"])),
    ] {
        let site = view("table", &[("a & b", data_type)], lines);
        let mut expected: Vec<_> = items(&ascending).cloned().collect();
        for descending in [false, true] {
            let rows = &site.api(&format!("rows/v?sort=a+%26+b&descending={descending}"))["rows"];
            assert_eq!(pluck(rows, 0), json!([&expected[..], &[Value::Null]].concat()), "{data_type}");
            expected.reverse();
        }
    }
}

#[test]
fn a_sort_covers_rows_that_are_not_shown_and_ties_keep_their_order() {
    let lines: String = (0..60_000).map(|n| format!("{n},{}\n", u8::from(n % 20_000 == 7))).collect();
    for (kind, first) in [("table", [7, 20_007, 40_007, 0]), ("log", [40_007, 20_007, 7, 59_999])] {
        let answer = view(kind, &[("n", "integer"), TRIPS], &lines).api("rows/v?sort=trips&descending=true");
        let sorted = json!({"column": "trips", "descending": true, "among": 60_000, "partial": false});
        assert_eq!((&answer["sorted"], items(&answer["rows"]).count()), (&sorted, 500));
        assert_eq!(items(&answer["rows"]).take(4).map(|row| row[0].clone()).collect::<Vec<_>>(), first);
    }
}

#[test]
fn a_sort_and_a_chart_say_when_the_file_is_longer_than_they_read() {
    let lines: String = (0..9000).map(|n| format!("{},{n},{}\n", minute(n), "x".repeat(1000))).collect();
    let site = view("log", &[WINDOW, TRIPS, ("text", "text")], &lines);
    let (answer, chart) = (site.api("rows/v?sort=trips"), site.api("chart/v"));
    let among = answer["sorted"]["among"].as_i64().unwrap();
    assert_eq!((&answer["sorted"]["partial"], &answer["rows"][0][1]), (&json!(true), &json!(9000 - among)));
    assert_eq!((&chart["partial"], &chart["from"]), (&json!(true), &json!(minute(9000 - among))));
}

#[test]
fn a_wrong_parameter_is_refused_with_the_choices() {
    let site = view("log", &[WINDOW, TRIPS], "");
    for (path, words) in [
        ("rows/v?sort=trip", r#"must be one of ["window_start", "trips"]"#),
        ("rows/v?sort=trips&descending=maybe", "descending"),
        ("chart/v?measure=window_start", r#"must be one of ["trips"]"#),
        ("chart/v?by=trips", r#"by is "trips""#),
    ] {
        let reply = site.get(&format!("/api/{path}"));
        let error = serde_json::from_str::<Value>(&reply.body).unwrap()["error"].take();
        assert!(reply.status == 400 && error.as_str().unwrap().contains(words), "{path}: {error}");
    }
    assert_eq!(site.get("/api/chart/other").status, 404);
}

#[test]
fn a_month_of_hours_is_whole_without_its_strays() {
    let hours: String = (0..744).map(|hour| format!("{},{hour}\n", minute(60 * hour))).collect();
    let site =
        view("log", &[WINDOW, TRIPS], &format!("2009-01-02 11:00:00,1\n2022-12-09 14:00:00,1\n{hours}"));
    let chart = site.api("chart/v");
    assert_eq!(values(&chart["series"][0]), json!([Vec::from_iter((0..744).map(f64::from))]));
    assert_eq!(
        [&chart["from"], &chart["stray_rows"], &chart["step"]],
        [&json!(minute(0)), &json!(2), &json!(3600)]
    );
    assert_eq!(site.api("chart/v?strays=true")["from"], "2009-01-02 11:00:00");
}

#[test]
fn a_line_breaks_at_a_missing_window_and_at_a_null() {
    let rows = [(6, "7"), (0, "1"), (1, "2"), (3, "4"), (4, ""), (5, "6")];
    let lines = rows.map(|(at, trips)| format!("{},{trips}\n", minute(5 * at))).concat();
    let chart = view("table", &[WINDOW, TRIPS], &(lines + ",9\n")).api("chart/v");
    assert_eq!(values(&chart["series"][0]), json!([[1.0, 2.0], [4.0], [6.0, 7.0]]));
    assert_eq!(chart["null_rows"], 2);
}

#[test]
fn months_are_joined_and_events_are_not() {
    let lines = |data_type, lines| {
        values(&view("log", &[("t", data_type), TRIPS], lines).api("chart/v")["series"][0])
    };
    assert_eq!(
        lines("date", "2023-01-01,1\n2023-02-01,2\n2023-03-01,3\n2023-05-01,5\n"),
        json!([[1.0, 2.0, 3.0], [5.0]])
    );
    let events = "2023-01-01 08:00:00,1\n2023-01-01 08:00:01,2\n2023-01-01 08:07:13,3\n";
    assert_eq!(lines("timestamp", events), json!([[1.0], [2.0], [3.0]]));
}

#[test]
fn the_largest_keys_get_a_series_each_and_no_id_is_measured() {
    let fields = [("window_end", "timestamp"), WINDOW, ("zone_id", "integer"), TRIPS, ("tips", "decimal")];
    let row = |n: i64| format!("{},{},{2},{2},0.50\n", minute(n / 12 + 1), minute(n / 12), 11 - n % 12);
    let site = view("log", &fields, &(0..24).map(row).collect::<String>());
    let chart = site.api("chart/v");
    assert_eq!(
        ["time", "measure", "by"].map(|part| chart[part]["name"].clone()),
        ["window_start", "trips", "zone_id"]
    );
    assert_eq!(pluck(&chart["measures"], "name"), json!(["trips", "tips"]));
    assert_eq!(
        (pluck(&chart["series"], "key"), &chart["all_series"]),
        (json!([6, 7, 8, 9, 10, 11]), &json!(12))
    );
    assert_eq!(chart["series"][0]["lines"], json!([[[minute(0), 6.0, 6], [minute(1), 6.0, 6]]]));

    let dots = site.api("chart/v?by=&measure=tips&time=window_end");
    assert_eq!((values(&dots["series"][0]), &dots["from"]), (json!(vec![[0.5]; 24]), &json!(minute(1))));
}

#[test]
fn a_thinned_chart_keeps_its_peak_its_trough_and_its_gap() {
    let trips =
        |n| [(12_345, 99), (23_456, -99)].iter().find(|(at, _)| *at == n).map_or(n % 7, |(_, trips)| *trips);
    let minutes = (0..40_000).filter(|n| !(30_000..31_000).contains(n));
    let windows: String = minutes.map(|n| format!("{},{}\n", minute(n), trips(n))).collect();
    let events = format!("2023-01-01 00:00:01,0\n{windows}");
    for (lines, are_joined) in [(&windows, true), (&events, false)] {
        let chart = view("log", &[WINDOW, TRIPS], lines).api("chart/v");
        let lines = &chart["series"][0]["lines"];
        let points: Vec<_> = items(lines).flat_map(items).collect();
        assert!(chart["thinned"] == true && points.len() < 2000, "{}", points.len());
        assert_eq!(items(lines).count(), if are_joined { 2 } else { points.len() });
        for point in [json!([minute(12_345), 99.0]), json!([minute(23_456), -99.0])] {
            assert!(points.contains(&&point), "{point}");
        }
    }
}
