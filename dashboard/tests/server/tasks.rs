use std::fs::File;
use std::time::SystemTime;

use serde_json::{Value, json};
use taxi_dashboard::{Phase, QueryView, Snapshot, TaskStatus};

use crate::site::Site;

/// A member with one task of three. Another has the second, and nobody the third.
fn member() -> Snapshot {
    let tasks =
        [("congestion", Some("a:/out"), 0), ("saturation", Some("b:/out"), 12), ("return-trips", None, 900)];
    Snapshot {
        phase: Phase::Working,
        member: Some("a:/out".into()),
        queries: tasks
            .map(|(name, ..)| QueryView { name: name.into(), rows: 7, ..QueryView::default() })
            .into(),
        tasks: tasks
            .map(|(query, owner, lag)| TaskStatus { query: query.into(), owner: owner.map(Into::into), lag })
            .into(),
        ..Snapshot::default()
    }
}

fn samples(site: &Site, prefix: &str) -> Vec<String> {
    site.get("/metrics").body.lines().filter_map(|line| line.strip_prefix(prefix)).map(Into::into).collect()
}

fn unused(site: &Site) -> Value {
    site.api("status")["queries"].as_array().unwrap().iter().map(|query| query["unused"].clone()).collect()
}

#[test]
fn each_task_has_its_owner_and_lag() {
    let site = Site::live(&[]);
    assert_eq!((&site.api("status")["tasks"], samples(&site, "taxi_task_").len()), (&json!([]), 0));

    site.dashboard.publish(member());
    let status = site.api("status");
    assert_eq!(status["engine"]["member"], "a:/out");
    let tasks = json!([
        {"query": "congestion", "owner": "a:/out", "here": true, "lag": 0},
        {"query": "saturation", "owner": "b:/out", "here": false, "lag": 12},
        {"query": "return-trips", "owner": null, "here": false, "lag": 900},
    ]);
    assert_eq!(status["tasks"], tasks);
    assert_eq!(
        samples(&site, "taxi_task_"),
        [
            r#"lag{query="congestion"} 0"#,
            r#"lag{query="saturation"} 12"#,
            r#"lag{query="return-trips"} 900"#,
            r#"here{query="congestion"} 1"#,
            r#"here{query="saturation"} 0"#,
            r#"here{query="return-trips"} 0"#,
        ]
    );

    site.dashboard.publish(Snapshot { member: None, ..member() });
    assert_eq!(site.api("status")["tasks"][2]["here"], false);
}

#[test]
fn what_only_the_owner_knows_is_not_made_up() {
    let site = Site::live(&[]);
    site.dashboard.publish(member());
    assert_eq!(unused(&site), json!([0, null, null]));
    assert_eq!(samples(&site, "taxi_query_unused_trips_total"), [r#"{query="congestion"} 0"#]);
    assert_eq!(samples(&site, "taxi_query_rows").len(), 3);
    assert_eq!(site.api("saturation")["open_runs_known"], false);
    assert_eq!(site.api("return-trips")["count"], 7);

    let mut owner = Snapshot { member: Some("b:/out".into()), ..member() };
    owner.queries[1].snapshot = json!({"open": []});
    site.dashboard.publish(owner);
    assert_eq!(unused(&site), json!([null, 0, null]));
    assert_eq!(site.api("saturation")["open_runs_known"], true);

    site.dashboard.publish(Snapshot { phase: Phase::Standby, tasks: Vec::new(), ..member() });
    assert_eq!(unused(&site), json!([null, null, null]));
}

#[test]
fn a_stopped_or_dead_member_names_no_owners() {
    let site = Site::view(&[("late.csv", "")]);
    let assert_unknown = || {
        let unknown = |query| json!({"query": query, "owner": null, "here": false, "lag": null});
        assert_eq!(
            site.api("status")["tasks"],
            json!(["congestion", "saturation", "return-trips"].map(unknown))
        );
        assert_eq!(samples(&site, "taxi_task_"), [""; 0]);
        assert_eq!(unused(&site), json!([0, null, null]));
    };
    for phase in [Phase::Stopped, Phase::Finished, Phase::Recovering] {
        Snapshot { phase, ..member() }.save(site.dir.path()).unwrap();
        assert_unknown();
    }

    member().save(site.dir.path()).unwrap();
    assert_eq!(site.api("status")["tasks"][1]["owner"], "b:/out");
    let file = File::options().write(true).open(site.path(".dashboard.json")).unwrap();
    file.set_modified(SystemTime::UNIX_EPOCH).unwrap();
    assert_unknown();
}
