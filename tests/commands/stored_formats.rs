//! What a release has stored opens in every later one. Fixtures are never regenerated.
//!
//! Each `format-N.tar.gz` holds 800 synthetic trips and two runs that stopped partway through them: one over the file,
//! with its `state` and `out`, and a Kafka job, as the records of its topics in `topics.jsonl`. In format 3 the
//! first exported JSON Lines, and the second has records of `--all-columns` and waiting trips in zones 264 and 265. In
//! format 4 the job has read a CSV header, which the unsent lines need, and a message of several trips. In format 5
//! both also run the views of `views.sql`, with open windows of each kind, and the first marker lists its columns.
//! In format 6 the tasks of both stand at two places, since `saturation` was left out for a while.

use std::collections::BTreeSet;
use std::time::Duration;

use rdkafka::ClientConfig;
use rdkafka::message::{Header, OwnedHeaders};
use rdkafka::producer::{BaseProducer, BaseRecord, Producer};
use serde_json::Value;
use taxi_wire::Retention;

use crate::support::{ALL, ROOT, Sandbox, assert_has, job};

const FORMATS: [u32; 6] = [1, 2, 3, 4, 5, 6];

/// Returns the options of its runs.
fn unpack(sandbox: &Sandbox, format: u32) -> String {
    sandbox.run(&format!("tar -xzf '{ROOT}/tests/commands/fixtures/format-{format}.tar.gz'"));
    let options =
        if sandbox.path("views.sql").exists() { format!("{ALL} --sql views.sql") } else { ALL.to_owned() };
    sandbox.run(&format!("taxi-processor run --input synthetic.csv --output expected {options}"));
    options
}

#[test]
fn a_file_run_of_each_format_goes_on() {
    for format in FORMATS {
        let sandbox = Sandbox::new();
        let options = unpack(&sandbox, format);
        let export = if format == 3 { "--export jsonl" } else { "" };
        let said = sandbox.run(&format!(
            "taxi-processor run --input synthetic.csv --output out --state state {options} {export}"
        ));
        assert_has(&said, &["read 800 rows", "for the last"]);
        sandbox.assert_as_expected("out");
    }
}

#[test]
fn an_export_of_format_3_goes_on() {
    let sandbox = Sandbox::new();
    unpack(&sandbox, 3);
    for output in ["out --state state", "expected"] {
        sandbox
            .run(&format!("taxi-processor run --input synthetic.csv --output {output} --export jsonl {ALL}"));
    }
    sandbox.run("test -s out/topRoutes.jsonl && cd expected && for file in *.jsonl; do cmp $file ../out/$file || exit; done");
}

#[test]
#[ignore = "needs Kafka"]
fn a_kafka_job_of_each_format_goes_on() {
    for format in FORMATS {
        let (sandbox, options) = stopped_job(format);
        assert_has(
            &sandbox.run(&job("job", &format!("{options} --until-end"))),
            &["read 800 rows", "for the last"],
        );
        sandbox.assert_as_expected("job");
        sandbox.assert_as_unbroken("job", &options);
    }
}

const NEW_VIEW: &str = "CREATE MATERIALIZED VIEW added AS SELECT window_start, count(*), sum(fare_amount)
    FROM TUMBLE(trips, dropoff_datetime, INTERVAL '5' MINUTE) GROUP BY ALL;";

/// Adds a view to the options and to what is expected.
fn add_view(sandbox: &Sandbox) -> String {
    sandbox.write("views.sql", &(sandbox.read("views.sql") + NEW_VIEW));
    let options = format!("{ALL} --sql views.sql");
    sandbox.run(&format!("taxi-processor run --input synthetic.csv --output expected {options}"));
    options
}

#[test]
fn a_file_run_of_the_first_release_takes_a_new_view() {
    let sandbox = Sandbox::new();
    unpack(&sandbox, 1);
    sandbox.run(&format!(
        "taxi-processor run --input synthetic.csv --output out --state state {}",
        add_view(&sandbox)
    ));
    sandbox.assert_as_expected("out");
}

#[test]
#[ignore = "needs Kafka"]
fn a_job_of_the_first_release_takes_a_new_view_spread_or_not() {
    for (spread, outputs) in [("", &["a"][..]), ("--spread", &["a", "b"])] {
        let (sandbox, _) = stopped_job(1);
        let options = add_view(&sandbox);
        let start = |output: &&str| sandbox.start(&job(output, &format!("{options} {spread} --until-end")));
        for (mut member, output) in Vec::from_iter(outputs.iter().map(start)).into_iter().zip(outputs) {
            member.exits(0);
            sandbox.assert_as_expected(output);
        }
        sandbox.assert_as_unbroken("a", &options);
        sandbox.run("taxi-processor tail added --job $J --until-end --format csv | cmp - expected/added.csv");
    }
}

#[test]
#[ignore = "needs Kafka"]
fn one_query_of_a_job_of_the_first_release_can_be_reset() {
    let (sandbox, options) = stopped_job(1);
    sandbox.run("taxi-processor reset --queries top-routes,congestion --job $J");
    sandbox.run(&job("job", &format!("{options} --until-end")));
    sandbox.assert_as_expected("job");
}

/// The job of a fixture, with the rest of its input in its topic, and its options.
fn stopped_job(format: u32) -> (Sandbox, String) {
    let sandbox = Sandbox::with_kafka();
    let options = unpack(&sandbox, format);
    restore_topics(&sandbox);
    assert_has(&sandbox.run("taxi-producer publish published.csv --topic $T"), &["is already in"]);
    sandbox.send(sandbox.read("unsent.jsonl").lines().map(|line| (0, Some(line.as_bytes()))));
    sandbox.run("taxi-producer close --topic $T");
    (sandbox, options)
}

/// Writes the records under the sandbox's names. The input gets a new id, and commit markers leave no gaps, so
/// the ids and offsets that the records hold are translated.
fn restore_topics(sandbox: &Sandbox) {
    let text = sandbox.read("topics.jsonl");
    let records: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let name = |record: &Value| {
        record["topic"].as_str().unwrap().replace("TOPIC", &sandbox.topic).replace("JOB", &sandbox.job)
    };
    let bytes = |list: &Value| serde_json::from_value::<Option<Vec<u8>>>(list.clone()).unwrap();
    let translate = |topic: &str, offset: &mut Value| {
        let before =
            |record: &&Value| record["topic"] == topic && record["offset"].as_i64() < offset.as_i64();
        *offset = records.iter().filter(before).count().into();
    };

    let (cluster, names) = (sandbox.cluster(), records.iter().map(name).collect::<BTreeSet<_>>());
    cluster
        .ensure(&names.iter().map(|name| (name.as_str(), 1, Retention::Everything)).collect::<Vec<_>>())
        .unwrap();
    let topic_id = Value::from(cluster.topic(&sandbox.topic).unwrap().unwrap().id);
    let producer: BaseProducer = ClientConfig::new()
        .set("bootstrap.servers", &sandbox.brokers)
        .set("enable.idempotence", "true")
        .create()
        .unwrap();
    for record in &records {
        let (topic, key, mut value) = (name(record), bytes(&record["key"]), bytes(&record["value"]));
        let is_manifest = key.as_ref().is_some_and(|key| key.starts_with(b"manifest"));
        if let Some(stored) = value.as_mut().filter(|_| is_manifest || record["topic"] == "TOPIC.published") {
            let mut json: Value = serde_json::from_slice(stored).unwrap();
            translate_manifest(&mut json, (&sandbox.topic, &topic_id), &translate);
            *stored = json.to_string().into_bytes();
        }
        let headers = record["headers"].as_object().unwrap().iter();
        let headers = headers
            .fold(OwnedHeaders::new(), |all, (key, value)| all.insert(Header { key, value: value.as_str() }));
        let (key, payload) = (key.as_deref(), value.as_deref());
        producer
            .send(BaseRecord { key, payload, ..BaseRecord::to(&topic).headers(headers) })
            .map_err(|(error, _)| error)
            .unwrap();
    }
    producer.flush(Duration::from_secs(120)).unwrap();
}

/// Finds the input's name and id, and all offsets, wherever a format has them.
fn translate_manifest(json: &mut Value, input: (&str, &Value), translate: &impl Fn(&str, &mut Value)) {
    for (key, value) in json.as_object_mut().into_iter().flatten() {
        match key.as_str() {
            "topic" => *value = input.0.into(),
            "topic_id" => *value = input.1.clone(),
            "offsets" => translate("TOPIC", &mut value[0]),
            "offset" => translate("JOB.state", value),
            "anchors" | "logs" => {
                for (log, stored) in value.as_object_mut().unwrap() {
                    let path = if key == "logs" { "/restore_point/offset" } else { "/offset" };
                    stored
                        .pointer_mut(path)
                        .into_iter()
                        .for_each(|offset| translate(&format!("JOB.{log}"), offset));
                }
            }
            "source" | "start" | "position" | "index" | "manifests" => {
                translate_manifest(value, input, translate)
            }
            key if key.starts_with("manifest.") => translate_manifest(value, input, translate),
            _ => {}
        }
    }
}
