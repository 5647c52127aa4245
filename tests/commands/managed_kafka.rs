//! Clusters as operators have them: with policies, with ACLs, and with settings meant for three brokers.

use std::fs;

use crate::support::{Broker, ROOT, Sandbox, assert_has, free_port, job, until};

#[test]
#[ignore = "starts Kafka"]
fn a_policy_for_new_topics_is_met_or_quoted() {
    let classes = Sandbox::new();
    let jars = format!(
        "${{TAXI_KAFKA_CACHE:-$XDG_CACHE_HOME/taxistream}}/kafka-$(cksum < '{ROOT}/scripts/kafka-pom.xml' | cut -d' ' -f1)"
    );
    let source = format!("{ROOT}/tests/commands/fixtures/ManagedPolicy.java");
    classes.run(&format!(
        "kafka tool topics --version; javac -Xlint:all,-path -Werror -cp \"{jars}/*\" -d . '{source}'"
    ));
    let policy = "--set create.topic.policy.class.name=ManagedPolicy";
    let broker = Broker::with_plugins(free_port(), policy, classes.path("").to_str().unwrap());
    let sandbox = Sandbox::on(&broker.address());
    sandbox.synthetic(2000, "");
    sandbox.run(&format!("taxi-producer publish trips.csv --topic $T; {}", job("out", "--until-end")));
    sandbox.assert_as_expected("out");
    assert_eq!(sandbox.own_settings("$J.state"), ["cleanup.policy=compact", "segment.bytes=52428800"]);

    let publish = "taxi-producer publish trips.csv --topic limited";
    assert_has(
        &sandbox.exits(1, publish),
        &["limited: this plan keeps records for 30 days at most", "--topic-config"],
    );
    let publish = format!("{publish} --topic-config retention.ms=86400000");
    assert_has(&sandbox.exits(1, &format!("{publish} --replication-factor 2")), &["only 1 broker"]);
    sandbox.run(&format!("{publish} --replication-factor 1"));
    assert_eq!(sandbox.own_settings("limited"), ["cleanup.policy=delete", "retention.ms=86400000"]);
    assert_has(
        &sandbox.exits(2, &format!("{publish} --topic-config cleanup.policy=compact")),
        &["cleanup.policy"],
    );
}

#[test]
#[ignore = "starts Kafka"]
fn a_lone_broker_that_wants_three_replicas_is_named() {
    let defaults =
        "--set transaction.state.log.replication.factor=3 --set offsets.topic.replication.factor=3";
    let broker = Broker::start(free_port(), defaults);
    let sandbox = Sandbox::on(&broker.address());
    sandbox.synthetic(100, "");
    sandbox.create_topic(1);
    let commands = [
        ("taxi-producer publish trips.csv --topic $T", "its transaction.state.log.replication.factor is 3"),
        (&job("out", ""), "its offsets.topic.replication.factor is 3"),
    ];
    for (mut process, cause) in commands.map(|(command, cause)| (sandbox.start(command), cause)) {
        assert_has(&process.exits(1), &[cause, "transaction.state.log.replication.factor=1"]);
    }
}

/// The rows of the table of ACLs in the manual: a kind of resource, its names, and the operations.
fn documented_acls(who: &str) -> Vec<[String; 3]> {
    let page = fs::read_to_string(format!("{ROOT}/docs/operating-kafka.md")).unwrap();
    let rows = page.lines().map(|line| line.split('|').map(str::trim).collect::<Vec<_>>());
    rows.filter(|cells| cells.len() == 6 && cells[1] == who)
        .map(|cells| [2, 3, 4].map(|at| cells[at].to_owned()))
        .collect()
}

#[test]
#[ignore = "starts Kafka"]
fn the_acls_in_the_manual_are_enough() {
    let (secure, controller) = (free_port(), free_port());
    let listeners = format!("PLAINTEXT://127.0.0.1:$PORT,USERS://127.0.0.1:{secure}");
    let login = "org.apache.kafka.common.security.plain.PlainLoginModule required";
    let settings = [
        format!("listeners={listeners},CONTROLLER://127.0.0.1:{controller}"),
        format!("advertised.listeners={listeners}"),
        "listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,USERS:SASL_PLAINTEXT"
            .to_owned(),
        "sasl.enabled.mechanisms=PLAIN".to_owned(),
        format!("listener.name.users.plain.sasl.jaas.config={login} user_producer=pass user_processor=pass;"),
        "authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer".to_owned(),
        "super.users=User:ANONYMOUS".to_owned(),
    ];
    let broker = Broker::start(controller, &settings.map(|setting| format!("--set \"{setting}\"")).join(" "));
    let sandbox = Sandbox::on(&broker.address());
    sandbox.synthetic(2000, "--queries overall-routes,saturation");
    let login_as = |user: &str| {
        let settings = format!(
            "security.protocol=SASL_PLAINTEXT\nsasl.mechanism=PLAIN\nsasl.username={user}\nsasl.password=pass\n"
        );
        sandbox.write(user, &settings);
        format!("--brokers 127.0.0.1:{secure} --kafka-config {user}")
    };
    let (producer, processor) = (login_as("producer"), login_as("processor"));
    let publish = format!("taxi-producer publish trips.csv --topic $T {producer}");
    assert_has(&sandbox.exits(1, &publish), &["uthorization failed", &sandbox.topic, "ACLs"]);

    let grant = |user: &str, flag: &str| {
        let rows = documented_acls(&format!("`taxi-{user}{flag}`"));
        assert!(rows.len() >= 2);
        for [kind, names, operations] in rows {
            let outputs =
                ["overall-routes", "saturation", "late", "rejected"].map(|name| format!("JOB.{name}"));
            let names = names.replace("`JOB.QUERY`", &outputs.join(", ")).replace('`', "");
            let flags = |flag: &str, list: &str| {
                list.split(", ").map(|item| format!(" --{flag} {item}")).collect::<String>()
            };
            let resources =
                flags(&kind.replace(' ', "-"), &names.replace("JOB", "$J").replace("TOPIC", "$T"));
            sandbox.tool(&format!(
                "acls --add --allow-principal User:{user}{resources}{}",
                flags("operation", &operations)
            ));
        }
    };
    grant("producer", "");
    grant("processor", "");
    let is_allowed = format!("taxi-processor status --job $J {processor} 2>&1 || true");
    until("the last ACL holds", || sandbox.run(&is_allowed).contains("has never run"));

    // An administrator has made a topic with the defaults, and these users may not change it.
    sandbox.tool("topics --create --topic $J.state");
    sandbox.run(&format!("{publish} --keep-open"));
    let run = job("out", &format!("--until-end --queries overall-routes,saturation {processor}"));
    let refused = sandbox.exits(1, &run);
    assert_has(&refused, &["state, which deletes its records after 7d"]);
    sandbox.paste(&refused.replace(&format!(":{secure}"), &broker.address()[9..]), "kafka-configs.sh");

    let mut waiting = sandbox.start(&run);
    waiting.until_it_says("kept open");
    sandbox.paste(&waiting.stderr().replace("/processor", "/producer"), "taxi-producer close");
    assert!(!waiting.exits(0).contains("warning"));
    sandbox.assert_as_expected("out");

    let spread = run.replace("--until-end", "--spread");
    assert_has(&sandbox.exits(1, &spread), &["uthorization failed", "ACLs"]);
    grant("processor", " --spread");
    until("those hold too", || {
        let mut member = sandbox.start(&spread);
        until("it works or fails", || {
            !member.is_running() || member.stderr().contains("overall-routes, saturation")
        });
        member.is_running() && !member.stop().contains("warning")
    });

    // A job that has run goes on, whatever its topics have become.
    sandbox.tool("configs --alter --topic $J.state --delete-config cleanup.policy");
    assert_has(&sandbox.run(&run), &["warning: cannot mend", "kafka-configs.sh"]);
    for command in [
        "status",
        "tail saturation --until-end",
        "sql 'SELECT 1 FROM trips' --topic $T --until-end",
        "reset --to earliest",
    ] {
        sandbox.run(&format!("taxi-processor {command} --job $J {processor}"));
    }
    assert_has(&sandbox.run(&run), &["run 2"]);
    sandbox.assert_as_expected("out");
}
