//! A trip as a JSON object with TLC's column names.

use std::borrow::Cow;
use std::fmt;

use rustc_hash::FxHashMap;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use taxi_trip::{Columns, Trip};

use super::{LINE_LIMIT, line_too_long, lines, to_utf8};
use crate::error::Stop;
use crate::layout::{self, Column, Meaning};
use crate::read::Harvest;
use crate::value::{Cell, Decoder, Fault, Row, trim};

/// The cache of keys starts again at this size, and passes over longer keys.
const CACHED_KEYS: usize = 1024;
const CACHED_KEY_LENGTH: usize = 128;

pub fn read(block: &[u8], decoder: &mut Decoder, harvest: &mut Harvest) -> Result<(), Stop> {
    let mut reader = JsonReader::default();
    for (_, line) in lines::split(block) {
        if line.len() > LINE_LIMIT {
            return Err(line_too_long());
        }
        if !lines::is_blank(line) {
            match reader.trip(line, decoder) {
                Ok(trip) => harvest.accept(trip),
                Err(fault) => harvest.reject(fault, line)?,
            }
        }
        harvest.pass_lines(1);
    }
    harvest.note_keys(layout::fields(|column| reader.seen[column as usize]));
    Ok(())
}

/// Reads objects, and remembers what their keys mean.
#[derive(Default)]
pub struct JsonReader {
    meanings: FxHashMap<Box<str>, Option<Meaning>>,
    /// The columns that any object has had a key for.
    seen: [bool; Column::COUNT],
}

impl JsonReader {
    pub fn trip(&mut self, text: &[u8], decoder: &mut Decoder) -> Result<Trip, Fault> {
        let text = to_utf8(trim(text));
        let object = self.object(&text).map_err(|error| format!("not a valid JSON object: {error}"))?;
        decoder.trip(&object)
    }

    /// The parts of a trip that the object has keys for, if it has one for a time.
    pub fn fields(&mut self, text: &[u8]) -> Option<Columns> {
        let text = to_utf8(trim(text));
        let object = self.object(&text).ok()?;
        let has = |column: Column| object.0[column as usize].is_some();
        (has(Column::Pickup) || has(Column::Dropoff)).then(|| layout::fields(has))
    }

    fn object<'a>(&mut self, text: &'a str) -> serde_json::Result<Object<'a>> {
        let mut json = serde_json::Deserializer::from_str(text);
        let object = json.deserialize_map(&mut *self)?;
        json.end().map(|()| object)
    }

    fn meaning(&mut self, key: &RawValue) -> Option<Meaning> {
        if let Some(&meaning) = self.meanings.get(key.get()) {
            return meaning;
        }
        let meaning = Meaning::of(unquote(key).as_bytes());
        if self.meanings.len() == CACHED_KEYS {
            self.meanings.clear();
        }
        if key.get().len() <= CACHED_KEY_LENGTH {
            self.meanings.insert(key.get().into(), meaning);
        }
        meaning
    }
}

/// The text of each column's value, and the rank of the key that gave it. Numbers keep their exact digits.
#[derive(Default)]
pub struct Object<'a>([Option<(Cow<'a, str>, usize)>; Column::COUNT]);

impl Row for Object<'_> {
    #[inline(always)]
    fn cell(&self, column: Column) -> Cell<'_> {
        self.0[column as usize].as_ref().map_or(Cell::Absent, |(text, _)| Cell::Text(text.as_bytes().into()))
    }
}

impl<'a> Visitor<'a> for &mut JsonReader {
    type Value = Object<'a>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut entries: A) -> Result<Object<'a>, A::Error> {
        let mut object = Object::default();
        while let Some((key, value)) = entries.next_entry::<&RawValue, &RawValue>()? {
            let Some(Meaning { column, rank }) = self.meaning(key) else { continue };
            self.seen[column as usize] = true;
            let slot = &mut object.0[column as usize];
            if value.get().starts_with(['{', '[']) {
                return Err(serde::de::Error::custom(format!("the {} is not a plain value", column.label())));
            }
            // Tables that unite yellow and green trips have both names for a time, and fill one.
            let wins = |(held, held_rank): &(Cow<str>, usize)| {
                held == "null" || rank <= *held_rank && value.get() != "null"
            };
            if slot.as_ref().is_none_or(wins) {
                *slot = Some((unquote(value), rank));
            }
        }
        Ok(object)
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
