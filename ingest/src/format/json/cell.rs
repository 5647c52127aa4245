//! A JSON value as a cell.

use std::borrow::Cow;
use std::collections::BTreeMap;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::Deserialize;
use serde_json::value::RawValue;
use taxi_trip::{Time, Type};

use super::{Schema, unquote};
use crate::format::named::NamedCell;
use crate::format::named::connect::LogicalType;
use crate::value::{RawCell, Slot, Text};

/// The one key of an object that only gives a value's type: in Avro's JSON for a union, and in MongoDB's.
#[rustfmt::skip]
const TYPE_TAGS: [&str; 11] = [
    "string", "int", "long", "float", "double", "boolean",
    "$date", "$numberInt", "$numberLong", "$numberDouble", "$numberDecimal",
];
/// How many of those, or lists of one, may be around a value.
const WRAPPERS: usize = 2;

/// The value is a part of the `object`.
#[inline(always)]
pub fn cell<'a>(value: &'a str, object: &'a str, slot: Slot, schema: Option<&Schema>) -> NamedCell<'a> {
    match schema.filter(|_| value != "null").and_then(|schema| typed(value, schema)) {
        Some(cell) => cell,
        None if value.starts_with(['{', '[']) => unwrap(value, slot, WRAPPERS).unwrap_or(NamedCell::NESTED),
        // With the text that follows it, a short value can take the decoder's shortcuts.
        None => match unquote(value) {
            Cow::Borrowed(text) => {
                let start = text.as_ptr().addr() - object.as_ptr().addr();
                NamedCell::Raw(RawCell::Text(Text::new(&object.as_bytes()[start..], text.len())))
            }
            escaped => NamedCell::text(escaped),
        },
    }
}

/// `None` if the value is to be taken as it stands, such as a decimal that is written as a number.
fn typed(value: &str, schema: &Schema) -> Option<NamedCell<'static>> {
    match schema.logical_type? {
        LogicalType::Time(clock) => Some(NamedCell::Raw(clock.cell(value.parse().ok()?))),
        LogicalType::Decimal => value.starts_with('"').then(|| decimal(value, schema.scale)),
        LogicalType::VariableDecimal => variable_decimal(value),
    }
}

/// It carries its scale, and so needs no schema.
fn variable_decimal(value: &str) -> Option<NamedCell<'static>> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct VariableDecimal<'a> {
        scale: u32,
        #[serde(borrow)]
        value: &'a RawValue,
    }
    let VariableDecimal { scale, value } = serde_json::from_str(value).ok()?;
    Some(decimal(value.get(), Some(scale)))
}

fn decimal(base64: &str, scale: Option<u32>) -> NamedCell<'static> {
    match (BASE64_STANDARD.decode(&*unquote(base64)), scale) {
        (Ok(unscaled), Some(scale)) => NamedCell::decimal(&unscaled, scale),
        (Err(_), _) => NamedCell::Raw(RawCell::Unreadable("it is not in base64, as its schema says")),
        (_, None) => NamedCell::Raw(RawCell::Unreadable("it is a decimal whose schema gives no scale")),
    }
}

#[cold]
fn unwrap(value: &str, slot: Slot, wrappers: usize) -> Option<NamedCell<'_>> {
    let inner = if value.starts_with('[') {
        match serde_json::from_str::<Vec<&RawValue>>(value).ok()?[..] {
            [only] => only,
            _ if matches!(slot, Slot::Of(column) if column.value_type() == Type::Timestamp) => {
                return Some(NamedCell::Raw(RawCell::Seconds(jackson_time(value)?.seconds())));
            }
            _ => return None,
        }
    } else if let Some(decimal) = variable_decimal(value) {
        return Some(decimal);
    } else if value.starts_with('{') {
        let mut members = serde_json::from_str::<BTreeMap<&str, &RawValue>>(value).ok()?;
        members.pop_first().filter(|(tag, _)| members.is_empty() && TYPE_TAGS.contains(tag))?.1
    } else {
        return Some(NamedCell::text(unquote(value)));
    };
    unwrap(inner.get(), slot, wrappers.checked_sub(1)?)
}

/// `[2022,3,15,23,8,6,500000000]`. Jackson leaves off the nanoseconds and the seconds when they are 0.
fn jackson_time(value: &str) -> Option<Time> {
    let (year, month, day, hour, minute, second) = match serde_json::from_str::<Vec<u32>>(value).ok()?[..] {
        [year, month, day] => (year, month, day, 0, 0, 0),
        [year, month, day, hour, minute] => (year, month, day, hour, minute, 0),
        [year, month, day, hour, minute, second] | [year, month, day, hour, minute, second, _] => {
            (year, month, day, hour, minute, second)
        }
        _ => return None,
    };
    // `[15,3,22]` is not the year 15.
    Time::from_civil(year.try_into().ok().filter(|&year| year >= 1000)?, month, day, hour, minute, second)
}
