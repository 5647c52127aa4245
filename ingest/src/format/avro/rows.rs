//! Follows a plan through one encoded value, which may hold any number of rows.

use taxi_trip::{Rejection, Trip};

use super::cell;
use super::cursor::{Cursor, Damage};
use super::plan::{NOT_A_RECORD, Plan, Role, Shape, field_names};
use super::schema::{ROOT, Type, TypeId};
use crate::format::named::NamedRow;
use crate::value::{RawCell, RawRow, RowError, Slot, TripDecoder, debezium};

/// A trip, or why a row is none and its core cells as text.
pub type Row = Result<Trip, (RowError, Vec<u8>)>;

impl Plan {
    /// Reads one value, and hands over each of its rows with the decoder that has just made it.
    pub fn read<'a, E: From<Damage>>(
        &'a self,
        cursor: &mut Cursor<'a>,
        decoder: &mut TripDecoder,
        emit: &mut impl FnMut(Row, &mut TripDecoder) -> Result<(), E>,
    ) -> Result<(), E> {
        self.rows(cursor, ROOT, 0, decoder, emit)
    }

    fn rows<'a, E: From<Damage>>(
        &'a self,
        cursor: &mut Cursor<'a>,
        id: TypeId,
        depth: usize,
        decoder: &mut TripDecoder,
        emit: &mut impl FnMut(Row, &mut TripDecoder) -> Result<(), E>,
    ) -> Result<(), E> {
        cursor.enter(depth)?;
        let error = match (&self.schema[id], &self.shapes[id]) {
            (_, Shape::Row { fields, .. }) => {
                return emit(self.row(cursor, fields, depth + 1, decoder)?, decoder);
            }
            (Type::Union(branches), _) => {
                let branch = *cursor.choose(branches)?;
                return self.rows(cursor, branch, depth + 1, decoder, emit);
            }
            (Type::Array(item), _) => {
                return cursor.items(|cursor| self.rows(cursor, *item, depth + 1, decoder, emit));
            }
            (Type::Record(fields), &Shape::Envelope { operation, after }) => {
                // The row comes before the operation that says whether to read it.
                let (mut row, mut verdict) = (cursor.rest, Ok(()));
                for (position, &(_, id)) in fields.iter().enumerate() {
                    if position == operation {
                        let operation = cell::read(cursor, &self.schema, id, true, depth + 1)?;
                        verdict = debezium::require_insert(&operation.raw().to_text());
                    } else {
                        row = if position == after { cursor.rest } else { row };
                        cursor.skip(&self.schema, id, depth + 1)?;
                    }
                }
                match verdict {
                    Err(error) => error,
                    Ok(()) => {
                        let end = std::mem::replace(&mut cursor.rest, row);
                        self.rows(cursor, fields[after].1, depth + 1, decoder, emit)?;
                        cursor.rest = end;
                        return Ok(());
                    }
                }
            }
            (Type::Null, _) => format!("{}it is null", Rejection::NOT_COUNTED).into(),
            (_, shape) => {
                cursor.skip(&self.schema, id, depth)?;
                RowError::from(match shape {
                    Shape::NoTrip(error) => {
                        format!(
                            "the Avro record is no trip: {}",
                            error.explain(&field_names(&self.schema, id))
                        )
                    }
                    _ => NOT_A_RECORD.to_owned(),
                })
            }
        };
        emit(Err((error, Vec::new())), decoder)
    }

    fn row<'a>(
        &'a self,
        cursor: &mut Cursor<'a>,
        fields: &[(TypeId, Role)],
        depth: usize,
        decoder: &mut TripDecoder,
    ) -> Result<Row, Damage> {
        let mut row = NamedRow::default();
        for &(id, ref role) in fields {
            match role {
                Role::Cell { matches, is_text } if matches.iter().any(|found| decoder.reads(found.slot)) => {
                    let cell = cell::read(cursor, &self.schema, id, *is_text, depth)?;
                    if let Some((last, others)) = matches.split_last() {
                        others.iter().for_each(|found| row.offer(*found, cell.clone()));
                        row.offer(*last, cell);
                    }
                }
                Role::Cell { .. } | Role::Skipped => cursor.skip(&self.schema, id, depth)?,
            }
        }
        Ok(row.trip(decoder).map_err(|error| (error, spell(&row))))
    }
}

#[cold]
fn spell(row: &NamedRow) -> Vec<u8> {
    let cells = Slot::core().map(|slot| row.cell(slot)).filter(|cell| !matches!(cell, RawCell::Absent));
    cells.map(RawCell::to_text).collect::<Vec<_>>().join(&b',')
}
