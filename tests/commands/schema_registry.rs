//! Avro in Confluent's framing. Confluent's Python serialiser wrote the messages, with `fixtures/avro_messages.py`.

use serde_json::{Value, json};

use crate::support::{Process, Registry, Sandbox, assert_has, from_hex, job, message};

const SECRET: &str = "s3cret/pass";
/// The secret as it is, in a URL, and with its user in the header of a request.
const LEAKS: [&str; 2] = ["s3cret", "dGF4aTpzM2NyZXQvcGFzcw"];
const LOGIN: &str = "taxi:s3cret%2Fpass@";

/// A topic, a registry with the schemas 2, 3 and 4, and twenty messages of each. `expected` has their results.
fn fixture(partitions: usize) -> (Sandbox, Registry, Vec<Vec<u8>>) {
    let fixture: Value = serde_json::from_str(include_str!("fixtures/avro-messages.json")).unwrap();
    let texts = |key: &str| fixture[key].as_array().unwrap().iter().map(|text| text.as_str().unwrap());
    let (sandbox, registry) = (Sandbox::with_kafka(), Registry::start());
    for (path, body) in fixture["answers"].as_object().unwrap() {
        registry.answer(path, body.clone());
    }
    sandbox.create_topic(partitions);
    sandbox.write("trips.csv", &(texts("csv").collect::<Vec<_>>().join("\n") + "\n"));
    sandbox.run("taxi-processor run --input trips.csv --output expected");
    (sandbox, registry, texts("messages").map(from_hex).collect())
}

fn send(sandbox: &Sandbox, partitions: i32, messages: &[Vec<u8>]) {
    sandbox.send((0..partitions).cycle().zip(messages.iter().map(|message| Some(&message[..]))));
}

fn framed(id: u32, body: &[u8]) -> Vec<u8> {
    [&[0], &id.to_be_bytes()[..], body].concat()
}

fn to_the_end(url: &str) -> String {
    job("out", &format!("--until-end --listen 0 --schema-registry {url}"))
}

/// Waits until the log, `status`, the dashboard and the metric all say so.
#[track_caller]
fn until_waiting(sandbox: &Sandbox, run: &mut Process, schema: u32, cause: &str) {
    let waiting = format!("waiting for schema {schema}");
    run.until_it_says(&waiting);
    run.until("status says so", |_| sandbox.status()["waiting"]["reason"] == "registry");
    assert_has(&sandbox.run("taxi-processor status --job $J"), &[&waiting]);
    assert_has(&run.stderr(), &[cause]);
    assert_has(&run.get("/api/status"), &[&waiting, cause]);
    assert_eq!(run.metric("taxi_waiting{reason=\"registry\"}"), Some(1));
}

#[track_caller]
fn assert_no_leak(text: &str) {
    assert!(!LEAKS.iter().any(|leak| text.contains(leak)), "{text}");
}

#[test]
#[ignore = "needs Kafka"]
fn a_schema_that_evolves_is_followed_and_each_is_fetched_once() {
    let (sandbox, registry, messages) = fixture(3);
    send(&sandbox, 3, &messages);
    assert_has(&sandbox.run(&to_the_end(&registry.url())), &["0 rejected, 0 late"]);
    sandbox.assert_as_expected("out");
    let paths = ["/schemas/ids/2", "/schemas/ids/3", "/schemas/ids/4", "/subjects/car/versions/1"];
    assert_eq!(registry.requests(), paths);
}

#[test]
#[ignore = "needs Kafka"]
fn a_registry_that_is_down_holds_the_job_through_stops_and_kills() {
    let (sandbox, mut registry, messages) = fixture(2);
    send(&sandbox, 2, &messages[..20]);
    let options = format!("--listen 0 --idle-timeout 100ms --schema-registry {}", registry.url());
    let mut run = sandbox.start(&job("out", &options));
    run.until("it waits for later trips", |_| sandbox.status()["waiting"]["reason"] == "trips");

    // The partitions are idle by now, and must wake for a message that cannot be read yet.
    registry.stop();
    send(&sandbox, 2, &messages[20..]);
    until_waiting(&sandbox, &mut run, 3, "cannot be reached");
    run.stop();
    assert_eq!(sandbox.status()["lag"], 40);

    registry.fail_with("503 Service Unavailable", "");
    registry.restart();
    let mut run = sandbox.start(&to_the_end(&registry.url()));
    until_waiting(&sandbox, &mut run, 3, "HTTP 503");
    run.kill();
    assert_eq!(sandbox.status()["lag"], 40);

    let asked = registry.requests().len();
    let mut run = sandbox.start(&to_the_end(&registry.url()));
    run.until("it has tried twice", |_| registry.requests().len() >= asked + 2);
    registry.recover();
    assert_has(&run.exits(0), &["0 rejected, 0 late"]);
    sandbox.assert_as_expected("out");
    assert!(sandbox.status()["waiting"].is_null());
}

#[test]
#[ignore = "needs Kafka"]
fn tls_and_a_login_work_and_no_secret_is_shown_or_stored() {
    let (sandbox, registry, messages) = fixture(1);
    sandbox.write("ca.pem", &registry.use_tls());
    registry.require_login(&format!("taxi:{SECRET}"));
    send(&sandbox, 1, &messages[..20]);
    let url = |login: &str| format!("https://{login}{}", registry.address());
    let (traced, trusting) = ("RUST_LOG=trace,ureq_proto::util=trace", "SSL_CERT_FILE=ca.pem");

    let untrusted = sandbox.exits(1, &format!("{traced} {}", to_the_end(&url(LOGIN))));
    assert_has(&untrusted, &["cannot get schema 2", "not trusted", "ssl.ca.location"]);
    let denied = sandbox.exits(1, &format!("{traced} {trusting} {}", to_the_end(&url("taxi:s3cret-not@"))));
    assert_has(&denied, &["did not accept the credentials"]);

    // Once the login has worked, its failure is waited out.
    let command = job("out", "--listen 0 -X ssl.ca.location=ca.pem");
    let mut run = sandbox.start(&format!("TAXI_SCHEMA_REGISTRY={} {command}", url(LOGIN)));
    run.until("it has read them", |_| sandbox.status()["lag"] == 0);
    registry.fail_with("401 Unauthorized", &json!({"error_code": 401, "message": SECRET}).to_string());
    send(&sandbox, 1, &messages[20..]);
    until_waiting(&sandbox, &mut run, 3, "HTTP 401");
    let shown = run.get("/api/status") + &sandbox.read("out/.dashboard.json") + &sandbox.status().to_string();
    let waited = run.stop();

    registry.recover();
    let finished = sandbox.run(&format!("{traced} {trusting} {}", to_the_end(&url(LOGIN))));
    sandbox.assert_as_expected("out");
    let state =
        sandbox.records(&format!("{}.state", sandbox.job)).into_iter().filter_map(|record| record.value);
    let state = String::from_utf8_lossy(&state.flatten().collect::<Vec<_>>()).into_owned();
    assert!(state.contains("--schema-registry") && !state.contains(&registry.address()));
    let files = sandbox.stdout("find out -type f -exec cat {} +");
    for text in [untrusted, denied, shown, waited, finished, state, files] {
        assert_no_leak(&text);
    }
}

#[test]
#[ignore = "needs Kafka"]
fn what_is_no_avro_trip_is_rejected_by_its_cause() {
    let (sandbox, registry, messages) = fixture(1);
    registry.answer("/schemas/ids/7", json!({"schema": "message T {}", "schemaType": "PROTOBUF"}));
    registry.answer("/schemas/ids/8", json!({"schema": "{}", "schemaType": "JSON"}));
    registry.add(9, "\"Unknown\"");
    let unreadable = [
        (framed(7, b"\x00\x08\x01"), "Protobuf"),
        (framed(8, b"{\"cut\": "), "JSON"),
        (framed(9, b"\x02"), "schema 9 is not valid Avro"),
        (framed(10, b"\x02"), "the schema registry has no schema 10"),
        (framed(2, &messages[20][5..]), "does not fit its Avro schema 2"),
        (messages[0][..12].to_vec(), "ends within a value"),
    ];
    send(&sandbox, 1, &unreadable.clone().map(|(message, _)| message));
    send(&sandbox, 1, &messages);
    assert_has(&sandbox.run(&to_the_end(&registry.url())), &["6 rejected"]);
    let rejected = sandbox.records(&format!("{}.rejected", sandbox.job));
    assert_eq!(rejected.len(), unreadable.len());
    for (record, (_, reason)) in rejected.into_iter().zip(unreadable) {
        let record: Value = serde_json::from_slice(&record.value.unwrap()).unwrap();
        assert_has(record["reason"].as_str().unwrap(), &[reason]);
    }
    assert_eq!(sandbox.read("out/congestionArea.csv"), sandbox.read("expected/congestionArea.csv"));
}

#[test]
#[ignore = "needs Kafka"]
fn json_needs_no_answer_from_the_registry() {
    let (sandbox, registry, _) = fixture(1);
    send(&sandbox, 1, &[framed(8, message(0, 60).as_bytes()), message(10, 70).into_bytes()]);
    assert_has(&sandbox.run(&to_the_end(&registry.url())), &["0 rejected"]);
    assert_eq!(registry.requests(), [""; 0]);
}

#[test]
#[ignore = "needs Kafka"]
fn without_the_flag_the_reason_names_it_and_adding_it_needs_a_reset() {
    let (sandbox, registry, messages) = fixture(1);
    send(&sandbox, 1, &messages);
    sandbox.exits(1, &job("out", "--until-end"));
    assert_eq!(sandbox.read("out/rejected.csv").matches("--schema-registry").count(), messages.len());
    let said = sandbox.exits(1, &to_the_end(&registry.url()));
    assert_has(&said, &["with no flag, and now would with --schema-registry;"]);
    sandbox.paste(&said, "taxi-processor reset");
    sandbox.run(&to_the_end(&registry.url()));
    sandbox.assert_as_expected("out");
}

#[test]
fn the_flag_is_for_kafka_and_no_wrong_call_shows_the_secret() {
    let sandbox = Sandbox::on("127.0.0.1:1");
    let url = format!("https://{LOGIN}127.0.0.1:1");
    sandbox.write("trips.json", &message(0, 60));
    let files = "taxi-processor run --input trips.json --output out";
    let help = sandbox.run(&format!("export TAXI_SCHEMA_REGISTRY={url}; {files}; taxi-processor run --help"));
    assert_has(&help, &["TAXI_SCHEMA_REGISTRY"]);
    assert_no_leak(&help);
    for (call, cause) in [
        (format!("{files} --schema-registry {url}"), "cannot be used with"),
        (job("out", &url), "unexpected argument"),
        (job("out", &format!("--lateness {url}")), "invalid value"),
        (job("out", "--schema-registry https://taxi:s3cret"), "--schema-registry must have the form"),
        (format!("TAXI_SCHEMA_REGISTRY={LOGIN}host {}", job("out", "")), "TAXI_SCHEMA_REGISTRY must begin"),
    ] {
        let said = sandbox.exits(2, &call);
        assert_has(&said, &[cause]);
        assert_no_leak(&said);
    }
}
