//! What the registry client makes of each kind of answer. No broker is needed.

use serde_json::json;
use taxi_wire::Connection;
use taxi_wire::registry::{self, RegistryError, Schema};

use crate::support::{Registry, assert_has};

fn fetch(url: &str, id: u32) -> Result<Schema, RegistryError> {
    registry::Registry::new(url.parse().unwrap(), &Connection::default()).unwrap().fetch(id)
}

#[track_caller]
fn assert_refused(url: &str, id: u32, parts: &[&str]) {
    match fetch(url, id) {
        Err(RegistryError::Refused(cause)) => assert_has(&cause, parts),
        other => panic!("{other:?}"),
    }
}

#[test]
fn only_the_registrys_own_word_makes_a_schema_missing() {
    let mut registry = Registry::start();
    let url = registry.url();
    assert_eq!(fetch(&url, 1), Ok(Schema::Missing));
    assert_refused(&format!("{url}/wrong"), 1, &["does not answer as a schema registry", "404"]);
    for status in ["404 Not Found", "200 OK"] {
        registry.fail_with(status, "<html></html>");
        assert_refused(&url, 1, &["does not answer as a schema registry"]);
    }
    for status in ["500 Internal Server Error", "503 Service Unavailable", "429 Too Many Requests"] {
        registry.fail_with(status, r#"{"error_code": 40403}"#);
        assert!(matches!(fetch(&url, 1), Err(RegistryError::Unavailable(_))), "{status}");
    }
    registry.stop();
    assert!(matches!(fetch(&url, 1), Err(RegistryError::Unavailable(_))));
    registry.recover();
    registry.restart();
    assert_eq!(fetch(&url, 1), Ok(Schema::Missing));
}

#[test]
fn credentials_go_to_the_named_host_alone() {
    let (registry, elsewhere) = (Registry::start(), Registry::start());
    registry.require_login("me:a/b@c");
    registry.answer("/base/schemas/ids/7", json!({"schema": "message T {}", "schemaType": "PROTOBUF"}));
    let url = |login| format!("http://{login}{}/base/", registry.address());
    assert_eq!(fetch(&url("me:a%2Fb%40c@"), 7), Ok(Schema::Other("PROTOBUF".into())));
    assert_refused(&url(""), 7, &["wants credentials"]);
    assert_refused(&url("me:wrong@"), 7, &["did not accept"]);
    registry.fail_with(&format!("307 Temporary Redirect\r\nLocation: {}/schemas/ids/7", elsewhere.url()), "");
    assert_refused(&url("me:a%2Fb%40c@"), 7, &["redirects"]);
    assert_eq!(elsewhere.requests(), [""; 0]);
}

#[test]
fn an_unknown_certificate_is_refused() {
    let registry = Registry::start();
    registry.use_tls();
    assert_refused(&format!("https://{}", registry.address()), 1, &["not trusted", "ssl.ca.location"]);
}

#[test]
fn references_are_followed_once_each_and_within_limits() {
    let registry = Registry::start();
    let to = |subject: &str, version| json!({"name": "N", "subject": subject, "version": version});
    registry.answer("/schemas/ids/1", json!({"schema": "top", "references": [to("a/b", 1), to("c", 2)]}));
    registry.answer("/subjects/a%2Fb/versions/1", json!({"schema": "a", "references": [to("c", 2)]}));
    assert_refused(&registry.url(), 1, &["lacks version 2 of the subject c"]);
    registry.answer("/subjects/c/versions/2", json!({"schema": "c", "references": [to("a/b", 1)]}));
    let whole = Schema::Avro { text: "top".into(), references: vec!["c".into(), "a".into()] };
    assert_eq!(fetch(&registry.url(), 1), Ok(whole));

    registry.answer("/schemas/ids/2", json!({"schema": "", "references": [to("chain", 1)]}));
    for version in 1..=101 {
        let link = json!({"schema": "", "references": [to("chain", version + 1)]});
        registry.answer(&format!("/subjects/chain/versions/{version}"), link);
    }
    assert_refused(&registry.url(), 2, &["more than 100 references"]);
    registry.add(3, &" ".repeat(4 << 20));
    assert_refused(&registry.url(), 3, &["4 MiB"]);
}
