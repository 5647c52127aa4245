//! The text of a message, or a line of JSON Lines: one reader for both, so that a form means the same in either.
//!
//! It takes off strings, arrays and envelopes until it comes to rows, which are JSON objects or CSV lines.

use std::io;

use serde_json::value::RawValue;
use taxi_trip::{Column, Columns, Rejection, Trip};

use super::column_map::{HeaderError, NOT_WHOLE_TRIPS};
use super::json::document::Document;
use super::json::{Keys, Object, Schema, Schemas, keys_of, mend, unquote, without_type_name};
use super::text::BareLines;
use crate::options::COLUMN_LIMIT;
use crate::rejection::to_utf8;
use crate::value::{RowError, TripDecoder, debezium, trim};

/// How many strings, arrays and envelopes may be around a row.
const NESTING_LIMIT: usize = 8;

/// The most rows in a message, and in a table on one line.
pub const ROW_LIMIT: usize = 100_000;

/// Receives the rows of a payload.
pub trait Rows {
    /// Takes what the decoder has just made of a row with this text.
    fn push(&mut self, trip: Result<Trip, RowError>, text: &[u8], decoder: &mut TripDecoder);

    /// Whether further rows would be of no use.
    fn is_full(&self) -> bool {
        false
    }
}

/// Apart from the header of its `lines`, what it remembers never changes a result.
#[derive(Default)]
pub struct PayloadReader {
    pub lines: BareLines,
    keys: Keys,
    schemas: Schemas,
    /// While it is `Some`, it gathers the keys of the objects that have a time.
    pub names: Option<Vec<String>>,
}

impl PayloadReader {
    pub fn read(&mut self, text: &[u8], decoder: &mut TripDecoder, rows: &mut dyn Rows) {
        Pass { reader: self, decoder, rows, depth: 0 }.read(text, None);
    }

    /// The columns that its rows have had so far.
    pub fn seen_columns(&self) -> Columns {
        self.keys.seen_columns() | self.lines.seen
    }
}

/// Whether trimmed text begins as JSON does that holds a trip.
pub fn is_json(text: &[u8]) -> bool {
    matches!(text, [b'{' | b'[', ..] | [b'"', b'{' | b'[' | b'\\', ..])
}

/// Whether it is several objects, each on a line of its own.
fn is_json_lines(text: &[u8]) -> bool {
    memchr::memchr(b'\n', text).is_some()
        && filled_lines(text).all(|line| matches!(line, [b'{', .., b'}'] | [b'{', .., b'}', b',']))
}

fn filled_lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| byte == b'\n').map(trim).filter(|line| !line.is_empty())
}

/// The way through one payload.
struct Pass<'p, 'd> {
    reader: &'p mut PayloadReader,
    decoder: &'p mut TripDecoder<'d>,
    rows: &'p mut dyn Rows,
    depth: usize,
}

impl Pass<'_, '_> {
    fn read(&mut self, text: &[u8], schema: Option<&Schema>) {
        if self.rows.is_full() {
            return;
        }
        self.depth += 1;
        if let Err(error) = self.value(text, schema) {
            self.rows.push(Err(error), text, self.decoder);
        }
        self.depth -= 1;
    }

    /// An error is one rejection for all of the text.
    fn value(&mut self, text: &[u8], schema: Option<&Schema>) -> Result<(), RowError> {
        match trim(text) {
            _ if self.depth > NESTING_LIMIT => {
                return Err(
                    format!("it is inside more than {NESTING_LIMIT} strings, arrays and envelopes").into()
                );
            }
            [] => return Err(String::from("the message is empty").into()),
            b"null" => return Err(format!("{}it is null", Rejection::NOT_COUNTED).into()),
            json if is_json_lines(json) => filled_lines(json).for_each(|line| self.read(line, schema)),
            json @ [b'{', ..] => {
                return self.mending(&to_utf8(json), "object", |pass, text| pass.object(text, schema));
            }
            json @ [b'[', ..] => return self.mending(&to_utf8(json), "array", Self::array),
            // A CSV line may begin with a quote too.
            json @ [b'"', ..] => match serde_json::from_slice::<String>(json) {
                Ok(inner) => self.read(inner.as_bytes(), None),
                Err(error) if is_json(json) => return Err(format!("not a valid JSON string: {error}").into()),
                Err(_) => self.reader.lines.read(text, self.decoder, self.rows),
            },
            _ => self.reader.lines.read(text, self.decoder, self.rows),
        }
        Ok(())
    }

    /// Gives `read` a second try, with the text mended, if it is not valid as it stands.
    fn mending(
        &mut self,
        text: &str,
        kind: &str,
        read: impl Fn(&mut Self, &str) -> serde_json::Result<Result<(), RowError>>,
    ) -> Result<(), RowError> {
        read(self, text)
            .or_else(|error| mend(text).map_or(Err(error), |text| read(self, &text)))
            .unwrap_or_else(|error| {
                let hint = if text[1..].starts_with('\'') {
                    "; send Python's json.dumps(), not its str()"
                } else {
                    ""
                };
                Err(format!("not a valid JSON {kind}: {error}{hint}").into())
            })
    }

    /// Either of rows, or of the cells of one.
    fn array(&mut self, text: &str) -> serde_json::Result<Result<(), RowError>> {
        let elements: Vec<&RawValue> = serde_json::from_str(text)?;
        // One cell may have a comma, as a point does, but not two.
        let is_row = |first: &str| is_json(first.as_bytes()) || first.matches(',').nth(1).is_some();
        let mut elements = elements.iter().map(|element| element.get());
        if elements.clone().find(|element| *element != "null").is_none_or(is_row) {
            elements.by_ref().for_each(|row| self.read(row.as_bytes(), None));
        } else if let Some(trip) = self.reader.lines.read_cells(elements.map(unquote), self.decoder) {
            self.rows.push(trip, text.as_bytes(), self.decoder);
        }
        Ok(Ok(()))
    }

    fn object(&mut self, text: &str, schema: Option<&Schema>) -> serde_json::Result<Result<(), RowError>> {
        let mut object = Object::default();
        object.parse(text, self.depth - 1, schema, &mut self.reader.keys, self.decoder)?;
        Ok(if object.times.is_empty() {
            self.wrapper(text, &object, schema)
        } else {
            self.row(text, &object)
        })
    }

    fn row(&mut self, text: &str, object: &Object) -> Result<(), RowError> {
        if let Some(names) = &mut self.reader.names {
            for key in keys_of(text) {
                if names.len() < COLUMN_LIMIT && !names.contains(&key) {
                    names.push(key);
                }
            }
        }
        // A flattened row has it under this name if its prefix is set to nothing.
        if let Some(operation @ ("\"u\"" | "\"d\"")) = object.envelope.operation {
            debezium::require_insert(unquote(operation).as_bytes())?;
        }
        if object.is_event && self.decoder.options().names_a_time() {
            return Err(String::from(NOT_WHOLE_TRIPS).into());
        }
        match object.row.trip(self.decoder) {
            Ok(trip) => self.rows.push(Ok(trip), text.as_bytes(), self.decoder),
            // A data frame has the keys of a row, and a column in each.
            Err(_) if self.table(text)? => {}
            Err(_) if object.times != Column::TIMES => return Err(lacks_time(text, object)),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// An object with no key for a time: an envelope, a table, or no trip.
    fn wrapper(&mut self, text: &str, object: &Object, schema: Option<&Schema>) -> Result<(), RowError> {
        let envelope = &object.envelope;
        if let Some(operation) = envelope.operation.filter(|_| envelope.payload.is_none()) {
            debezium::require_insert(unquote(operation).as_bytes())?;
            let after =
                envelope.after.filter(|after| *after != "null").ok_or_else(|| lacks_time(text, object))?;
            self.read(
                without_type_name(after).as_bytes(),
                schema.and_then(|schema| schema.field(debezium::AFTER)),
            );
        } else if let Some(payload) = envelope.payload.filter(|_| envelope.operation.is_none()) {
            let schema = envelope.schema.filter(|schema| schema.starts_with('{'));
            let schema = schema.map(|schema| self.reader.schemas.get(schema)).transpose()?;
            self.read(payload.as_bytes(), schema.as_deref());
        } else if !self.table(text)? {
            return Err(lacks_time(text, object));
        }
        Ok(())
    }

    /// Reads the object's rows, if it is a table.
    fn table(&mut self, text: &str) -> Result<bool, RowError> {
        let open = |start| &text.as_bytes()[start as usize..];
        let invalid = |error| format!("not a valid table: {error}");
        // Counted first, so that a table is read whole or not at all.
        let mut rows = 0;
        let count = |_: &[u8]| {
            rows += 1;
            if rows > ROW_LIMIT {
                Err(io::Error::other(format!("it has more than {ROW_LIMIT} rows")))
            } else {
                Ok(())
            }
        };
        if (Document { open, emit: count }).table(0).map_err(invalid)?.is_none() {
            return Ok(false);
        }
        let emit = |row: &[u8]| {
            self.read(row, None);
            Ok(())
        };
        Ok(Document { open, emit }.table(0).map_err(invalid)?.is_some())
    }
}

#[cold]
fn lacks_time(text: &str, object: &Object) -> RowError {
    let (time, error) = match object.times.iter().next() {
        _ if object.is_event => return String::from(NOT_WHOLE_TRIPS).into(),
        None => ("pickup", HeaderError::NoTimes),
        Some(Column::PickupDatetime) => ("dropoff", HeaderError::NoDropoff),
        Some(_) => ("pickup", HeaderError::NoPickup),
    };
    format!("the {time} time is missing: {}", error.explain(&keys_of(text))).into()
}
