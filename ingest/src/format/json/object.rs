//! One JSON object: the cells of a trip, and the members that show it to be something else.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use taxi_trip::{Column, Columns};

use super::cell::cell;
use super::template::Template;
use super::{Schema, unquote};
use crate::format::column_map::{NameMatch, is_of_event};
use crate::format::named::NamedRow;
use crate::options::ReadOptions;
use crate::value::{Slot, TripDecoder, debezium};

/// The cache of keys starts again at this size, and passes over longer keys.
const CACHED_KEYS: usize = 1024;
const CACHED_KEY_LENGTH: usize = 128;
const USUAL_KEYS: usize = 32;

/// Remembers what keys mean, and which slots they have stood for. It serves decoders of the same columns.
pub struct Keys {
    known: FxHashMap<Box<str>, Arc<Key>>,
    seen: [bool; Slot::COUNT],
    /// By depth, so that an envelope and the row in it each keep their own.
    templates: Vec<Template<Arc<Key>>>,
}

struct Key {
    name: String,
    meaning: Meaning,
}

enum Meaning {
    Slots(Vec<NameMatch>),
    /// Picks the place for the value.
    Envelope(for<'e, 'a> fn(&'e mut Envelope<'a>) -> &'e mut Option<&'a str>),
    Event,
}

/// The members that Kafka Connect and Debezium put around a row.
#[derive(Default)]
pub struct Envelope<'a> {
    pub schema: Option<&'a str>,
    pub payload: Option<&'a str>,
    pub operation: Option<&'a str>,
    pub after: Option<&'a str>,
}

#[derive(Default)]
pub struct Object<'a> {
    pub row: NamedRow<'a>,
    pub envelope: Envelope<'a>,
    /// The times that it has a key for.
    pub times: Columns,
    /// Whether it has a key that only an event of a trip has.
    pub is_event: bool,
}

impl Default for Keys {
    fn default() -> Self {
        Self { known: FxHashMap::default(), seen: [false; _], templates: Vec::new() }
    }
}

impl Keys {
    /// The columns that any object has had keys for.
    pub fn seen_columns(&self) -> Columns {
        Slot::columns_of(|slot| self.seen[slot.index()])
    }

    fn get(&mut self, quoted: &str, decoder: &TripDecoder) -> Arc<Key> {
        if let Some(key) = self.known.get(quoted) {
            return Arc::clone(key);
        }
        let name = unquote(quoted).into_owned();
        let mut meaning = Meaning::of(&name, decoder.options());
        if let Meaning::Slots(slots) = &mut meaning {
            slots.iter().for_each(|found| self.seen[found.slot.index()] = true);
            slots.retain(|found| decoder.reads(found.slot));
        }
        let key = Arc::new(Key { name, meaning });
        if self.known.len() == CACHED_KEYS {
            self.known.clear();
        }
        if quoted.len() <= CACHED_KEY_LENGTH {
            self.known.insert(quoted.into(), Arc::clone(&key));
        }
        key
    }
}

impl Meaning {
    fn of(key: &str, options: &ReadOptions) -> Self {
        match (NameMatch::all(key, options), key) {
            (slots, _) if !slots.is_empty() => Self::Slots(slots),
            (_, "schema") => Self::Envelope(|envelope| &mut envelope.schema),
            (_, "payload") => Self::Envelope(|envelope| &mut envelope.payload),
            (_, debezium::OPERATION) => Self::Envelope(|envelope| &mut envelope.operation),
            (_, debezium::AFTER) => Self::Envelope(|envelope| &mut envelope.after),
            _ if is_of_event(key) => Self::Event,
            (none, _) => Self::Slots(none),
        }
    }
}

impl<'a> Object<'a> {
    /// Takes in the members that the decoder reads. The `depth` counts the strings, arrays and envelopes around it.
    pub fn parse(
        &mut self,
        text: &'a str,
        depth: usize,
        schema: Option<&Schema>,
        keys: &mut Keys,
        decoder: &TripDecoder,
    ) -> serde_json::Result<()> {
        if keys.templates.len() <= depth {
            keys.templates.resize_with(depth + 1, Template::default);
        }
        if keys.templates[depth].split(text, |key, value| self.take(key, value, text, schema)).is_some() {
            return Ok(());
        }
        *self = Self::default();
        let mut members = Vec::with_capacity(USUAL_KEYS);
        for_members(text, |key, value| {
            let key = keys.get(key, decoder);
            self.take(&key, value, text, schema);
            members.push((key, value));
        })?;
        keys.templates[depth].learn(text, members);
        Ok(())
    }

    #[inline(always)]
    fn take(&mut self, key: &Key, value: &'a str, text: &'a str, schema: Option<&Schema>) {
        match &key.meaning {
            Meaning::Slots(slots) => {
                for &found in slots {
                    if let Slot::Of(time @ (Column::PickupDatetime | Column::DropoffDatetime)) = found.slot {
                        self.times |= time;
                    }
                    let schema = schema.and_then(|schema| schema.field(&key.name));
                    self.row.offer(found, cell(value, text, found.slot, schema));
                }
            }
            Meaning::Envelope(place) => *place(&mut self.envelope) = Some(value),
            Meaning::Event => self.is_event = true,
        }
    }
}

/// In Avro's JSON, a record that may be null stands under its full name.
pub fn without_type_name(text: &str) -> &str {
    let (mut count, mut record) = (0, None);
    // The first key tells, which spares nearly every row a second parse.
    if text.split('"').nth(1).is_some_and(|key| key.contains('.')) {
        let _ = for_members(text, |_, value| (count, record) = (count + 1, Some(value)));
    }
    record.filter(|record| count == 1 && record.starts_with('{')).unwrap_or(text)
}

/// The keys of an object, as far as it is valid.
pub fn keys_of(text: &str) -> Vec<String> {
    let mut keys = Vec::new();
    let _ = for_members(text, |key, _| keys.push(unquote(key).into_owned()));
    keys
}

/// Keys and values are given as they are written.
pub(super) fn for_members<'a>(text: &'a str, each: impl FnMut(&'a str, &'a str)) -> serde_json::Result<()> {
    let mut json = serde_json::Deserializer::from_str(text);
    json.deserialize_map(Members(each))?;
    json.end()
}

struct Members<F>(F);

impl<'a, F: FnMut(&'a str, &'a str)> Visitor<'a> for Members<F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut entries: A) -> Result<(), A::Error> {
        while let Some((key, value)) = entries.next_entry::<&RawValue, &RawValue>()? {
            self.0(key.get(), value.get());
        }
        Ok(())
    }
}
