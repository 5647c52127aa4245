//! TLS and SASL work, and no secret is ever printed.

use crate::support::{Broker, Sandbox, assert_has, free_port, job};

const SECRET: &str = "s3cret-pass";

#[test]
#[ignore = "starts Kafka"]
fn tls_with_plain_and_scram() {
    let keys = Sandbox::new();
    let store = "-keystore broker.p12 -storepass changeit -alias broker";
    keys.run(&format!("keytool -genkeypair {store} -keyalg RSA -dname CN=localhost -ext san=ip:127.0.0.1"));
    keys.run(&format!("keytool -exportcert {store} -rfc -file ca.pem"));
    let (secure, controller) = (free_port(), free_port());
    let module = "org.apache.kafka.common.security";
    let listeners = format!("PLAINTEXT://127.0.0.1:$PORT,SECURE://127.0.0.1:{secure}");
    let settings = [
        format!("listeners={listeners},CONTROLLER://127.0.0.1:{controller}"),
        format!("advertised.listeners={listeners}"),
        "listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SECURE:SASL_SSL".to_owned(),
        format!("ssl.keystore.location={}", keys.path("broker.p12").display()),
        "ssl.keystore.password=changeit".to_owned(),
        "sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512".to_owned(),
        format!(
            "listener.name.secure.plain.sasl.jaas.config={module}.plain.PlainLoginModule required user_taxi=\\\"{SECRET}\\\";"
        ),
        format!(
            "listener.name.secure.scram-sha-256.sasl.jaas.config={module}.scram.ScramLoginModule required;"
        ),
        format!(
            "listener.name.secure.scram-sha-512.sasl.jaas.config={module}.scram.ScramLoginModule required;"
        ),
    ];
    let broker = Broker::start(controller, &settings.map(|setting| format!("--set \"{setting}\"")).join(" "));
    for mechanism in ["SCRAM-SHA-256", "SCRAM-SHA-512"] {
        let user = format!(
            "configs --alter --entity-type users --entity-name taxi --add-config '{mechanism}=[password={SECRET}]'"
        );
        Sandbox::on(&broker.address()).tool(&user);
    }

    for mechanism in ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] {
        let sandbox = Sandbox::on(&format!("127.0.0.1:{secure}"));
        let ca = keys.path("ca.pem");
        let config = format!(
            "security.protocol=SASL_SSL\nssl.ca.location={}\nsasl.username=taxi\nsasl.password={SECRET}\n",
            ca.display()
        );
        sandbox.write("client.properties", &config);
        sandbox.synthetic(2000, "");
        let login = format!("--kafka-config client.properties -X sasl.mechanism={mechanism}");
        let publish = format!("taxi-producer publish trips.csv --topic $T {login}");
        let mut said = sandbox.run(&format!(
            "export RUST_LOG=trace; {publish} -X debug=all; {} -X debug=all",
            job("out", &format!("--until-end {login}"))
        ));
        sandbox.assert_as_expected("out");

        let refused = sandbox.exits(1, &format!("{publish} -X sasl.password=wrong-{SECRET}"));
        assert_has(&refused, &["did not let us in", "uthentication"]);
        let untrusted = sandbox.exits(1, &format!("sed -i /ssl.ca/d client.properties; {publish}"));
        let search = sandbox.exits(
            1,
            &format!("unset SSL_CERT_FILE SSL_CERT_DIR; RUST_LOG=trace {publish} -X debug=security"),
        );
        assert_has(&search, &["Setting default CA certificate location", "/etc/"]);
        sandbox.run(&format!("SSL_CERT_FILE='{}' {publish}", ca.display()));
        assert_has(&untrusted, &["did not let us in", "certificate"]);
        said += &(refused + &untrusted + &search);
        assert!(said.contains("librdkafka") && !said.contains(SECRET));
    }
}

#[test]
fn a_setting_that_is_refused_is_not_shown() {
    let sandbox = Sandbox::on("127.0.0.1:1");
    for setting in
        [format!("sasl.pasword={SECRET}"), format!("security.protocol={SECRET}"), SECRET.to_owned()]
    {
        let said = sandbox.exits(2, &format!("RUST_LOG=trace taxi-processor status -X {setting}"));
        assert!(said.contains("setting") && !said.contains(SECRET), "{said}");
    }
}
