//! Every topic's records are as `docs/schemas` says.

use boon::{Compiler, Schemas};
use serde_json::{Value, json};
use taxi_trip::{Column, Type};
use taxi_wire::trip_record::TripFormat;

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
            let mut value: Value = serde_json::from_str(line).unwrap();
            schemas.validate(&value, schema).unwrap_or_else(|error| panic!("{name}: {line}: {error:#}"));
            value["undocumented"] = true.into();
            assert!(schemas.validate(&value, schema).is_err(), "the schema of {name} takes any field");
        }
    }
}

fn all_columns_schema() -> String {
    format!("{ROOT}/docs/schemas/trips-all-columns.json")
}

#[test]
fn the_schema_of_all_columns_has_the_columns_of_the_table() {
    let schema: Value = serde_json::from_slice(&std::fs::read(all_columns_schema()).unwrap()).unwrap();
    let mut fields = schema["properties"].as_object().unwrap().clone();
    fields.remove("row").unwrap();
    for column in TripFormat::AllColumns.columns() {
        let of_type = match column.value_type() {
            Type::Timestamp | Type::Text => "string",
            Type::Integer => "integer",
            Type::Double | Type::Decimal => "number",
        };
        let can_be_null = !Column::CORE.contains(column) || column == Column::VendorId;
        let expected = if can_be_null { json!([of_type, "null"]) } else { json!(of_type) };
        let field = fields.remove(column.name()).unwrap_or_default();
        let field = if Column::TIMES.contains(column) { &schema["$defs"]["time"] } else { &field };
        assert_eq!(
            field["type"],
            expected,
            r#"the schema needs "{}": {{"type": {expected}}}"#,
            column.name()
        );
    }
    assert!(fields.is_empty(), "the table has no such columns: {fields:?}");
}

#[test]
#[ignore = "needs Kafka"]
fn records_with_all_columns_fit_their_schema() {
    let sandbox = Sandbox::with_kafka();
    for layout in ["debs", "yellow-2022"] {
        sandbox.run(&format!("taxi-producer generate --layout {layout} --trips 2000 --output {layout}.csv"));
    }
    sandbox.run("taxi-producer publish debs.csv yellow-2022.csv --topic $T --all-columns");
    let mut schemas = Schemas::new();
    let schema = Compiler::new().compile(&all_columns_schema(), &mut schemas).unwrap();
    let trips = sandbox.trips();
    assert_eq!(trips.len(), 4000);
    for mut trip in trips {
        schemas.validate(&trip, schema).unwrap_or_else(|error| panic!("{trip}: {error:#}"));
        assert!(trip["trip_distance"].is_number(), "{trip}");
        trip["trip_distance"] = "far".into();
        assert!(schemas.validate(&trip, schema).is_err());
    }
}
