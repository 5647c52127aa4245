//! What a name in `FROM` stands for.

use std::collections::HashSet;

use sqlparser::ast::{Ident, TableAlias};
use taxi_trip::text::fold;
use taxi_trip::{Column, Columns, ZoneNames};
use xxhash_rust::xxh3::xxh3_64;

use crate::error::{Error, Result};
use crate::expr::Slot;
use crate::plan::Relation;
use crate::value::{Row, Text, Type, Value};

/// A plan, and the names of its columns.
#[derive(Clone)]
pub struct Table {
    pub relation: Relation,
    pub columns: Vec<Named>,
}

/// A column as a query can name it.
#[derive(Clone)]
pub struct Named {
    /// What may stand before a dot.
    pub table: Option<String>,
    pub name: String,
    pub slot: Slot,
    /// The column of trips that it is, while it has not been renamed. Its other spellings are then names too.
    pub column: Option<Column>,
    /// Whether `*` has it.
    pub is_starred: bool,
}

impl Named {
    pub fn new(name: &str, slot: Slot) -> Self {
        Self { table: None, name: name.to_owned(), slot, column: None, is_starred: true }
    }

    pub fn is_called(&self, name: &Ident) -> bool {
        is_named(&self.name, name)
    }

    /// Whether a header could call it this.
    pub fn is_spelled(&self, name: &Ident) -> bool {
        let folded = fold(&name.value);
        let is_spelling = |column: Column| column.spellings().iter().any(|spelling| fold(spelling) == folded);
        self.column.is_some_and(is_spelling) || (self.name == "location_id" && folded == "locationid")
    }

    pub fn is_in(&self, table: &Ident) -> bool {
        self.table.as_deref().is_some_and(|own| is_named(own, table))
    }
}

impl Table {
    pub fn trips(starred: Columns) -> Self {
        let (relation, slots) = Relation::trips();
        let named = |(column, slot): (Column, Slot)| Named {
            column: Some(column),
            is_starred: starred.contains(column) || column.is_derived(),
            ..Named::new(column.name(), slot)
        };
        Self { relation, columns: Column::ALL.into_iter().zip(slots).map(named).collect() }
    }

    pub fn zones(zones: &ZoneNames) -> Self {
        let (mut rows, mut lines) = (Vec::<Row>::new(), String::new());
        for (id, name) in zones.rows() {
            let texts = [
                name.borough.as_deref(),
                name.is_given().then_some(&name.zone),
                name.service_zone.as_deref(),
            ];
            let values = texts.map(|text| text.map_or(Value::Null, |text| Value::Text(Text::interned(text))));
            rows.push([Value::Integer(id.into())].into_iter().chain(values).collect());
            lines += &format!("{id}\t{}\n", texts.map(Option::unwrap_or_default).join("\t"));
        }
        let (mut relation, slots) =
            Relation::rows(&[Type::Integer, Type::Text, Type::Text, Type::Text], rows);
        relation
            .settings
            .insert(crate::ZONES_SETTING.to_owned(), format!("{:016x}", xxh3_64(lines.as_bytes())));
        let names = ["location_id", "borough", "zone", "service_zone"];
        Self {
            relation,
            columns: names.into_iter().zip(slots).map(|(name, slot)| Named::new(name, slot)).collect(),
        }
    }

    /// One row of no columns, for a `SELECT` with no `FROM`.
    pub fn unit() -> Self {
        Self { relation: Relation::rows(&[], vec![Row::default()]).0, columns: Vec::new() }
    }

    pub fn called(mut self, name: &str) -> Self {
        self.columns.iter_mut().for_each(|column| column.table = Some(name.to_owned()));
        self
    }

    /// After `AS name(first, second)`.
    pub fn aliased(mut self, alias: Option<&TableAlias>) -> Result<Self> {
        let Some(TableAlias { name, columns, at, .. }) = alias else { return Ok(self) };
        let mut own = self.columns.iter_mut().filter(|column| column.is_starred);
        for new in columns {
            match own.next() {
                _ if new.data_type.is_some() => {
                    return Err(Error::unsupported(new.name.span, "a type in an alias"));
                }
                Some(column) => *column = Named::new(&new.name.value, column.slot),
                None => {
                    return Err(Error::new(
                        new.name.span,
                        format!("{name} has fewer columns than it has names"),
                    ));
                }
            }
        }
        at.as_ref().map_or(Ok(self.called(&name.value)), |at| Err(Error::unsupported(at.span, "AT")))
    }

    /// The columns of a result. A name that comes again gets a number, since JSON and Parquet cannot have it twice.
    pub fn fields(&self) -> Vec<(String, Slot)> {
        let mut taken = HashSet::new();
        let field = |Named { name, slot, .. }: &Named| {
            let mut names = [name.clone()].into_iter().chain((1..).map(|number| format!("{name}_{number}")));
            (names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default(), *slot)
        };
        self.columns.iter().map(field).collect()
    }
}

/// Names match in any case, also in quotes.
pub fn is_named(name: &str, ident: &Ident) -> bool {
    name.eq_ignore_ascii_case(&ident.value)
}
