//! With `--spread`, a job's processors share its tasks, and each has all of its files.

use std::collections::BTreeMap;

use crate::support::{ALL, Process, Sandbox, assert_has, job};

fn member(sandbox: &Sandbox, output: &str, options: &str) -> Process {
    sandbox.start(&job(output, &format!("{options} --spread")))
}

/// Each query's owner by the name of its directory, if all have caught up.
fn owners(sandbox: &Sandbox) -> Option<BTreeMap<String, String>> {
    let status = sandbox.status();
    let owner = |task: &serde_json::Value| {
        let directory = task["owner"].as_str().filter(|_| task["lag"] == 0)?.rsplit('/').next()?;
        Some((task["query"].as_str()?.to_owned(), directory.to_owned()))
    };
    status["tasks"].as_array()?.iter().map(owner).collect()
}

/// Waits until these members and no others have all the tasks, in even shares.
#[track_caller]
fn until_shared(sandbox: &Sandbox, process: &mut Process, members: &[&str]) -> BTreeMap<String, String> {
    let mut last = BTreeMap::new();
    process.until(&format!("{members:?} share the tasks"), |_| {
        last = owners(sandbox).unwrap_or_default();
        let shares = Vec::from_iter(
            members.iter().map(|member| last.values().filter(|owner| owner == member).count()),
        );
        let least = (last.len() / members.len()).max(1);
        shares.iter().sum::<usize>() == last.len() && shares.iter().all(|&share| share >= least)
    });
    last
}

#[test]
#[ignore = "needs Kafka"]
fn tasks_move_as_members_join_leave_and_die_and_each_has_every_file() {
    let sandbox = Sandbox::with_first_part(30_000, ALL);
    let mut a = member(&sandbox, "a", &format!("{ALL} --listen 0"));
    until_shared(&sandbox, &mut a, &["a"]);
    let (mut b, mut c) = (member(&sandbox, "b", ALL), member(&sandbox, "c", ALL));
    let before = until_shared(&sandbox, &mut a, &["a", "b", "c"]);
    assert_has(&sandbox.run("taxi-processor status --job $J"), &["running on 3 processors"]);
    a.until("its dashboard shows the others", |a| {
        ["/b\"", "/c\""].iter().all(|owner| a.get("/api/status").contains(owner))
    });

    sandbox.run("taxi-producer publish part1 --topic $T --keep-open");
    b.stop();
    let after = until_shared(&sandbox, &mut a, &["a", "c"]);
    assert!(
        before.iter().all(|(query, owner)| owner == "b" || after[query] == *owner),
        "{before:?} {after:?}"
    );
    let mut b = member(&sandbox, "b", ALL);
    until_shared(&sandbox, &mut b, &["a", "b", "c"]);
    assert!(!a.stderr().contains("starting again"), "{}", a.stderr());
    a.kill();
    sandbox.run("taxi-producer publish part2 --topic $T");
    until_shared(&sandbox, &mut b, &["b", "c"]);
    b.until("both have every file", |_| sandbox.is_as_expected("b") && sandbox.is_as_expected("c"));
    assert!(
        ![&b, &c].iter().any(|member| member.stderr().contains("starting again")),
        "{}{}",
        b.stderr(),
        c.stderr()
    );
    assert_has(&sandbox.exits(1, "taxi-processor reset --queries overall-routes --job $J"), &["is running"]);
    b.stop();
    c.stop();
    sandbox.run(&job("a", &format!("{ALL} --spread --until-end")));
    sandbox.assert_as_unbroken("a", ALL);
}

#[test]
#[ignore = "needs Kafka"]
fn a_member_that_freezes_at_any_step_of_a_commit_is_fenced() {
    for step in ["begun", "sent", "committed"] {
        let sandbox = Sandbox::with_first_part(30_000, ALL);
        let mut a = member(&sandbox, "a", ALL);
        until_shared(&sandbox, &mut a, &["a"]);
        let mut frozen =
            sandbox.start(&format!("TAXI_FAULT=stop:{step}:2 {}", job("b", &format!("{ALL} --spread"))));
        frozen.until_it_says("working as job");
        sandbox.run("taxi-producer publish part1 --topic $T --keep-open");
        frozen.until_frozen();
        until_shared(&sandbox, &mut a, &["a"]);
        frozen.signal("CONT");
        frozen.until_it_says("starting again");
        sandbox.run("taxi-producer publish part2 --topic $T");
        a.until("both have every file", |_| sandbox.is_as_expected("a") && sandbox.is_as_expected("b"));
        frozen.stop();
        a.stop();
        sandbox.assert_as_unbroken("b", ALL);
    }
}

#[test]
#[ignore = "needs Kafka"]
fn members_that_are_to_end_wait_for_each_other_and_write_late_and_rejected_records_once() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(30_000, ALL);
    sandbox.create_topic(1);
    let trips = sandbox.read("trips.csv");
    sandbox.send_lines(1, trips.lines().chain(["no trip"]).chain(trips.lines().take(3)));
    let options = format!("{ALL} --until-end --export parquet");
    for (mut member, output) in ["a", "b", "c"].map(|output| (member(&sandbox, output, &options), output)) {
        assert_has(&member.exits(0), &["read 30,004 rows", "1 rejected"]);
        sandbox.run(&format!(
            "cd {output}; test -s topRoutes.parquet -a -s hotCells.parquet -a -s late.parquet"
        ));
    }
    assert_eq!(sandbox.read("b/rejected.csv").lines().count(), 1);
    assert_eq!(sandbox.read("b/late.csv").lines().count(), sandbox.status()["late"]);
    assert!(sandbox.status()["late"].as_u64().unwrap() >= 3);
    assert!(sandbox.files("a") == sandbox.files("b") && sandbox.files("a") == sandbox.files("c"));
    sandbox.assert_as_unbroken("a", ALL);
}

#[test]
#[ignore = "needs Kafka"]
fn members_with_different_lists_run_what_they_have_and_follow_the_rest() {
    let sandbox = Sandbox::with_first_part(30_000, ALL);
    let view = "CREATE MATERIALIZED VIEW fares AS SELECT window_start, sum(fare_amount) AS fares
        FROM TUMBLE(trips, dropoff_datetime, INTERVAL '1' HOUR) GROUP BY ALL;";
    sandbox.write("views.sql", view);
    sandbox.write("changed.sql", &view.replace("sum", "max"));
    let (old, new) =
        ("--queries top-routes,overall-routes", "--queries overall-routes,saturation --sql views.sql");
    let union = "--queries top-routes,overall-routes,saturation --sql views.sql";
    sandbox.run(&format!("rm -r expected; taxi-processor run trips.csv --output expected {union}"));
    let mut a = member(&sandbox, "a", old);
    until_shared(&sandbox, &mut a, &["a"]);
    let mut b = member(&sandbox, "b", new);
    b.until("each query runs where it can", |_| {
        owners(&sandbox)
            .is_some_and(|owners| owners.len() == 4 && owners["top-routes"] == "a" && owners["fares"] == "b")
    });
    assert_has(&sandbox.exits(1, &job("c", "--sql changed.sql --spread")), &["the view fares has changed"]);

    b.kill();
    sandbox.run("taxi-producer publish part1 --topic $T --keep-open");
    a.until("it has all that it can run", |_| {
        let status = sandbox.status();
        let tasks = status["tasks"].as_array().unwrap();
        status["lag"] == 0 && tasks.iter().filter(|task| task["owner"].is_null()).count() == 2
    });
    let mut b = member(&sandbox, "b", new);
    sandbox.run("taxi-producer publish part2 --topic $T");
    b.until("both have every file", |_| sandbox.is_as_expected("a") && sandbox.is_as_expected("b"));
    a.stop();
    b.stop();
    sandbox.assert_as_unbroken("a", union);
    sandbox.run("taxi-processor tail fares --job $J --until-end --format csv | cmp - expected/fares.csv");
}

#[test]
#[ignore = "needs Kafka"]
fn the_worker_decides_whether_a_job_is_spread() {
    let sandbox = Sandbox::with_first_part(30_000, ALL);
    let mut plain = sandbox.start(&job("plain", ALL));
    until_shared(&sandbox, &mut plain, &["plain"]);
    let mut a = member(&sandbox, "a", ALL);
    a.until_it_says("runs it without --spread");
    plain.stop();
    until_shared(&sandbox, &mut a, &["a"]);

    sandbox.run("taxi-producer publish part1 --topic $T --keep-open");
    let (mut plain, mut b) = (sandbox.start(&job("plain", ALL)), member(&sandbox, "b", ALL));
    plain.until_it_says("standing by");
    until_shared(&sandbox, &mut b, &["a", "b"]);
    // Either of the two may become the worker.
    a.stop();
    sandbox.run("taxi-producer publish part2 --topic $T");
    b.until("both have every file", |_| sandbox.is_as_expected("plain") && sandbox.is_as_expected("b"));
    b.stop();
    until_shared(&sandbox, &mut plain, &["plain"]);
    let mut b = member(&sandbox, "b", ALL);
    b.until_it_says("runs it without --spread");
    plain.stop();
    b.stop();
    sandbox.assert_as_unbroken("plain", ALL);
}
