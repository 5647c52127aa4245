//! A trip as a JSON object with TLC's column names.
//!
//! `serde_json` does the parsing. Values stay text, so that a number means what it would in a CSV file.

use std::borrow::Cow;
use std::fmt;

use rustc_hash::FxHashMap;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use taxi_trip::{Column, Columns, Trip};

use super::lines::{self, LINE_LIMIT, line_too_long};
use crate::error::ReadError;
use crate::format::batch::ParsedBatch;
use crate::format::column_map::NameMatch;
use crate::rejection::to_utf8;
use crate::value::{RawCell, RawRow, RowError, Slot, TripDecoder, trim};

/// The cache of keys starts again at this size, and passes over longer keys.
const CACHED_KEYS: usize = 1024;
const CACHED_KEY_LENGTH: usize = 128;

pub fn read(block: &[u8], decoder: &mut TripDecoder, batch: &mut ParsedBatch) -> Result<(), ReadError> {
    let mut reader = JsonReader::default();
    for (_, line) in lines::split(block) {
        if line.len() > LINE_LIMIT {
            return Err(line_too_long());
        }
        if !lines::is_blank(line) {
            match reader.trip(line, decoder) {
                Ok(trip) => batch.accept(trip, decoder),
                Err(error) => batch.reject(error, line)?,
            }
        }
        batch.pass_lines(1);
    }
    batch.note_keys(reader.seen_columns());
    Ok(())
}

/// Reads objects, and remembers what their keys mean.
pub struct JsonReader {
    name_matches: FxHashMap<Box<str>, Option<NameMatch>>,
    /// The slots that any object has had a key for.
    seen: [bool; Slot::COUNT],
}

impl Default for JsonReader {
    fn default() -> Self {
        Self { name_matches: FxHashMap::default(), seen: [false; _] }
    }
}

impl JsonReader {
    pub fn trip(&mut self, text: &[u8], decoder: &mut TripDecoder) -> Result<Trip, RowError> {
        let text = to_utf8(trim(text));
        let mut object = JsonRow::new(self, decoder.extra_columns());
        object.parse(&text).map_err(|error| format!("not a valid JSON object: {error}"))?;
        decoder.trip(&object)
    }

    /// The columns that this object has keys for, if it has one for a time.
    pub fn columns(&mut self, text: &[u8]) -> Option<Columns> {
        self.seen.fill(false);
        JsonRow::new(self, Columns::empty()).parse(&to_utf8(trim(text))).ok()?;
        Column::TIMES.iter().any(|time| self.seen[Slot::Of(time).index()]).then(|| self.seen_columns())
    }

    fn seen_columns(&self) -> Columns {
        Slot::columns_of(|slot| self.seen[slot.index()])
    }

    fn name_match(&mut self, key: &RawValue) -> Option<NameMatch> {
        if let Some(&name_match) = self.name_matches.get(key.get()) {
            return name_match;
        }
        let name_match = NameMatch::of(unquote(key).as_bytes());
        if self.name_matches.len() == CACHED_KEYS {
            self.name_matches.clear();
        }
        if key.get().len() <= CACHED_KEY_LENGTH {
            self.name_matches.insert(key.get().into(), name_match);
        }
        name_match
    }
}

/// The core and the wanted members of one object.
struct JsonRow<'a, 'r> {
    reader: &'r mut JsonReader,
    wanted: Columns,
    members: [Option<JsonValue<'a>>; Slot::COUNT],
}

struct JsonValue<'a> {
    /// Numbers keep their exact digits.
    text: Cow<'a, str>,
    /// Of the key that gave it.
    rank: u8,
    is_nested: bool,
}

impl<'a, 'r> JsonRow<'a, 'r> {
    fn new(reader: &'r mut JsonReader, wanted: Columns) -> Self {
        Self { reader, wanted, members: [const { None }; _] }
    }

    fn parse(&mut self, text: &'a str) -> serde_json::Result<()> {
        let mut json = serde_json::Deserializer::from_str(text);
        json.deserialize_map(self)?;
        json.end()
    }
}

impl RawRow for JsonRow<'_, '_> {
    #[inline(always)]
    fn cell(&self, slot: Slot) -> RawCell<'_> {
        match &self.members[slot.index()] {
            None => RawCell::Absent,
            Some(member) if member.is_nested => RawCell::Unreadable("it is not a plain value"),
            Some(member) => RawCell::Text(member.text.as_bytes().into()),
        }
    }
}

impl<'a> Visitor<'a> for &mut JsonRow<'a, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut entries: A) -> Result<(), A::Error> {
        while let Some((key, value)) = entries.next_entry::<&RawValue, &RawValue>()? {
            let Some(NameMatch { slot, rank }) = self.reader.name_match(key) else { continue };
            self.reader.seen[slot.index()] = true;
            let is_core = slot.is_core();
            if !is_core && self.wanted.is_disjoint(slot.feeds()) {
                continue;
            }
            let is_nested = value.get().starts_with(['{', '[']);
            if is_core && is_nested {
                return Err(serde::de::Error::custom(format!("the {} is not a plain value", slot.label())));
            }
            // Tables that unite yellow and green trips have both names for a time, and fill one.
            let wins = |held: &JsonValue| {
                let outranks = rank < held.rank || rank == held.rank && is_core;
                held.text == "null" || outranks && value.get() != "null"
            };
            let member = &mut self.members[slot.index()];
            if member.as_ref().is_none_or(wins) {
                *member = Some(JsonValue { text: unquote(value), rank, is_nested });
            }
        }
        Ok(())
    }
}

/// The content of a string, or any other value as it is written.
fn unquote(value: &RawValue) -> Cow<'_, str> {
    let text = value.get();
    match text.strip_prefix('"').and_then(|text| text.strip_suffix('"')) {
        Some(inner) if inner.contains('\\') => serde_json::from_str(text).map_or(inner.into(), Cow::Owned),
        Some(inner) => inner.into(),
        None => text.into(),
    }
}
