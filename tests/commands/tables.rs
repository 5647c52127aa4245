//! A state and a topic count each trip of a partitioned directory or a table once.

use crate::support::{Sandbox, assert_has};

const RUN: &str = "taxi-processor run --output out --state state --input";
const PUBLISH: &str = "taxi-producer publish --topic $T";

/// `trip FILE MINUTE...` writes a trip for each minute, and `commit VERSION ACTION:FILE...` a commit of the table `t`.
/// A file is known by its content, so text can stand in for Parquet.
const TOOLS: &str = r#"
trip() {
    f=$1; shift; mkdir -p "$(dirname "$f")"
    { echo pickup,dropoff,PULocationID,DOLocationID,total,congestion_surcharge
      for m; do echo "2022-03-04 08:00:00,2022-03-04 08:$m:00,4,7,10,2.5"; done; } > "$f"
}
commit() {
    f=$(printf 't/_delta_log/%020d.json' "$1"); shift; mkdir -p t/_delta_log
    { echo '{"protocol":{"minReaderVersion":1}}'; echo "{\"metaData\":{\"id\":\"${ID:-one}\"}}"
      for a; do echo "{\"${a%:*}\":{\"path\":\"${a#*:}.parquet\"}}"; done; } > "$f"
}
"#;

fn prepare(sandbox: &Sandbox, script: &str) {
    sandbox.run(&format!("{TOOLS}{script}"));
}

fn partitions_are_not_copies(sandbox: &Sandbox, command: &str, known: &str) {
    prepare(sandbox, "for f in VendorID=1/a VendorID=2/a VendorID=2/day=2/a; do trip t/$f 10; done");
    let said = sandbox.run(&format!("{command} t"));
    assert_has(&said, &["2 trips", "t/VendorID=2/day=2/a, which is a copy of t/VendorID=2/a"]);
    prepare(sandbox, "mv t moved; trip moved/VendorID=3/a 10");
    assert_has(&sandbox.run(&format!("{command} moved/*/a")), &[known, "moved/VendorID=2/a"]);
    assert_has(
        &sandbox.run(&format!("cd moved/VendorID=1; cp a ../../bare; cd ../..; {command} bare")),
        &[known],
    );
}

/// `three` is what the command says once it has the third trip.
fn appends_go_on_and_rewrites_are_refused(sandbox: &Sandbox, command: &str, three: &str, way_out: &str) {
    prepare(sandbox, "trip t/a.parquet 10; trip t/b.parquet 10; commit 0 add:a add:b");
    assert_has(&sandbox.run(&format!("{command} t")), &["version 0 of a Delta table", "2 trips"]);
    prepare(sandbox, "trip t/c.parquet 20; commit 1 add:c");
    assert_has(&sandbox.run(&format!("{command} t")), &[three]);
    prepare(sandbox, "trip t/d.parquet 10 20; commit 2 remove:b remove:c add:d; mv t moved");
    assert_has(&sandbox.exits(1, &format!("{command} moved")), &["no longer has t/b.parquet", way_out]);
    prepare(sandbox, "trip t/e.parquet 10 10 20; ID=two; commit 0 add:e");
    assert_has(&sandbox.exits(1, &format!("{command} t")), &["no longer has t/a.parquet"]);
    assert_has(&sandbox.run(&format!("{command} t --again")), &["going on because of --again"]);
}

#[test]
fn a_state_tells_partitions_apart() {
    let sandbox = Sandbox::new();
    partitions_are_not_copies(&sandbox, RUN, "which the state has already");
    assert_has(&sandbox.run(&format!("{RUN} moved")), &["3 trips"]);
}

#[test]
#[ignore = "needs Kafka"]
fn a_topic_tells_partitions_apart() {
    let sandbox = Sandbox::with_kafka();
    partitions_are_not_copies(&sandbox, PUBLISH, "already in");
    assert_has(&sandbox.run(&crate::support::job("out", "--until-end")), &["3 trips"]);
}

#[test]
#[ignore = "needs Kafka"]
fn a_publication_of_like_partitions_is_resumed() {
    let sandbox = Sandbox::with_kafka();
    prepare(&sandbox, "trip t/VendorID=1/a 10; trip t/VendorID=2/a 10");
    sandbox.exits(137, &format!("TAXI_FAULT=kill:committed:1 {PUBLISH} t"));
    sandbox.run(&format!("{PUBLISH} t/VendorID=2 t/VendorID=1"));
    assert_has(&sandbox.run(&crate::support::job("out", "--until-end")), &["2 trips"]);
}

#[test]
fn a_state_follows_a_table() {
    appends_go_on_and_rewrites_are_refused(&Sandbox::new(), RUN, "3 trips", "to start over");
}

#[test]
#[ignore = "needs Kafka"]
fn a_topic_follows_a_table() {
    appends_go_on_and_rewrites_are_refused(
        &Sandbox::with_kafka(),
        PUBLISH,
        "published 1 trips",
        "a new topic",
    );
}

/// The first release read a table as a plain directory, and stored its files as those of one.
#[test]
fn files_that_were_read_without_their_log_are_recognised() {
    let sandbox = Sandbox::new();
    prepare(&sandbox, "trip t/a.parquet 10");
    sandbox.run(&format!("{RUN} t"));
    prepare(&sandbox, "trip t/b.parquet 20; commit 0 add:a add:b");
    assert_has(&sandbox.run(&format!("{RUN} t")), &["skipping t/a.parquet", "2 trips"]);
    prepare(&sandbox, "trip t/c.parquet 10 30; commit 1 remove:a add:c; mv t moved");
    assert_has(&sandbox.exits(1, &format!("{RUN} moved")), &["no longer has t/a.parquet"]);
}
