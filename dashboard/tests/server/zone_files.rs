//! The dashboard finds the zones' names and shapes by itself.

#[path = "../../../zones/tests/shapes/writer.rs"]
mod writer;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use taxi_dashboard::{Dashboard, Snapshot};
use taxi_trip::{Time, Trip, Zone, ZoneNames};

use self::writer::{DEGREES, dbf, rectangle, shp, zipped};
use crate::site::{Site, any_port, dir_with};

const ROUTES: [(&str, &str); 1] = [("overallRoutes.csv", "1,7,8,3\n2,161.170,161.170,2\n")];

fn put(directory: &Path, file: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
    fs::create_dir_all(directory).unwrap();
    fs::write(directory.join(file), bytes).unwrap();
    directory.join(file)
}

fn put_names(directory: &Path, name: &str) -> PathBuf {
    put(directory, "taxi_zone_lookup.csv", format!("LocationID,Zone\n7,{name}\n"))
}

/// Zone 7 alone, which covers cell 161.170.
fn put_shapes(directory: &Path) -> PathBuf {
    let shp = shp(&[vec![rectangle([-74.0, 40.7, -73.9, 40.8])]]);
    put(directory, "taxi_zones.zip", zipped(&shp, &dbf("LocationID,zone,borough\n7,Drawn,Queens"), DEGREES))
}

fn zone_7(site: &Site) -> Value {
    site.api("overall-routes")["routes"][0]["start"].take()
}

#[test]
fn files_that_appear_change_and_go_are_followed() {
    let site = Site::view(&ROUTES);
    let status = || site.api("status")["zones"].take();
    let without = status();
    assert_eq!((&without["has_names"], &without["has_shapes"]), (&json!(false), &json!(false)));
    assert_eq!(without["command"], "taxi-producer download zones");
    assert_eq!(site.api("zones"), json!({"zones": []}));

    let shapes = put_shapes(&site.path("cache"));
    assert_eq!(
        zone_7(&site),
        json!({"id": "7", "point": [-73.95, 40.75], "name": "Drawn", "borough": "Queens"})
    );
    assert_eq!(site.api("zones")["zones"][0]["rings"][0][2], json!([-73.9, 40.8]));
    let routes = site.api("overall-routes")["routes"].take();
    assert_eq!(routes[0]["end"], json!({"id": "8", "point": null, "name": null, "borough": null}));
    assert_eq!(routes[1]["start"]["name"], json!(null), "a cell has no name");

    let mut stamps = vec![without["stamp"].clone(), status()["stamp"].take()];
    for name in ["Listed", "Listed anew"] {
        put_names(&site.path("cache"), name);
        assert_eq!(
            (&zone_7(&site)["name"], &site.api("zones")["zones"][0]["name"]),
            (&json!(name), &json!(name))
        );
        assert!(!stamps.contains(&status()["stamp"]));
        stamps.push(status()["stamp"].take());
    }
    assert_eq!(stamps.last(), Some(&status()["stamp"]));

    fs::remove_file(shapes).unwrap();
    assert_eq!(zone_7(&site), json!({"id": "7", "point": null, "name": "Listed anew", "borough": null}));
}

#[test]
fn the_nearest_copy_wins() {
    for results in ["work/out", "work/out/.unfinished"] {
        let dir = dir_with(&[]);
        let at = |path: &str| dir.path().join(path);
        put(&at(results), ROUTES[0].0, ROUTES[0].1);
        let dashboard =
            Dashboard::live(any_port(), &at(results), None).unwrap().with_zone_cache(&at("cache"));
        dashboard
            .publish(Snapshot { zone_directories: vec![at("gone"), at("input")], ..Snapshot::default() });
        let copies =
            ["input", "work/out", "work", "cache"].map(|place| (place, put_names(&at(place), place)));
        put_names(dir.path(), "too far up");
        let site = Site { dashboard, dir };
        for (place, copy) in copies {
            assert_eq!(zone_7(&site)["name"], place);
            fs::remove_file(copy).unwrap();
        }
        assert_eq!(zone_7(&site)["name"], json!(null));
    }
}

#[test]
fn names_that_are_given_win_over_those_that_are_found() {
    let site = Site::live_with_names(&ROUTES, Some(ZoneNames::parse("LocationID,Zone\n7,Given").unwrap()));
    put_names(site.dir.path(), "Found");
    put_shapes(site.dir.path());
    assert_eq!(zone_7(&site), json!({"id": "7", "point": [-73.95, 40.75], "name": "Given", "borough": null}));
}

#[test]
fn a_damaged_copy_is_named_and_the_next_is_used() {
    let site = Site::view(&ROUTES);
    let names = put(site.dir.path(), "taxi_zone_lookup.csv", "LocationID,Zone\n");
    let shapes = put(site.dir.path(), "taxi_zones.zip", "<html>");
    assert_eq!(zone_7(&site), json!({"id": "7", "point": null, "name": null, "borough": null}));

    put_names(&site.path("cache"), "Cached");
    put_shapes(&site.path("cache"));
    assert_eq!(
        zone_7(&site),
        json!({"id": "7", "point": [-73.95, 40.75], "name": "Cached", "borough": null})
    );
    let faults = site.api("status")["zones"]["faults"].take();
    let begins = |at: usize, path: &Path, cause: &str| {
        let expected = format!("cannot use {}: {cause}", path.canonicalize().unwrap().display());
        assert!(faults[at].as_str().unwrap().starts_with(&expected), "{faults}");
    };
    begins(0, &names, "it names no zone");
    begins(1, &shapes, "it is not a whole zip archive");

    put_names(site.dir.path(), "Mended");
    put_shapes(site.dir.path());
    assert_eq!(site.api("status")["zones"]["faults"], json!([]));
}

#[test]
fn trips_by_zone_outlast_a_save_and_an_older_snapshot_has_none() {
    let site = Site::view(&[(".dashboard.json", include_str!("fixtures/snapshot-v1.json"))]);
    assert_eq!(site.api("zone-trips"), json!({"missed": 0, "zones": []}));

    let time = Time::from_seconds(0);
    let trip =
        |to| Trip { pickup_zone: Zone::new(7), dropoff_zone: Zone::new(to), ..Trip::new(1, time, time) };
    let mut snapshot = Snapshot::default();
    snapshot.zone_counts.resume(5);
    snapshot.zone_counts.add(&[trip(7), trip(263), trip(264)]);
    snapshot.save(site.dir.path()).unwrap();
    let zones = json!([{"id": "7", "pickups": 3, "dropoffs": 1}, {"id": "263", "pickups": 0, "dropoffs": 1}]);
    assert_eq!(site.api("zone-trips"), json!({"missed": 5, "zones": zones}));
}
