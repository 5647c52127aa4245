//! `?at=` and `/api/timeline`, with a stored index and without.

use std::fs::{self, File};
use std::io::Write;

use serde_json::{Value, json};
use taxi_dashboard::IndexWriter;
use taxi_queries::Options;
use taxi_trip::Time;

use crate::site::{Site, declaring};

const CSV: &str = "topRoutes.csv";
const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;

/// A ranking of one route: its seconds from 2022-03-01, the zone where it starts, and its trips.
type Row = (i64, u64, u64);

fn time(seconds: i64) -> String {
    Time::from_seconds(1_646_092_800 + seconds).to_string()
}

fn csv(rows: &[Row]) -> String {
    let line =
        |&(at, zone, _): &Row| format!("{},{},{zone},1{}\n", time(at - 60), time(at), ",NULL".repeat(18));
    rows.iter().map(line).collect()
}

/// Opens the log as a processor does, and appends each commit.
fn write(site: &Site, commits: &[&[Row]]) {
    let output = taxi_queries::outputs(&Options::default()).remove(0);
    let mut file = File::options().append(true).create(true).open(site.path(CSV)).unwrap();
    let files = IndexWriter::file_names(&output).unwrap().map(|name| site.path(&name));
    let mut index = IndexWriter::open(&output, &site.path(CSV), &files).unwrap();
    for rows in commits {
        let counts: String = rows.iter().map(|(_, _, trips)| format!("{trips}\n")).collect();
        index.append(csv(rows).as_bytes(), counts.as_bytes()).unwrap();
        file.write_all(csv(rows).as_bytes()).unwrap();
    }
}

/// The time, the start and the trips of the ranking at a moment.
fn ranking(site: &Site, at: i64) -> Value {
    let answer = site.api(&format!("top-routes?at={}", time(at).replace(' ', "T")));
    assert_eq!(answer["at"], time(at));
    json!([answer["dropoff"], answer["routes"][0]["start"]["id"], answer["routes"][0]["trips"]])
}

fn naive(rows: &[Row], at: i64, has_counts: bool) -> Value {
    match rows.iter().filter(|row| row.0 <= at).max_by_key(|row| row.0) {
        Some(&(at, zone, trips)) => json!([time(at), zone.to_string(), has_counts.then_some(trips)]),
        None => json!([null, null, null]),
    }
}

/// Stretches in any order of time, with quiet hours and hours of several blocks.
fn stretches(rng: &mut fastrand::Rng) -> Vec<Row> {
    let mut starts = [0, 2 * DAY, 4 * DAY];
    rng.shuffle(&mut starts);
    let mut rows = Vec::new();
    for start in starts {
        let (mut at, longest) = (start + rng.i64(0..HOUR), [1, 40, HOUR][rng.usize(..3)]);
        for _ in 0..if longest == HOUR { 30 } else { 2500 } {
            at += rng.i64(0..=longest);
            rows.push((at, rows.len() as u64, rng.u64(1..500)));
        }
    }
    rows
}

#[test]
fn a_moment_has_the_latest_ranking_at_or_before_it() {
    for seed in 0..6 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let rows = stretches(&mut rng);
        let (indexed, bare) = (Site::live(&[]), Site::live(&[(CSV, "")]));
        let mut written = 0;
        while written < rows.len() {
            let new = &rows[written..rows.len().min(written + rng.usize(1..1500))];
            write(&indexed, &[new]);
            File::options()
                .append(true)
                .open(bare.path(CSV))
                .unwrap()
                .write_all(csv(new).as_bytes())
                .unwrap();
            written += new.len();
            for at in [-1, rows[rng.usize(..written)].0, rows[rng.usize(..written)].0 - 1, 9 * DAY] {
                assert_eq!(ranking(&indexed, at), naive(&rows[..written], at, true), "seed {seed}");
                assert_eq!(ranking(&bare, at), naive(&rows[..written], at, false), "seed {seed}");
            }
        }
    }
}

#[test]
fn the_index_is_the_same_however_the_log_was_written_and_cut_back() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (rows, whole, broken) = (stretches(&mut rng), Site::live(&[]), Site::live(&[]));
    write(&whole, &[&rows]);
    let mut committed = 0;
    while committed < rows.len() {
        let end = rows.len().min(committed + rng.usize(1..2000));
        write(&broken, &Vec::from_iter(rows[committed..end].chunks(rng.usize(1..300))));
        committed = if end == rows.len() { end } else { rng.usize(committed..=end) };
        fs::write(broken.path(CSV), csv(&rows[..committed])).unwrap();
    }
    for name in [".topRoutes.index", ".topRoutes.counts"] {
        assert!(fs::read(whole.path(name)).unwrap() == fs::read(broken.path(name)).unwrap(), "{name}");
    }
}

const HOURLY: [Row; 4] = [(0, 1, 5), (HOUR, 2, 9), (2 * HOUR, 3, 7), (3 * HOUR, 4, 6)];

#[test]
fn rows_from_before_there_was_an_index_have_no_counts_and_later_ones_do() {
    let site = Site::live(&[(CSV, &csv(&HOURLY[..2]))]);
    write(&site, &[&HOURLY[2..]]);
    for (at, has_counts) in [(0, false), (HOUR, false), (2 * HOUR, true), (DAY, true)] {
        assert_eq!(ranking(&site, at), naive(&HOURLY, at, has_counts));
    }
}

#[test]
fn counts_outlive_a_header_and_are_never_given_to_another_file() {
    let site = Site::live(&[]);
    write(&site, &[&HOURLY]);
    fs::write(site.path(CSV), format!("pickup,dropoff\n{}", csv(&HOURLY))).unwrap();
    assert_eq!(ranking(&site, HOUR), naive(&HOURLY, HOUR, true));

    for zone in [7, 8] {
        let other = HOURLY.map(|(at, _, trips)| (at + zone as i64 * HOUR, zone, trips));
        for rows in [&other[..], &other[..1]] {
            fs::write(site.path(CSV), csv(rows)).unwrap();
            assert_eq!(ranking(&site, 9 * HOUR), naive(rows, 9 * HOUR, false));
        }
    }
}

#[test]
fn a_short_log_s_counts_are_not_given_to_another_file() {
    let site = Site::live(&[]);
    write(&site, &[&[(0, 1, 5), (1, 2, 6)]]);
    fs::write(site.path(CSV), csv(&[(0, 3, 1), (1, 4, 1)])).unwrap();
    assert_eq!(ranking(&site, 1), json!([time(1), "4", null]));
}

#[test]
fn a_straggler_of_one_month_does_not_hide_the_ranking_of_the_next() {
    let month: Vec<Row> = (0..200).map(|nth| (DAY + nth * 60, 1, 9)).collect();
    let before = [(0, 2, 9), (DAY + HOUR + 30, 2, 1), (DAY + 9 * HOUR, 2, 1)];
    for commits in [[&month[..], &before], [&before, &month[..]]] {
        let site = Site::live(&[]);
        write(&site, &commits);
        assert_eq!(ranking(&site, DAY + HOUR + 40), json!([time(DAY + HOUR), "1", 9]));
        assert_eq!(ranking(&site, 2 * DAY), json!([time(DAY + 9 * HOUR), "2", 1]));
        assert_eq!(site.api("rows/top-routes?at=2022-03-02T01:00:40")["total"], 63);
    }
}

#[test]
fn a_log_that_is_replaced_by_one_with_the_same_ends_is_read_again() {
    let mut rows: Vec<Row> = (0..9).map(|nth| (nth * HOUR, 1, 1)).collect();
    let site = Site::live(&[(CSV, &csv(&rows))]);
    for (zone, is_in_place) in [(1, true), (2, true), (3, false)] {
        rows[2].1 = zone;
        fs::write(site.path(if is_in_place { CSV } else { "draft" }), csv(&rows)).unwrap();
        let _ = fs::rename(site.path("draft"), site.path(CSV));
        assert_eq!(ranking(&site, 2 * HOUR), naive(&rows, 2 * HOUR, false));
    }
}

#[test]
fn a_damaged_index_costs_no_ranking() {
    let (site, mut rng) = (Site::live(&[]), fastrand::Rng::with_seed(3));
    write(&site, &[&HOURLY]);
    let whole = fs::read(site.path(".topRoutes.index")).unwrap();
    for length in 0..whole.len() {
        let noise = std::iter::repeat_with(|| rng.u8(..)).take(200);
        let start = &whole[..length - length % 64];
        for damaged in [whole[..length].to_vec(), start.iter().copied().chain(noise).collect()] {
            fs::write(site.path(".topRoutes.index"), damaged).unwrap();
            assert_eq!(ranking(&site, 2 * HOUR)[1], "3", "{length}");
        }
    }
}

#[test]
fn an_index_of_version_1_opens() {
    let site = Site::view(&[
        (CSV, include_str!("fixtures/index-v1/synthetic.csv")),
        (".topRoutes.counts", include_str!("fixtures/index-v1/synthetic.counts")),
    ]);
    fs::write(site.path(".topRoutes.index"), include_bytes!("fixtures/index-v1/synthetic.index")).unwrap();
    assert_eq!(ranking(&site, 21 * HOUR), json!(["2022-03-01 20:46:02", "13", 1]));
    assert_eq!(ranking(&site, DAY), json!(["2022-03-01 23:41:34", "230", 2]));
}

#[test]
fn the_timeline_leaves_out_strays_and_the_time_between_months() {
    let month = |start: i64| (0..300).map(move |nth| (start + nth * 36, 1, if nth == 150 { 9 } else { 2 }));
    let rows: Vec<Row> = month(400 * DAY)
        .take(200)
        .map(|(at, zone, _)| (at, zone, 3))
        .chain([(-5000 * DAY, 1, 50)])
        .chain(month(0))
        .collect();
    let (indexed, bare) = (Site::live(&[]), Site::live(&[(CSV, &csv(&rows[200..402]))]));
    write(&indexed, &[&rows]);
    let timeline = indexed.api("timeline");
    let periods = json!([
        {"from": time(0), "to": time(299 * 36), "activity": [2, 9, 2]},
        {"from": time(400 * DAY), "to": time(400 * DAY + 199 * 36), "activity": [3, 3]},
    ]);
    assert_eq!((&timeline["periods"], &timeline["step"]), (&periods, &json!(HOUR)));
    assert_eq!(json!([timeline["measure"], timeline["busiest"]]), json!(["trips", time(150 * 36)]));

    let timeline = bare.api("timeline");
    assert_eq!(timeline["periods"], json!([{"from": time(0), "to": time(199 * 36), "activity": [100, 100]}]));
    assert_eq!(timeline["last"], time(2 * HOUR));
    assert_eq!(json!([timeline["measure"], timeline["busiest"]]), json!(["rows", time(199 * 36)]));
    assert_eq!(Site::live(&[]).api("timeline")["periods"], json!([]));
}

#[test]
fn a_view_has_its_rows_until_a_moment() {
    let lines = [("\"a,b\"", 2), ("c", 0), ("d", 1), ("e", 1), ("f", 3)];
    let lines = lines.map(|(key, hour)| format!("{key},{}\n", time(hour * HOUR))).concat();
    let site = Site::live(&[("v.csv", &format!("key,hour\n{lines}g,\n"))]);
    let mut snapshot = declaring("v", "v", json!("log"), &[("key", "text"), ("hour", "timestamp")]);
    snapshot.queries[0].output.as_mut().unwrap().time_column = Some(1);
    snapshot.queries[0].output.as_mut().unwrap().is_view = true;
    site.dashboard.publish(snapshot);
    for (parameters, keys) in [("", ["a,b", "e", "d", "c"]), ("&sort=key", ["a,b", "c", "d", "e"])] {
        let answer = site.api(&format!("rows/v?at=2022-03-01+02:00{parameters}"));
        let found: Vec<_> = answer["rows"].as_array().unwrap().iter().map(|row| &row[0]).collect();
        assert_eq!(json!([found, answer["total"]]), json!([keys, 4]));
    }
    let timeline = site.api("timeline");
    assert_eq!(json!([timeline["queries"], timeline["busiest"]]), json!([["v"], null]));
}

#[test]
fn a_moment_that_cannot_be_used_is_refused() {
    let site = Site::live(&[]);
    for (path, words) in [
        ("top-routes?at=tomorrow", "is not a time like"),
        ("return-trips?at=2022-02-30", "is not a time like"),
        ("rows/congestion?at=2022-03-01", "congestion has no time"),
    ] {
        let reply = site.get(&format!("/api/{path}"));
        assert!(reply.status == 400 && reply.body.contains(words), "{path}: {}", reply.body);
    }
}
