//! A writer's schema, as a graph of types.

use serde_avro_fast::schema::{self as parsed, RegularType, SchemaKey, SchemaMut, SchemaNode};
use taxi_trip::text::printable;

use super::normalise::{REFERENCE, normalise};
use crate::format::named::connect::{Clock, LogicalType};
use crate::rejection::cut;

/// A position in a [`Schema`].
pub type TypeId = usize;

/// Its types. They refer to each other by position, and may do so in a circle.
pub type Schema = [Type];

pub const ROOT: TypeId = 0;

#[derive(Debug)]
pub enum Type {
    Null,
    Boolean,
    /// An int or a long, which are written alike.
    Integer(Count),
    Float,
    Double,
    String,
    /// Bytes, or a fixed of this size.
    Bytes(Option<usize>, Content),
    Enum(Vec<String>),
    Array(TypeId),
    Map(TypeId),
    Union(Vec<TypeId>),
    Record(Vec<(String, TypeId)>),
    /// Debezium's record of a scale and unscaled bytes.
    VariableDecimal,
}

/// What an integer stands for.
#[derive(Clone, Copy, Debug)]
pub enum Count {
    Plain,
    Time(Clock),
    /// Nothing that a column holds, for this reason.
    Unusable(&'static str),
}

/// What bytes stand for.
#[derive(Clone, Copy, Debug)]
pub enum Content {
    Unknown,
    Decimal { scale: u32 },
    BigDecimal,
}

/// The references are other schemas, which define names that it uses.
pub fn parse(text: &str, references: &[String]) -> Result<Box<Schema>, String> {
    let invalid = |error: &dyn ToString| printable(&cut(error.to_string().as_bytes(), 300)).into_owned();
    let text = normalise(text).map_err(|error| invalid(&error))?;
    let references = references.iter().map(|reference| normalise(reference));
    let mut references = references.collect::<Result<Vec<_>, _>>().map_err(|error| invalid(&error))?;
    // The parser refuses a name that is defined twice, as when a schema spells out what it also refers to.
    references.sort();
    references.dedup();
    let schema = text.parse().or_else(|_| SchemaMut::from_schemata(&text, &references));
    let schema: SchemaMut = schema.map_err(|error| invalid(&error))?;
    let mut types: Vec<_> = schema.nodes().iter().map(|node| convert(&schema, node)).collect();
    // A schema may be no more than a name.
    if let Some(key) = schema.nodes().first().and_then(referent) {
        types[ROOT] = convert(&schema, &schema[key]);
    }
    Ok(types.into())
}

fn logical_name(node: &SchemaNode) -> &str {
    node.logical_type.as_ref().map_or("", |logical| logical.as_str())
}

fn referent(node: &SchemaNode) -> Option<SchemaKey> {
    match &node.type_ {
        RegularType::Array(array) if logical_name(node) == REFERENCE => Some(array.items),
        _ => None,
    }
}

fn convert(schema: &SchemaMut, node: &SchemaNode) -> Type {
    let resolve = |key: SchemaKey| referent(&schema[key]).unwrap_or(key).idx();
    let content = match &node.logical_type {
        Some(parsed::LogicalType::Decimal(decimal)) => Content::Decimal { scale: decimal.scale },
        Some(parsed::LogicalType::BigDecimal) => Content::BigDecimal,
        _ => Content::Unknown,
    };
    match &node.type_ {
        RegularType::Null => Type::Null,
        RegularType::Boolean => Type::Boolean,
        RegularType::Int | RegularType::Long => Type::Integer(count(logical_name(node))),
        RegularType::Float => Type::Float,
        RegularType::Double => Type::Double,
        RegularType::String => Type::String,
        RegularType::Bytes => Type::Bytes(None, content),
        RegularType::Fixed(fixed) => Type::Bytes(Some(fixed.size), content),
        RegularType::Enum(symbols) => Type::Enum(symbols.symbols.clone()),
        RegularType::Array(array) => Type::Array(resolve(array.items)),
        RegularType::Map(map) => Type::Map(resolve(map.values)),
        RegularType::Union(union) => Type::Union(union.variants.iter().copied().map(resolve).collect()),
        RegularType::Record(record) => {
            let names = [logical_name(node), record.name.fully_qualified_name()];
            let is_decimal = names.map(LogicalType::named).contains(&Some(LogicalType::VariableDecimal));
            let mut types = record.fields.iter().map(|field| &schema[field.type_].type_);
            match (types.next(), types.next(), types.next()) {
                (Some(RegularType::Int), Some(RegularType::Bytes), None) if is_decimal => {
                    Type::VariableDecimal
                }
                _ => Type::Record(
                    record.fields.iter().map(|field| (field.name.clone(), resolve(field.type_))).collect(),
                ),
            }
        }
    }
}

fn count(logical_type: &str) -> Count {
    Count::Time(match logical_type {
        "date" => Clock::Days,
        "timestamp-millis" => Clock::Utc(1_000),
        "timestamp-micros" => Clock::Utc(1_000_000),
        "timestamp-nanos" => Clock::Utc(1_000_000_000),
        "local-timestamp-millis" => Clock::Local(1_000),
        "local-timestamp-micros" => Clock::Local(1_000_000),
        "local-timestamp-nanos" => Clock::Local(1_000_000_000),
        "time-millis"
        | "time-micros"
        | "org.apache.kafka.connect.data.Time"
        | "io.debezium.time.Time"
        | "io.debezium.time.MicroTime"
        | "io.debezium.time.NanoTime" => return Count::Unusable("it is a time of day, with no date"),
        "decimal" => {
            return Count::Unusable("it is an integer marked as a decimal, which Avro has only for bytes");
        }
        other => match LogicalType::named(other) {
            Some(LogicalType::Time(clock)) => clock,
            _ => return Count::Plain,
        },
    })
}
