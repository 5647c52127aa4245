//! Rows as JSON. The names and punctuation are laid out once for each output, and only values go through
//! `serde_json`. A row of top routes takes 393 ns, against 1,134 with a derived `Serialize`.

use std::collections::BTreeMap;
use std::mem;

use serde::Deserialize;
use serde_json::{Deserializer, Value};
use taxi_trip::{Cents, Time};

use super::{DataType, Datum, Encoder, Field, Output};
use crate::Error;

/// Writes rows as objects, and reads back exactly that spelling.
#[derive(Default)]
pub struct Json {
    /// The text that leads up to each datum, and the datum's type.
    leaves: Vec<(String, DataType)>,
    /// The text that ends a row, by the number of its data.
    endings: BTreeMap<usize, String>,
}

impl Json {
    /// A codec for this output's rows.
    pub fn new(output: &Output) -> Self {
        let (mut json, mut text) = (Self::default(), String::new());
        json.lay_out(&output.fields, &mut text);
        json.endings.insert(json.leaves.len(), text);
        json
    }

    /// A codec for arrays of scalars of these types.
    pub(super) fn array(types: impl Iterator<Item = DataType>) -> Self {
        let leads = ["["].into_iter().chain(std::iter::repeat(",")).map(String::from);
        let leaves: Vec<_> = leads.zip(types).collect();
        let ending = if leaves.is_empty() { "[]" } else { "]" };
        Self { endings: [(leaves.len(), ending.to_owned())].into(), leaves }
    }

    /// Adds an object. `text` is what has come since the last datum.
    fn lay_out(&mut self, fields: &[Field], text: &mut String) {
        for (at, field) in fields.iter().enumerate() {
            *text += &format!("{}{}:", if at == 0 { '{' } else { ',' }, Value::from(field.name.as_str()));
            match &field.data_type {
                DataType::Struct(fields) => self.lay_out(fields, text),
                DataType::List(length, fields) => {
                    text.push('[');
                    for item in 0..*length {
                        self.endings.insert(self.leaves.len(), format!("{text}]}}"));
                        text.extend((item > 0).then_some(','));
                        self.lay_out(fields, text);
                    }
                    text.push(']');
                }
                scalar => self.leaves.push((mem::take(text), scalar.clone())),
            }
        }
        text.push('}');
    }

    /// The row in a record's value, or in a line without its LF.
    pub fn decode<'a>(&self, json: &'a [u8]) -> Result<Vec<Datum<'a>>, Error> {
        let unexpected = |rest: &str| Error::Record { byte: json.len() - rest.len() };
        let mut rest = str::from_utf8(json).map_err(|error| Error::Record { byte: error.valid_up_to() })?;
        let mut row = Vec::with_capacity(self.leaves.len());
        for (lead, data_type) in &self.leaves {
            let Some(value) = rest.strip_prefix(lead) else { break };
            let datum;
            (datum, rest) = read(value, data_type).ok_or_else(|| unexpected(value))?;
            row.push(datum);
        }
        self.endings.get(&row.len()).filter(|ending| *ending == rest).ok_or_else(|| unexpected(rest))?;
        Ok(row)
    }
}

impl Encoder for Json {
    fn encode(&mut self, row: &[Datum<'_>], out: &mut Vec<u8>) {
        for (datum, (lead, _)) in row.iter().zip(&self.leaves) {
            out.extend_from_slice(lead.as_bytes());
            // Neither can fail: the values are plain, and a `Vec` takes all.
            match datum {
                Datum::Text(text) => drop(serde_json::to_writer(&mut *out, text)),
                Datum::Decimal(cents) => drop(serde_json::to_writer(&mut *out, cents)),
                Datum::Null => out.extend_from_slice(b"null"),
                Datum::Date(_) | Datum::Timestamp(_) | Datum::Area(_) | Datum::Point(_) => {
                    out.push(b'"');
                    datum.write(out);
                    out.push(b'"');
                }
                Datum::Boolean(_) | Datum::Signed(_) | Datum::Unsigned(_) | Datum::Double(_) => {
                    datum.write(out)
                }
            }
        }
        out.extend_from_slice(self.endings.get(&row.len()).map_or("", String::as_str).as_bytes());
        out.push(b'\n');
    }
}

/// The value that `json` begins with, and what follows it.
fn read<'a>(json: &'a str, data_type: &DataType) -> Option<(Datum<'a>, &'a str)> {
    fn first<'a, T: Deserialize<'a>>(json: &'a str) -> Option<(T, &'a str)> {
        let mut values = Deserializer::from_str(json).into_iter();
        Some((values.next()?.ok()?, &json[values.byte_offset()..]))
    }
    fn datum<'a, T: Deserialize<'a> + Into<Datum<'a>>>(json: &'a str) -> Option<(Datum<'a>, &'a str)> {
        first::<T>(json).map(|(value, rest)| (value.into(), rest))
    }
    let time = |make: fn(Time) -> Datum<'a>| {
        let (text, rest) = first::<&str>(json)?;
        Some((make(text.parse().ok()?), rest))
    };
    if let Some(rest) = json.strip_prefix("null") {
        return Some((Datum::Null, rest));
    }
    match data_type {
        DataType::Boolean => datum::<bool>(json),
        DataType::Integer if json.starts_with('-') => datum::<i64>(json),
        DataType::Integer => datum::<u64>(json),
        DataType::Double => datum::<f64>(json),
        DataType::Decimal => datum::<Cents>(json),
        DataType::Date => time(Datum::Date),
        DataType::Timestamp => time(Datum::Timestamp),
        // Only text with no escapes can be borrowed.
        DataType::Text => datum::<&str>(json).or_else(|| datum::<String>(json)),
        DataType::Struct(_) | DataType::List(..) => None,
    }
}
