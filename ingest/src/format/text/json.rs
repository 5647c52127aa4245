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
use crate::format::named::{NamedCell, NamedRow};
use crate::options::ReadOptions;
use crate::rejection::to_utf8;
use crate::value::{RowError, Slot, TripDecoder, trim};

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
    name_matches: FxHashMap<Box<str>, Vec<NameMatch>>,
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
        let mut object = JsonRow { reader: self, options: decoder.options(), row: NamedRow::default() };
        object.parse(&text).map_err(|error| format!("not a valid JSON object: {error}"))?;
        object.row.trip(decoder)
    }

    /// The columns that this object has keys for, if it has one for a time.
    pub fn columns(&mut self, text: &[u8], options: &ReadOptions) -> Option<Columns> {
        self.seen.fill(false);
        JsonRow { reader: self, options, row: NamedRow::default() }.parse(&to_utf8(trim(text))).ok()?;
        Column::TIMES.iter().any(|time| self.seen[Slot::Of(time).index()]).then(|| self.seen_columns())
    }

    pub fn names(&self) -> Vec<String> {
        self.name_matches.keys().map(|key| key.to_string()).collect()
    }

    fn seen_columns(&self) -> Columns {
        Slot::columns_of(|slot| self.seen[slot.index()])
    }
}

struct JsonRow<'a, 'r> {
    reader: &'r mut JsonReader,
    options: &'r ReadOptions,
    row: NamedRow<'a>,
}

impl<'a> JsonRow<'a, '_> {
    fn parse(&mut self, text: &'a str) -> serde_json::Result<()> {
        let mut json = serde_json::Deserializer::from_str(text);
        json.deserialize_map(self)?;
        json.end()
    }
}

impl<'a> Visitor<'a> for &mut JsonRow<'a, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut entries: A) -> Result<(), A::Error> {
        while let Some((key, value)) = entries.next_entry::<&RawValue, &RawValue>()? {
            let (key, known) = (unquote(key), &mut self.reader.name_matches);
            if !known.contains_key(&*key) {
                if known.len() == CACHED_KEYS || key.len() > CACHED_KEY_LENGTH {
                    known.clear();
                }
                known.insert(key.as_ref().into(), NameMatch::all(&key, self.options));
            }
            for &found in &known[&*key] {
                self.reader.seen[found.slot.index()] = true;
                let is_nested = value.get().starts_with(['{', '[']);
                self.row.offer(
                    found,
                    if is_nested { NamedCell::NESTED } else { NamedCell::text(unquote(value)) },
                );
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
