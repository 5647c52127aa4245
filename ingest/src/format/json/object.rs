//! One JSON object: the cells of a trip, and the members that show it to be something else.

use std::fmt;

use rustc_hash::FxHashMap;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use taxi_trip::{Column, Columns};

use super::cell::cell;
use super::{Schema, unquote};
use crate::format::column_map::{NameMatch, is_of_event};
use crate::format::named::NamedRow;
use crate::options::ReadOptions;
use crate::value::{Slot, TripDecoder, debezium};

/// The cache of keys starts again at this size, and passes over longer keys.
const CACHED_KEYS: usize = 1024;
const CACHED_KEY_LENGTH: usize = 128;

/// Remembers what keys mean, and which slots they have stood for.
pub struct Keys {
    meanings: FxHashMap<Box<str>, Meaning>,
    seen: [bool; Slot::COUNT],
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
        Self { meanings: FxHashMap::default(), seen: [false; _] }
    }
}

impl Keys {
    /// The columns that any object has had keys for.
    pub fn seen_columns(&self) -> Columns {
        Slot::columns_of(|slot| self.seen[slot.index()])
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
    /// Takes in the members that the decoder reads.
    pub fn parse(
        &mut self,
        text: &'a str,
        schema: Option<&Schema>,
        keys: &mut Keys,
        decoder: &TripDecoder,
    ) -> serde_json::Result<()> {
        for_members(text, |key, value| {
            let mut take = |meaning: &Meaning| match meaning {
                Meaning::Slots(slots) => slots.iter().for_each(|&found| {
                    keys.seen[found.slot.index()] = true;
                    if let Slot::Of(time @ (Column::PickupDatetime | Column::DropoffDatetime)) = found.slot {
                        self.times |= time;
                    }
                    if decoder.reads(found.slot) {
                        let schema = schema.and_then(|schema| schema.field(&unquote(key)));
                        self.row.offer(found, cell(value, text, found.slot, schema));
                    }
                }),
                Meaning::Envelope(place) => *place(&mut self.envelope) = Some(value),
                Meaning::Event => self.is_event = true,
            };
            if let Some(meaning) = keys.meanings.get(key) {
                return take(meaning);
            }
            let meaning = Meaning::of(&unquote(key), decoder.options());
            take(&meaning);
            if keys.meanings.len() == CACHED_KEYS {
                keys.meanings.clear();
            }
            if key.len() <= CACHED_KEY_LENGTH {
                keys.meanings.insert(key.into(), meaning);
            }
        })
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
fn for_members<'a>(text: &'a str, each: impl FnMut(&str, &'a str)) -> serde_json::Result<()> {
    let mut json = serde_json::Deserializer::from_str(text);
    json.deserialize_map(Members(each))?;
    json.end()
}

struct Members<F>(F);

impl<'a, F: FnMut(&str, &'a str)> Visitor<'a> for Members<F> {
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
