//! Applies the time zones that a file's writer has noted beside its schema.

use parquet::basic::Type;
use parquet::file::metadata::FileMetaData;
use serde_json::Value;
use taxi_trip::Column::{DropoffDatetime, PickupDatetime};

use super::arrow_schema::{self, ZonedField};
use super::values::Interpretation;
use super::zone::TimeZone;
use crate::format::column_map::ColumnMap;
use crate::rejection::excerpt;
use crate::value::Slot::{self, *};

const CONVERT: &str = "give --convert-times to read them as New York time";

/// Gives each column of instants its own zone, or New York's with `convert_times`. UTC is left to be taken as written.
pub fn apply(
    file: &FileMetaData,
    column_map: &ColumnMap,
    interpretations: &mut [Option<Interpretation>; Slot::COUNT],
    convert_times: bool,
) -> Result<(), String> {
    let fields = zoned_fields(file);
    let mut first: Option<(TimeZone, &str)> = None;
    for slot in [Of(PickupDatetime), Of(DropoffDatetime), SparePickup, SpareDropoff] {
        let Some(position) = column_map.position(slot) else { continue };
        let column = &file.schema_descr().columns()[position];
        let field = fields.iter().flatten().find(|field| field.name == column.name());
        let unit = match (interpretations[slot.index()], column.physical_type(), field) {
            (Some(Interpretation::Timestamp { unit, utc: true, .. }), ..)
            | (Some(Interpretation::Timestamp { unit, .. }), Type::INT96, Some(_)) => unit,
            // Parquet has no timestamps in seconds, so Arrow's Rust library stores them as integers.
            (Some(Interpretation::Plain), Type::INT64, Some(&ZonedField { unit: Some(unit), .. })) => unit,
            _ => continue,
        };
        if fields.is_none() && !convert_times {
            return Err(format!(
                "its ARROW:schema, which has the time zone of its times, is damaged; write it again, or {CONVERT}"
            ));
        }
        let name = field.map_or("UTC", |field| &field.zone);
        let quoted = |name: &str| excerpt(name.as_bytes());
        let zone = if convert_times { Some(TimeZone::NewYork) } else { TimeZone::named(name) };
        let zone = zone.ok_or_else(|| {
            format!(
                "the times in {} are in the unknown time zone {}; write them in a zone such as America/Chicago or \
                 -05:00, or {CONVERT}",
                quoted(column.name()),
                quoted(name)
            )
        })?;
        // Durations would be hours off.
        if let Some((_, other)) = first.filter(|&(other, _)| other != zone) {
            return Err(format!(
                "its times are in two time zones, {} and {}; {CONVERT}",
                quoted(other),
                quoted(name)
            ));
        }
        first = Some((zone, name));
        if zone != TimeZone::UTC {
            interpretations[slot.index()] =
                Some(Interpretation::Timestamp { unit, utc: true, zone: Some(zone) });
        }
    }
    Ok(())
}

/// The columns for which the writer has noted a zone. `None` if its note is damaged.
fn zoned_fields(file: &FileMetaData) -> Option<Vec<ZonedField>> {
    let value = |key| file.key_value_metadata()?.iter().find(|entry| entry.key == key)?.value.as_deref();
    match value("ARROW:schema") {
        Some(schema) => arrow_schema::zoned_fields(schema),
        None => Some(value("pandas").and_then(pandas_fields).unwrap_or_default()),
    }
}

/// fastparquet writes no Arrow schema, only this description for pandas.
fn pandas_fields(json: &str) -> Option<Vec<ZonedField>> {
    let description: Value = serde_json::from_str(json).ok()?;
    let field = |column: &Value| {
        let name = column["field_name"].as_str().or(column["name"].as_str())?.into();
        Some(ZonedField { name, zone: column["metadata"]["timezone"].as_str()?.into(), unit: None })
    };
    Some(description["columns"].as_array()?.iter().filter_map(field).collect())
}
