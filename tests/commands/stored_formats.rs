//! What a release has stored opens in every later one. Fixtures are never regenerated.
//!
//! Each `format-N.tar.gz` holds 800 synthetic trips and two runs that stopped partway through them: one over the file,
//! with its `state` and `out`, and a Kafka job, as the records of its topics in `topics.jsonl`. In format 3 the
//! first exported JSON Lines, and the second has records of `--all-columns` and waiting trips in zones 264 and 265. In
//! format 4 the job has read a CSV header, which the unsent lines need, and a message of several trips. In format 5
//! both also run the views of `views.sql`, with open windows of each kind, and the first marker lists its columns.

use std::collections::BTreeSet;
use std::time::Duration;

use rdkafka::ClientConfig;
use rdkafka::message::{Header, OwnedHeaders};
use rdkafka::producer::{BaseProducer, BaseRecord, Producer};
use serde_json::Value;
use taxi_wire::Retention;

use crate::support::{ALL, ROOT, Sandbox, assert_has, job};

const FORMATS: [u32; 5] = [1, 2, 3, 4, 5];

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
        let sandbox = Sandbox::with_kafka();
        let options = unpack(&sandbox, format);
        restore_topics(&sandbox);
        assert_has(&sandbox.run("taxi-producer publish published.csv --topic $T"), &["is already in"]);
        sandbox.send(sandbox.read("unsent.jsonl").lines().map(|line| (0, Some(line.as_bytes()))));
        sandbox.run("taxi-producer close --topic $T");
        assert_has(
            &sandbox.run(&job("job", &format!("{options} --until-end"))),
            &["read 800 rows", "for the last"],
        );
        sandbox.assert_as_expected("job");
        sandbox.assert_as_unbroken("job", &options);
    }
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
        if record["topic"] == "TOPIC.published" || key.as_deref() == Some(b"manifest") {
            let mut json: Value = serde_json::from_slice(&value.unwrap()).unwrap();
            if let Some(source) = json.get_mut("source") {
                (source["topic"], source["topic_id"]) = (sandbox.topic.clone().into(), topic_id.clone());
                translate("TOPIC", &mut source["offsets"][0]);
                for (log, anchor) in source["anchors"].as_object_mut().unwrap() {
                    translate(&format!("JOB.{log}"), &mut anchor["offset"]);
                }
            } else {
                json["topic_id"] = topic_id.clone();
            }
            value = Some(json.to_string().into_bytes());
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
