//! Rewrites a schema's JSON so that the parser accepts it, and keeps what Kafka Connect says about its types.

use serde_json::{Map, Value, json};

use crate::format::named::connect::LogicalType;

/// The logical type of an array that only stands for its item. The parser's search for records that hold themselves
/// takes exponential time over types that are used twice, and does not look into arrays.
pub const REFERENCE: &str = "taxistream-reference";

const PRIMITIVES: [&str; 8] = ["null", "boolean", "int", "long", "float", "double", "bytes", "string"];
const COMPLEX: [&str; 5] = ["record", "enum", "array", "map", "fixed"];

pub fn normalise(text: &str) -> serde_json::Result<String> {
    // `serde_json` limits the depth, and so that of the recursion here.
    let mut schema = serde_json::from_str(text)?;
    rewrite(&mut schema);
    Ok(schema.to_string())
}

fn rewrite(schema: &mut Value) {
    match schema {
        Value::String(name) if !PRIMITIVES.contains(&&**name) => {
            *schema = json!({"type": "array", "items": name, "logicalType": REFERENCE});
        }
        Value::Array(branches) => branches.iter_mut().for_each(rewrite),
        Value::Object(object) => match object.get_mut("type") {
            Some(Value::String(name)) if PRIMITIVES.contains(&&**name) || COMPLEX.contains(&&**name) => {
                rewrite_object(object);
            }
            // Only a wrapper around a name or another type.
            Some(inner) => {
                *schema = inner.take();
                rewrite(schema);
            }
            None => {}
        },
        _ => {}
    }
}

fn rewrite_object(object: &mut Map<String, Value>) {
    if let Some(name) = object.get("connect.name").and_then(Value::as_str) {
        if LogicalType::named(name) == Some(LogicalType::Decimal) {
            let scale =
                object.get("connect.parameters").and_then(|all| all["scale"].as_str()?.parse::<i64>().ok());
            object.insert("logicalType".into(), "decimal".into());
            // A null is refused, where a guess would move the point.
            object.entry("scale").or_insert(scale.into());
        } else if LogicalType::named(name).is_some() || !object.contains_key("logicalType") {
            object.insert("logicalType".into(), name.into());
        }
    }
    match object.get("logicalType").and_then(Value::as_str) {
        Some("decimal") => {
            object.entry("scale").or_insert(0.into());
            // The parser wants one, and nothing here depends on it.
            object.insert("precision".into(), 1.into());
        }
        Some(REFERENCE) => drop(object.remove("logicalType")),
        _ => {}
    }
    for (key, value) in object {
        match (&**key, value) {
            ("items" | "values", inner) => rewrite(inner),
            ("fields", Value::Array(fields)) => {
                fields.iter_mut().filter_map(Value::as_object_mut).for_each(rewrite_field);
            }
            _ => {}
        }
    }
}

/// Schemas that are written by hand often have the logical type beside `type` instead of inside it. Without it, a
/// count of days would pass for a spreadsheet's day number.
fn rewrite_field(field: &mut Map<String, Value>) {
    let misplaced = ["logicalType", "scale"].map(|key| field.remove_entry(key));
    let Some(schema) = field.get_mut("type") else { return };
    if misplaced[0].is_some() {
        let branches = match &mut *schema {
            Value::Array(branches) => &mut branches[..],
            single => std::slice::from_mut(single),
        };
        for branch in branches.iter_mut().filter(|branch| branch.is_string()) {
            let attributes = misplaced.iter().flatten().cloned();
            *branch = attributes.chain([("type".into(), branch.take())]).collect::<Map<_, _>>().into();
        }
    }
    rewrite(schema);
}
