//! Memory does not grow with what waits in the topic.

use crate::support::{Process, Sandbox, job};

/// The trips of these tests take 400 MB as messages in a consumer, and over 200 MB once parsed and queued.
const TRIPS: usize = 1_500_000;
const LIMIT_KB: u64 = 200_000;

#[track_caller]
fn assert_bounded(process: &Process) {
    let peak: u64 = process.status("VmHWM").trim_end_matches(" kB").parse().unwrap();
    assert!(peak < LIMIT_KB, "{peak} kB");
}

#[test]
#[ignore = "needs Kafka"]
fn when_one_partition_is_far_ahead() {
    let sandbox = Sandbox::with_kafka();
    sandbox.create_topic(2);
    let trips = sandbox.stdout(&format!("taxi-producer generate --layout debs --trips {}", 2 * TRIPS));
    sandbox.send(trips.lines().enumerate().map(|(row, line)| ((row / TRIPS) as i32, Some(line.as_bytes()))));
    let mut run = sandbox.start(&job("out", "--queries overall-routes --sketch 100 --idle-timeout 100ms"));
    run.until("it has read it all", |_| sandbox.status()["lag"] == 0);
    assert_bounded(&run);
    assert_eq!(sandbox.status()["late"], 0);
}

#[test]
#[ignore = "needs Kafka"]
fn when_the_output_is_slow() {
    let sandbox = Sandbox::with_kafka();
    sandbox.create_topic(1);
    let mut run = sandbox.start(&job("out", "--queries overall-routes,saturation --saturation-emit pairs"));
    run.until_it_says("working as job");
    // The next commit blocks in writing a table, until somebody reads this pipe.
    sandbox.run("mkfifo out/.overallRoutes.csv.new");
    sandbox.run(&format!(
        "taxi-producer generate --layout yellow-2022 --trips {TRIPS} | taxi-producer publish - --topic $T"
    ));
    let (mut switches, mut unchanged) = (String::new(), 0);
    run.until("the engine waits for the output", |process| {
        let now = process.status("voluntary_ctxt_switches") + &process.status("nonvoluntary_ctxt_switches");
        unchanged = if now == std::mem::replace(&mut switches, now.clone())
            && process.status("State").starts_with('S')
        {
            unchanged + 1
        } else {
            0
        };
        unchanged == 50
    });
    assert!(sandbox.status()["trips"].as_u64().unwrap() < TRIPS as u64 / 2);
    sandbox.run("cat out/.overallRoutes.csv.new");
    run.until("it has read it all", |_| sandbox.status()["lag"] == 0);
    assert_bounded(&run);
    assert_eq!(sandbox.status()["trips"], TRIPS);
}
