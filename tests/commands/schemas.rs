//! Every topic's records are as `docs/schemas` says.

use boon::{Compiler, Schemas};

use crate::support::{ALL, ROOT, Sandbox, job};

#[test]
#[ignore = "needs Kafka"]
fn real_records_fit_their_schemas() {
    let sandbox = Sandbox::with_kafka();
    sandbox.synthetic(5000, ALL);
    sandbox.run("taxi-producer generate --layout yellow-2022 --trips 5000 --output zoned.csv");
    sandbox.run("taxi-producer publish trips.csv zoned.csv --topic $T --keep-open");
    let trips = sandbox.read("trips.csv");
    sandbox.send([(0, trips.lines().nth(9).map(str::as_bytes)), (0, Some(&b"rubbish"[..]))]);
    sandbox.run("taxi-producer close --topic $T");
    sandbox.run(&job("out", &format!("{ALL} --until-end")));

    let mut topics = sandbox.results(&sandbox.job);
    let trips = sandbox.records(&sandbox.topic).into_iter().filter(|record| !record.key.is_empty());
    topics.insert(
        "trips".to_owned(),
        trips.filter_map(|record| Some(String::from_utf8(record.value?).unwrap() + "\n")).collect(),
    );
    for (name, values) in topics {
        let mut schemas = Schemas::new();
        let schema =
            Compiler::new().compile(&format!("{ROOT}/docs/schemas/{name}.json"), &mut schemas).unwrap();
        assert!(!values.is_empty(), "{name} has no records");
        for line in values.lines() {
            let mut value: serde_json::Value = serde_json::from_str(line).unwrap();
            schemas.validate(&value, schema).unwrap_or_else(|error| panic!("{name}: {line}: {error:#}"));
            value["undocumented"] = true.into();
            assert!(schemas.validate(&value, schema).is_err(), "the schema of {name} takes any field");
        }
    }
}
