//! The schema that Kafka Connect's JSON converter puts beside each payload.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::Value;
use xxhash_rust::xxh3::xxh3_128;

use crate::format::named::connect::LogicalType;

/// The cache starts again at this size.
const CACHED_SCHEMAS: usize = 16;

/// What a value stands for, and what its members do.
#[derive(Debug, Default, Deserialize)]
#[serde(from = "Written")]
pub struct Schema {
    pub logical_type: Option<LogicalType>,
    pub scale: Option<u32>,
    /// Only those that say something.
    fields: FxHashMap<String, Schema>,
    name_in_parent: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Written {
    field: String,
    name: Option<String>,
    parameters: Value,
    fields: Vec<Schema>,
}

impl From<Written> for Schema {
    fn from(Written { field, name, parameters, fields }: Written) -> Self {
        let telling =
            fields.into_iter().filter(|field| field.logical_type.is_some() || !field.fields.is_empty());
        Self {
            logical_type: name.as_deref().and_then(LogicalType::named),
            scale: super::unquote(&parameters["scale"].to_string()).parse().ok(),
            fields: telling.map(|field| (field.name_in_parent.clone(), field)).collect(),
            name_in_parent: field,
        }
    }
}

impl Schema {
    pub fn field(&self, name: &str) -> Option<&Self> {
        self.fields.get(name)
    }
}

/// Every message repeats its schema, so each is parsed once. The key is a hash so wide that it stands for the text.
#[derive(Default)]
pub struct Schemas(FxHashMap<u128, Arc<Schema>>);

impl Schemas {
    pub fn get(&mut self, text: &str) -> Result<Arc<Schema>, String> {
        let key = xxh3_128(text.as_bytes());
        if let Some(schema) = self.0.get(&key) {
            return Ok(schema.clone());
        }
        let schema =
            serde_json::from_str(text).map_err(|error| format!("not a schema of Kafka Connect: {error}"))?;
        if self.0.len() == CACHED_SCHEMAS {
            self.0.clear();
        }
        Ok(self.0.entry(key).or_insert(Arc::new(schema)).clone())
    }
}
