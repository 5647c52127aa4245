//! What to do with each field of a schema. It is worked out once, so that no name is looked up for a row.

use taxi_trip::{Columns, Type as ValueType};

use super::schema::{self, ROOT, Schema, Type, TypeId};
use crate::error::Error;
use crate::format::column_map::{ColumnMap, HeaderError, NameMatch};
use crate::options::ReadOptions;
use crate::value::{Slot, debezium};

pub const NOT_A_RECORD: &str = "the Avro value is not a record";

#[derive(Debug)]
pub struct Plan {
    pub(super) schema: Box<Schema>,
    /// For each type, how it is read where a trip is expected.
    pub(super) shapes: Vec<Shape>,
}

#[derive(Debug)]
pub(super) enum Shape {
    Row {
        fields: Vec<(TypeId, Role)>,
        columns: Columns,
    },
    /// Debezium's, with the positions of these among its fields.
    Envelope {
        operation: usize,
        after: usize,
    },
    /// A record that is neither.
    NoTrip(HeaderError),
    NoRecord,
}

#[derive(Debug)]
pub(super) enum Role {
    Skipped,
    Cell { matches: Vec<NameMatch>, is_text: bool },
}

impl Plan {
    /// Fails with the reason if the schema is not valid.
    pub fn compile(text: &str, references: &[String], options: &ReadOptions) -> Result<Self, String> {
        let schema = schema::parse(text, references)?;
        let shapes = (0..schema.len()).map(|id| shape(&schema, id, options)).collect();
        Ok(Self { schema, shapes })
    }

    /// The columns and the names of the records that are trips, or the refusal of a file that can hold none.
    pub fn survey(&self, file: &str) -> Result<(Columns, Vec<String>), Error> {
        let (mut open, mut seen) = (vec![ROOT], vec![false; self.schema.len()]);
        let (mut columns, mut names, mut nearest) = (Columns::empty(), Vec::new(), None);
        while let Some(id) = open.pop() {
            match (&self.schema[id], &self.shapes[id]) {
                _ if std::mem::replace(&mut seen[id], true) => {}
                (Type::Union(branches), _) => open.extend(branches),
                (Type::Array(item), _) => open.push(*item),
                (Type::Record(fields), Shape::Envelope { after, .. }) => open.push(fields[*after].1),
                (_, Shape::Row { columns: own, .. }) => {
                    columns |= *own;
                    names.extend(field_names(&self.schema, id));
                }
                (_, Shape::NoTrip(error)) => nearest = Some((*error, id)),
                _ => {}
            }
        }
        match nearest {
            _ if !columns.is_empty() => Ok((columns, names)),
            Some((error, id)) => Err(error.refuse(file, &field_names(&self.schema, id))),
            None => Err(Error::not_trips(file, NOT_A_RECORD)),
        }
    }
}

pub(super) fn field_names(schema: &Schema, id: TypeId) -> Vec<String> {
    let Type::Record(fields) = &schema[id] else { return Vec::new() };
    fields.iter().map(|(name, _)| name.clone()).collect()
}

fn shape(schema: &Schema, id: TypeId, options: &ReadOptions) -> Shape {
    let Type::Record(fields) = &schema[id] else { return Shape::NoRecord };
    let names = field_names(schema, id);
    let position = |wanted| names.iter().position(|name| name == wanted);
    match (ColumnMap::from_header(&names, options), position(debezium::OPERATION), position(debezium::AFTER))
    {
        (Ok(column_map), ..) => Shape::Row {
            fields: fields.iter().map(|(name, id)| (*id, role(name, options))).collect(),
            columns: column_map.columns(),
        },
        (_, Some(operation), Some(after)) => Shape::Envelope { operation, after },
        (Err(error), ..) => Shape::NoTrip(error),
    }
}

fn role(name: &str, options: &ReadOptions) -> Role {
    let matches = NameMatch::all(name, options);
    let is_text = matches.iter().all(|found| {
        matches!(found.slot, Slot::Of(column) if matches!(column.value_type(), ValueType::Text | ValueType::Timestamp))
    });
    if matches.is_empty() { Role::Skipped } else { Role::Cell { matches, is_text } }
}
