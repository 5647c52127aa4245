//! A job takes new queries, keeps those that are left out, and reruns those that are reset.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use crate::support::{Sandbox, assert_has, job};

const THREE: &str = "--queries top-routes,overall-routes,saturation";

fn task(sandbox: &Sandbox, query: &str) -> Value {
    sandbox.status()["tasks"].as_array().unwrap().iter().find(|task| task["query"] == query).unwrap().clone()
}

fn runs(sandbox: &Sandbox, output: &str) -> BTreeSet<u64> {
    sandbox.records(&format!("{}.{output}", sandbox.job)).iter().filter_map(|record| record.run).collect()
}

/// The scans that the state topic has a manifest of.
fn stored_scans(sandbox: &Sandbox) -> usize {
    let records = sandbox.records(&format!("{}.state", sandbox.job)).into_iter();
    let last: BTreeMap<_, _> = records.map(|record| (record.key, record.value)).collect();
    last.iter().filter(|(key, value)| key.starts_with(b"manifest.scan.") && value.is_some()).count()
}

#[test]
#[ignore = "needs Kafka"]
fn a_new_query_catches_up_beside_the_others_and_then_shares_their_read() {
    let sandbox = Sandbox::with_first_part(60_000, THREE);
    sandbox.catch_up("--queries top-routes");
    let mut run = sandbox.start(&job("out", THREE));
    run.until_it_says("overall-routes, saturation now share the read");
    assert_has(&run.stderr(), &["starting overall-routes, saturation at 0:0,1:0,2:0"]);
    sandbox.run("taxi-producer publish part[12] --topic $T");
    run.until("it has all the results", |_| sandbox.is_as_expected("out"));
    let owner = task(&sandbox, "overall-routes")["owner"].as_str().unwrap().to_owned();
    assert!(owner.ends_with("/out"), "{owner}");
    assert_has(&sandbox.run("taxi-processor status --job $J"), &["saturation", &owner]);
    run.stop();
    sandbox.assert_as_unbroken("out", THREE);
    assert_eq!(task(&sandbox, "overall-routes"), json!({"query": "overall-routes", "owner": null, "lag": 0}));
    // Each start leaves the scan that it restored, and deletes all earlier ones.
    sandbox.catch_up(THREE);
    assert_eq!(stored_scans(&sandbox), 2);
}

#[test]
#[ignore = "needs Kafka"]
fn a_new_query_begins_where_the_job_did() {
    let sandbox = Sandbox::with_first_part(60_000, THREE);
    sandbox.run("taxi-producer publish part[12] --topic $T");
    for (number, from) in ["5000", "'2013-01-02 12:00:00'"].iter().enumerate() {
        let run = |name: &str, queries: &str, from: &str| {
            sandbox.run(&format!(
                "J=$J-{name}{number}; {}",
                job(&format!("{name}{number}"), &format!("{queries} {from} --until-end"))
            ))
        };
        run("grown", "--queries top-routes", &format!("--from {from}"));
        run("grown", THREE, "");
        run("whole", THREE, &format!("--from {from}"));
        assert_eq!(sandbox.files(&format!("grown{number}")), sandbox.files(&format!("whole{number}")));
        assert!(!sandbox.is_as_expected(&format!("whole{number}")));
    }
}

#[test]
#[ignore = "needs Kafka"]
fn a_query_that_is_left_out_stays_where_it_is_and_goes_on_when_it_is_named_again() {
    let sandbox = Sandbox::with_first_part(60_000, THREE);
    sandbox.catch_up(THREE);
    let file = sandbox.read("out/saturatedVendor.csv");
    sandbox.run("taxi-producer publish part1 --topic $T --keep-open");
    assert_has(&sandbox.catch_up("--queries top-routes,overall-routes"), &["leaving out saturation"]);
    assert_eq!(sandbox.read("out/saturatedVendor.csv"), file);
    assert!(task(&sandbox, "saturation")["lag"].as_u64().unwrap() > 19_000);
    assert_eq!(sandbox.status()["queries"], json!(["top-routes", "overall-routes"]));
    sandbox.run("taxi-producer publish part2 --topic $T");
    sandbox.run(&job("out", &format!("{THREE} --until-end")));
    sandbox.assert_as_expected("out");
    sandbox.assert_as_unbroken("out", THREE);
}

#[test]
#[ignore = "needs Kafka"]
fn what_retention_has_deleted_is_told_to_a_new_query_and_stops_one_that_was_left_out() {
    let sandbox = Sandbox::with_first_part(60_000, THREE);
    sandbox.catch_up("--queries top-routes,saturation");
    sandbox.run("taxi-producer publish part1 --topic $T --keep-open");
    sandbox.catch_up("--queries top-routes");
    sandbox.expire(&sandbox.topic, 3);
    sandbox.run("taxi-producer publish part2 --topic $T");
    let run = job("out", &format!("{THREE} --until-end"));
    let refusal = sandbox.exits(1, &run);
    assert_has(&refusal, &["were deleted before saturation read them", "reset --queries saturation"]);
    sandbox.paste(&refusal, "taxi-processor reset");
    assert_has(
        &sandbox.run(&run),
        &["retention has deleted the offsets 0 to ", "overall-routes, saturation will lack"],
    );
    assert_eq!(sandbox.read("out/topRoutes.csv"), sandbox.read("expected/topRoutes.csv"));
    sandbox.run(
        "taxi-processor run part2 --output rest --queries overall-routes && cmp {rest,out}/overallRoutes.csv",
    );
}

#[test]
#[ignore = "needs Kafka"]
fn a_reset_of_some_queries_leaves_the_others_alone() {
    let sandbox = Sandbox::with_first_part(60_000, THREE);
    sandbox.catch_up(THREE);
    assert_has(
        &sandbox.exits(2, "taxi-processor reset --job $J --queries huors"),
        &["no query or view huors", "overall-routes"],
    );
    sandbox.run("taxi-processor reset --job $J --queries saturation --dry-run");
    assert_eq!(task(&sandbox, "saturation")["lag"], 0);
    sandbox.run("taxi-processor reset --job $J --queries saturation,overall-routes");
    assert!(task(&sandbox, "saturation")["lag"].as_u64().unwrap() > 19_000);
    assert_eq!(task(&sandbox, "top-routes")["lag"], 0);
    assert_eq!(sandbox.stdout("taxi-processor tail overall-routes --job $J --until-end"), "");

    sandbox.run("taxi-producer publish part[12] --topic $T");
    for output in ["out", "rebuilt"] {
        sandbox.run(&job(output, &format!("{THREE} --until-end")));
        sandbox.assert_as_expected(output);
    }
    assert_eq!(
        Vec::from_iter(sandbox.files("out/previous-1").into_keys()),
        ["overallRoutes.csv", "saturatedVendor.csv"]
    );
    assert_eq!([runs(&sandbox, "top-routes"), runs(&sandbox, "saturation")], [[1].into(), [1, 2].into()]);
    let tail = sandbox.stdout("taxi-processor tail saturation --job $J --until-end --format csv");
    assert_eq!(tail, sandbox.read("expected/saturatedVendor.csv"));
    assert_has(&sandbox.run("taxi-processor reset --job $J --to earliest"), &["run 3 of job"]);
}

#[test]
#[ignore = "needs Kafka"]
fn a_query_can_be_rerun_from_a_place_of_its_own() {
    let sandbox = Sandbox::with_first_part(60_000, THREE);
    sandbox.catch_up(THREE);
    sandbox.run("taxi-processor reset --job $J --queries overall-routes --to latest; taxi-producer publish part[12] --topic $T");
    sandbox.run(&job("out", &format!("{THREE} --until-end")));
    assert_eq!(sandbox.read("out/topRoutes.csv"), sandbox.read("expected/topRoutes.csv"));
    sandbox.run(
        "taxi-processor run part[12] --output rest --queries overall-routes && cmp {rest,out}/overallRoutes.csv",
    );
}
