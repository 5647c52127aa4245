use taxi_dashboard::{Phase, QueryView, Reason, Snapshot, Waiting};
use taxi_trip::Time;

use crate::site::Site;

#[test]
fn metrics_hold_what_is_known_and_no_more() {
    let site = Site::live(&[("late.csv", "x\n")]);
    site.dashboard.publish(Snapshot {
        phase: Phase::Working,
        waiting: Some(Waiting { reason: Reason::Publisher, message: "waiting".into(), command: None }),
        trips: 1200,
        event_time: Some(Time::from_seconds(1_356_998_400)),
        watermark: Some(Time::MAX),
        trips_per_second: f64::INFINITY,
        queries: vec![QueryView { name: "a\"b\n".into(), rows: 7, ..QueryView::default() }],
        ..Snapshot::default()
    });
    let page = site.get("/metrics").body;
    for line in [
        "# TYPE taxi_trips_total counter",
        "taxi_trips_total 1200",
        "taxi_event_time_seconds 1356998400",
        r#"taxi_phase{phase="working"} 1"#,
        r#"taxi_phase{phase="standby"} 0"#,
        r#"taxi_waiting{reason="publisher"} 1"#,
        r#"taxi_waiting{reason="close"} 0"#,
        r#"taxi_query_rows{query="a\"b\n"} 7"#,
        r#"taxi_file_bytes{file="late.csv"} 2"#,
    ] {
        assert!(page.lines().any(|found| found == line), "no {line} in\n{page}");
    }
    for unknown in ["taxi_lag", "taxi_watermark_seconds", "taxi_trips_per_second"] {
        assert!(!page.contains(unknown), "{unknown}");
    }
}

#[test]
fn health_follows_the_phase() {
    let site = Site::live(&[]);
    assert_eq!(site.get("/healthz").body, "ok\n");
    for (phase, status) in
        [(Phase::Standby, 200), (Phase::Recovering, 503), (Phase::Working, 200), (Phase::Stopped, 503)]
    {
        site.dashboard.publish(Snapshot { phase, ..Snapshot::default() });
        assert_eq!(site.get("/healthz").status, status, "{phase:?}");
    }
}
