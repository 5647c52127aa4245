//! Messages in Confluent's framing, and the schemas that their ids stand for.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::plan::Plan;
use crate::options::ReadOptions;
use crate::rejection::excerpt;
use crate::value::trim;

const CACHED_SCHEMAS: usize = 1000;
/// Of their text, with which the size of a plan grows.
const CACHED_BYTES: usize = 16 << 20;

/// A zero byte, the id of a schema, and the value.
pub struct Frame<'a> {
    pub id: u32,
    pub body: &'a [u8],
}

impl<'a> Frame<'a> {
    #[inline]
    pub fn of(payload: &'a [u8]) -> Option<Self> {
        let (id, body) = payload.strip_prefix(&[0])?.split_first_chunk()?;
        Some(Self { id: u32::from_be_bytes(*id), body })
    }

    /// Whether it is JSON beyond doubt, and so can do without its schema. Avro may begin and end with braces too.
    pub fn is_json(&self) -> bool {
        let inner = match trim(self.body) {
            [b'[', inner @ .., b']'] => inner.trim_ascii(),
            object => object,
        };
        matches!(inner, [b'{', members @ .., b'}'] if members.trim_ascii_start().starts_with(b"\""))
            && !self.body.iter().any(|byte| *byte < b' ' && !byte.is_ascii_whitespace())
    }
}

/// What a registry has under an id.
#[derive(Clone, Copy, Debug)]
pub enum WriterSchema<'a> {
    /// An Avro schema.
    Avro {
        /// Its JSON.
        text: &'a str,
        /// The JSON of the schemas that it refers to.
        references: &'a [String],
    },
    /// A schema of this other type, as the registry names it.
    Other(&'a str),
    /// There is none.
    Missing,
}

/// How to read the messages of a schema.
pub enum Encoding {
    Avro(Plan),
    Json,
    /// They are rejected for this reason.
    Unreadable(String),
}

/// The latest schemas that were added.
#[derive(Default)]
pub struct SchemaCache {
    encodings: FxHashMap<u32, Encoding>,
    /// The ids with their sizes, oldest first.
    order: VecDeque<(u32, usize)>,
}

impl SchemaCache {
    #[inline]
    pub fn get(&self, id: u32) -> Option<&Encoding> {
        self.encodings.get(&id)
    }

    pub fn add(&mut self, id: u32, schema: WriterSchema, options: &ReadOptions) {
        let size = match schema {
            WriterSchema::Avro { text, references } => {
                text.len() + references.iter().map(String::len).sum::<usize>()
            }
            _ => 0,
        };
        self.forget(id);
        let mut bytes = size + self.order.iter().map(|(_, size)| size).sum::<usize>();
        while (self.order.len() >= CACHED_SCHEMAS || bytes > CACHED_BYTES)
            && let Some((oldest, size)) = self.order.pop_front()
        {
            self.encodings.remove(&oldest);
            bytes -= size;
        }
        self.encodings.insert(id, encoding(id, schema, options));
        self.order.push_back((id, size));
    }

    pub fn forget(&mut self, id: u32) {
        if self.encodings.remove(&id).is_some() {
            self.order.retain(|(other, _)| *other != id);
        }
    }
}

fn encoding(id: u32, schema: WriterSchema, options: &ReadOptions) -> Encoding {
    Encoding::Unreadable(match schema {
        WriterSchema::Avro { text, references } => match Plan::compile(text, references, options) {
            Ok(plan) => return Encoding::Avro(plan),
            Err(cause) => format!("its schema {id} is not valid Avro: {cause}"),
        },
        WriterSchema::Other("JSON") => return Encoding::Json,
        WriterSchema::Other("PROTOBUF") => {
            format!("its schema {id} is Protobuf, which is not read; send Avro or JSON")
        }
        WriterSchema::Other(kind) => {
            format!(
                "its schema {id} has the type {}, which is not read; send Avro or JSON",
                excerpt(kind.as_bytes())
            )
        }
        WriterSchema::Missing => format!(
            "the schema registry has no schema {id}; check that --schema-registry names the producer's registry"
        ),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_oldest_schemas_make_room() {
        let (mut cache, options) = (SchemaCache::default(), ReadOptions::default());
        (0..=1000).for_each(|id| cache.add(id, WriterSchema::Missing, &options));
        assert_eq!([0, 1, 1000].map(|id| cache.get(id).is_some()), [false, true, true]);
        let text = &" ".repeat(6 << 20);
        (1..=3).for_each(|id| cache.add(id, WriterSchema::Avro { text, references: &[] }, &options));
        assert_eq!([1, 2, 3].map(|id| cache.get(id).is_some()), [false, true, true]);
    }

    #[test]
    fn braces_alone_do_not_make_json() {
        let is_json = |body| Frame { id: 1, body }.is_json();
        assert!(is_json(b" { \"a\": NaN}\n") && is_json(b"[ {\"a\": 1}, {} ]"));
        assert!(!is_json(b"{\"\x00\x02}") && !is_json(b"{abc}"));
    }
}
