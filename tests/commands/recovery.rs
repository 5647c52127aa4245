//! Local state and files are copies. A job gets them back from Kafka, or says exactly what is missing.

use crate::support::{ALL, Process, Sandbox, assert_has, job};

fn publish(sandbox: &Sandbox, part: usize) {
    sandbox.run(&format!("taxi-producer publish part{part} --topic $T --partitions 2 --keep-open"));
}

/// Trips in eight parts of one stretch, of which the job has read the first.
fn job_partway() -> Sandbox {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(40_000, ALL);
    sandbox.run("split -n l/8 -d -a 1 trips.csv part");
    publish(&sandbox, 0);
    sandbox.catch_up(ALL);
    sandbox
}

fn finish(sandbox: &Sandbox, from: usize) {
    sandbox.run(&format!("taxi-producer publish part[{from}-7] --topic $T"));
    sandbox.run(&job("out", &format!("{ALL} --until-end")));
    sandbox.assert_as_expected("out");
}

#[test]
#[ignore = "needs Kafka"]
fn state_that_is_lost_stale_or_corrupt_comes_back_even_when_the_input_is_gone() {
    let sandbox = job_partway();
    sandbox.run("cp -a out/.state old");
    sandbox.run("taxi-processor run --input part0 --output other --state files");
    assert_has(&sandbox.exits(1, &job("out", "--state files")), &["holds the state of a run over files"]);
    let mut other =
        sandbox.start("taxi-processor run --topic $T --job $J-other --output other --state foreign");
    other.until_it_says("working as job");
    other.stop();
    sandbox.expire(&sandbox.topic, 2);
    let damage = [
        "rm -r out/.state",
        "rm -r out/.state; cp -a old out/.state",
        "rm -r out/.state; cp -a foreign out/.state",
        "seq 100 > out/.state/sled/conf",
        "for f in $(find out/.state/sled -type f ! -name conf); do yes | head -c $(stat -c %s $f) > $f || true; done",
        "truncate -s 9000 out/.state/sled/db",
    ];
    for (part, damage) in (1..).zip(damage) {
        sandbox.run(damage);
        publish(&sandbox, part);
        let said = sandbox.catch_up(ALL);
        assert_eq!(said.contains("rebuilding"), damage.contains("/sled"), "{damage}: {said}");
    }
    finish(&sandbox, 7);
}

#[test]
#[ignore = "needs Kafka"]
fn files_that_are_lost_short_or_wrong_are_rebuilt_from_the_topics() {
    let sandbox = job_partway();
    sandbox.run("cp -a out old");
    let damage = [
        "rm out/*.csv",
        "truncate -s 1000 out/topRoutes.csv; echo junk >> out/profitableAreas.csv",
        "sed -i 5s/2013/2014/ out/topRoutes.csv out/returnTrips.csv; echo > out/hotCells.csv",
        "rm -r out; cp -a old out",
        "rm -r out",
    ];
    for (part, damage) in (1..).zip(damage) {
        sandbox.run(damage);
        publish(&sandbox, part);
        sandbox.catch_up(ALL);
    }
    finish(&sandbox, 6);
    sandbox.assert_as_unbroken("out", ALL);
}

#[test]
#[ignore = "needs Kafka"]
fn files_that_are_damaged_under_a_running_worker_or_standby_come_back() {
    let sandbox = job_partway();
    let mut worker = sandbox.start(&job("out", ALL));
    worker.until_it_says("working as job");
    let whole = sandbox.files("out");
    let mend = |run: &mut Process, directory: &str| {
        for damage in [
            ": > topRoutes.csv",
            "rm returnTrips.csv hotZones.csv",
            ": > overallRoutes.csv",
            "mv $PWD $PWD-gone",
        ] {
            sandbox.run(&format!("cd {directory}; {damage}"));
            run.until(damage, |_| sandbox.path(directory).exists() && sandbox.files(directory) == whole);
        }
    };
    mend(&mut worker, "out");
    worker.until("it works again", |worker| worker.stderr().lines().last().unwrap().starts_with("working"));
    let mut standby = sandbox.start(&job("spare", ALL));
    standby.until_it_says("standing by");
    mend(&mut standby, "spare");
    standby.stop();

    // New rows come at once, before anything but a commit can notice.
    sandbox.run(": > out/topRoutes.csv; taxi-producer publish part[1-7] --topic $T");
    worker.until("it has them all", |_| sandbox.is_as_expected("out"));
    assert_has(&worker.stop(), &["out/topRoutes.csv was deleted or changed"]);
}

#[test]
#[ignore = "needs Kafka"]
fn a_file_that_the_topic_cannot_rebuild_is_named_and_left_alone() {
    let sandbox = job_partway();
    sandbox.expire(&format!("{}.top-routes", sandbox.job), 1);
    sandbox.run("cp out/topRoutes.csv kept; sed -i 1d out/topRoutes.csv; cp out/topRoutes.csv damaged");
    let said = sandbox.exits(1, &job("out", ALL));
    assert_has(
        &said,
        &[
            "topRoutes.csv should hold",
            ".top-routes has lost its records before offset",
            "reset --to earliest",
        ],
    );
    sandbox.run("cmp damaged out/topRoutes.csv; cp kept out/topRoutes.csv");
    finish(&sandbox, 1);
}

#[test]
#[ignore = "needs Kafka"]
fn a_full_disk_is_named_and_the_job_resumes_afterwards() {
    let sandbox = job_partway();
    sandbox.run("taxi-producer publish part[1-6] --topic $T --keep-open");
    let limit = sandbox.read("expected/profitableAreas.csv").len() / 2 / 1024;
    assert_has(
        &sandbox.exits(1, &format!("ulimit -f {limit}; {}", job("out", ALL))),
        &["cannot write", "File too large"],
    );
    finish(&sandbox, 7);
    sandbox.assert_as_unbroken("out", ALL);
}

#[test]
#[ignore = "needs Kafka"]
fn a_stray_record_in_a_result_topic_stops_nothing() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(2000, "");
    sandbox.run("taxi-producer publish trips.csv --topic $T");
    sandbox.run(&job("out", "--until-end"));
    for query in ["overall-routes", "top-routes"] {
        for key in ["1", "99"] {
            sandbox.send_to(
                &format!("{}.{query}", sandbox.job),
                Some(key),
                [(0, Some(&b"{\"rank\": 1}"[..]))],
            );
        }
        let said = sandbox.run(&format!("taxi-processor tail {query} --job $J --from earliest --until-end"));
        assert!(said.contains("\"start\":") && !said.contains("\"rank\": 1"), "{said}");
        // In a log, a record with no `run` header belongs to no run, and is passed over like those of earlier ones.
        assert_eq!(said.contains("not a record of this query"), query == "overall-routes", "{query}");
    }
    sandbox.run(&job("out", "--until-end"));
    sandbox.assert_as_expected("out");
    let said = sandbox.run("taxi-processor tail overall-routes --job $J --until-end --format csv");
    assert_eq!(said, sandbox.read("expected/overallRoutes.csv"));
}
