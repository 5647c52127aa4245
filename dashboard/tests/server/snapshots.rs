use serde_json::json;
use taxi_dashboard::{Phase, Snapshot};

use crate::site::{Site, dir_with};

const VERSION_1: &str = include_str!("fixtures/snapshot-v1.json");

#[test]
fn version_1_opens_and_survives_a_save() {
    let dir = dir_with(&[(".dashboard.json", VERSION_1), (".dashboard.json.new", "left by a crash")]);
    let snapshot = Snapshot::load(dir.path()).unwrap().unwrap();
    assert_eq!((snapshot.phase, snapshot.trips, snapshot.queries.len()), (Phase::Finished, 3, 6));
    snapshot.save(dir.path()).unwrap();
    assert_eq!(Snapshot::load(dir.path()).unwrap(), Some(snapshot));
    assert_eq!(dir.path().read_dir().unwrap().count(), 1);
}

#[test]
fn version_1_fills_the_panels() {
    let site = Site::view(&[(".dashboard.json", VERSION_1)]);
    assert_eq!(site.api("status")["engine"]["watermark"], "2013-01-01 00:53:59");
    assert_eq!(site.api("density")["cells"], json!([2, -440, 1]));
    assert_eq!(site.api("top-routes")["routes"][0]["trips"], 3);
    assert_eq!(site.api("saturation")["lanes"][0]["spans"][0]["open"], true);
    assert_eq!(site.api("hot-cells")["months"][0]["cells"], json!([[-7399, 4075, 1, 3, 61.75]]));
    assert_eq!(site.api("return-trips")["count"], 7);
    assert_eq!(site.api("profitable-areas")["areas"][0]["cell"]["point"], json!([-74.913_585, 41.474_937]));
}

#[test]
fn unused_trips_have_a_reason_also_in_version_1() {
    let site = Site::view(&[(".dashboard.json", VERSION_1)]);
    let reasons = |site: &Site| {
        let queries = site.api("status")["queries"].as_array().unwrap().clone();
        Vec::from_iter(queries.iter().map(|query| query["unused_reason"].as_str().unwrap().to_owned()))
    };
    assert_eq!(reasons(&site)[0], "the start or the end is unknown, or outside the city");
    assert_eq!(reasons(&site)[5], "the input does not say whether the surcharge was paid");

    let saved =
        json!({"version": 1, "snapshot": {"queries": [{"name": "congestion", "unused_reason": "its own"}]}});
    assert_eq!(reasons(&Site::view(&[(".dashboard.json", &saved.to_string())])), ["its own"]);
}

#[test]
fn a_standby_has_the_queries_of_its_files() {
    let site = Site::live(&[("overallRoutes.csv", "1,7,8,3\n")]);
    assert_eq!(site.api("status")["queries"], json!([]));
    site.dashboard.publish(Snapshot { phase: Phase::Standby, ..Snapshot::default() });
    assert_eq!(site.api("status")["queries"][0]["name"], "overall-routes");
}

#[test]
fn a_newer_version_is_refused_and_none_is_no_error() {
    let dir = dir_with(&[(".dashboard.json", r#"{"version":2,"snapshot":[]}"#)]);
    assert!(Snapshot::load(dir.path()).unwrap_err().to_string().contains("newer"));
    assert_eq!(Snapshot::load(&dir.path().join("missing")).unwrap(), None);
}

#[test]
fn a_pace_that_is_not_a_number_still_loads() {
    let dir = dir_with(&[]);
    Snapshot { trips_per_second: f64::NAN, ..Snapshot::default() }.save(dir.path()).unwrap();
    assert_eq!(Snapshot::load(dir.path()).unwrap(), Some(Snapshot::default()));
}
