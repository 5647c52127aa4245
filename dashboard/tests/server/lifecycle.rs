use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use serde_json::json;
use taxi_dashboard::{Dashboard, Error, Phase, Snapshot};

use crate::site::{Site, any_port, dir_with, snapshot_with};

#[test]
fn a_taken_port_is_named() {
    let site = Site::live(&[]);
    let address = site.dashboard.address();
    let error = Dashboard::live(address, site.dir.path(), None).err().unwrap().to_string();
    assert!(error.contains(&address.to_string()) && error.contains("in use"), "{error}");
}

#[test]
fn a_view_needs_results() {
    let dir = dir_with(&[("notes.csv", "")]);
    assert!(matches!(Dashboard::view(any_port(), dir.path(), None), Err(Error::NoResults(_))));
    assert!(matches!(Dashboard::view(any_port(), &dir.path().join("missing"), None), Err(Error::Read(..))));
}

#[test]
fn a_view_follows_the_saved_snapshot() {
    let site = Site::view(&[("congestionArea.csv", "")]);
    let status = site.api("status");
    assert_eq!((&status["engine"], &status["queries"][0]["name"]), (&json!(null), &json!("congestion")));
    for trips in 1..4 {
        Snapshot { trips, ..Snapshot::default() }.save(site.dir.path()).unwrap();
        assert_eq!(site.api("status")["engine"]["trips"], trips);
    }
}

#[test]
fn files_that_another_run_left_are_not_listed() {
    let site = Site::live(&[("topRoutes.csv", ""), ("congestionArea.csv", "")]);
    site.dashboard.publish(snapshot_with("congestion", json!(null)));
    let files = &site.api("status")["files"];
    assert_eq!((&files[0]["name"], &files[1]), (&json!("congestionArea.csv"), &json!(null)));
    assert!(!site.get("/metrics").body.contains("topRoutes.csv"));
}

#[test]
fn a_view_outlives_a_broken_snapshot() {
    let site = Site::view(&[(".dashboard.json", "{\"vers"), ("overallRoutes.csv", "1,74,75,9\n")]);
    assert!(site.api("status")["notice"].as_str().unwrap().contains(".dashboard.json"));
    assert_eq!(site.api("overall-routes")["routes"][0]["trips"], 9);
    assert_eq!(site.get("/healthz").status, 503);
}

#[test]
fn a_stalled_download_holds_up_nothing() {
    let site = Site::live(&[]);
    let length = 1 << 30;
    let mut log = File::create(site.path("topRoutes.csv")).unwrap();
    log.seek(SeekFrom::Start(length)).unwrap();
    log.write_all(b"\n").unwrap();

    let mut stalled = [(); 4].map(|()| site.send("GET", "/download/topRoutes.csv", "localhost"));
    for stream in &mut stalled {
        stream.read_exact(&mut [0; 12]).unwrap();
    }
    site.dashboard.publish(Snapshot { phase: Phase::Working, trips: 5, ..Snapshot::default() });
    assert_eq!(site.api("status")["engine"]["trips"], 5);

    drop(site.dashboard);
    let received = io::copy(&mut stalled[0], &mut io::sink()).unwrap_or(0);
    assert!(received < length / 2, "the connection outlived the dashboard");
}
