//! What a query declares about its results.

use serde::{Deserialize, Serialize};

use super::{Csv, Datum, SortField};

/// A stream of results, with a topic and files of its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Output {
    /// Its name on the command line and in its topic's name, like `top-routes`.
    pub name: String,
    /// The name of its files without the extension, like `topRoutes`.
    pub file_stem: String,
    /// Whether it is a log or a table.
    pub kind: OutputKind,
    /// The fields of a row.
    pub fields: Vec<Field>,
    /// Whether it is the answer to a user's SQL.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_view: bool,
    /// For a view's table, what takes the place of its first fields as its key and its order.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub layout: Option<Layout>,
    /// For a log, the column of its CSV file that says which moment a row belongs to, from 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time_column: Option<usize>,
}

/// The key and the order of a table, which need not be among its fields. A record's key is a JSON array.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    /// What follows the fields in an upsert. It is in no file and no record's value, so it must be in the key.
    pub hidden: Vec<Field>,
    /// The places of the key's values in an upsert. The hidden ones are in their own order.
    pub key: Vec<usize>,
    /// The order of the files, which leaves no tie.
    pub order: Vec<SortField>,
}

/// How an output changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum OutputKind {
    /// Rows are appended, each once.
    Log,
    /// The same, but a row whose last field is true is provisional. It goes to the topic, and to no file.
    #[serde(rename = "log-with-previews")]
    LogWithPreviews,
    /// Rows are upserted and deleted by their key, and files are in its order.
    Table {
        /// How many of the first fields are the key.
        key_fields: usize,
    },
}

/// A named part of a row.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Field {
    /// Its name in JSON and Parquet.
    pub name: String,
    /// Its type.
    pub data_type: DataType,
    /// Its name in a CSV header. That of a struct goes before the names of its fields.
    pub csv_name: String,
    /// How CSV spells it.
    pub csv_style: CsvStyle,
}

/// The type of a field. Any scalar may be null.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DataType {
    /// True or false.
    Boolean,
    /// A whole number.
    Integer,
    /// A floating-point number.
    Double,
    /// An exact number with two decimals.
    Decimal,
    /// A day.
    Date,
    /// A wall-clock reading in whole seconds, with no zone.
    Timestamp,
    /// Text.
    Text,
    /// These scalar fields.
    Struct(Vec<Field>),
    /// Up to so many structs of these scalar fields. It must be the last field, and takes the rest of the row.
    List(u8, Vec<Field>),
}

/// The ways in which the CSV files depart from plain spelling. Those files are released, so these stay.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum CsvStyle {
    /// Text is quoted and kept from being a formula where need be.
    Plain,
    /// The field has no column.
    Omitted,
    /// Text that is made of numbers, and so is no formula even after a minus.
    Bare,
    /// The same in quotes, for text with commas.
    Quoted,
    /// A date like `2022/03/01`.
    Slashed,
    /// A double with so many decimals.
    Decimals(u8),
}

/// The place of one [`Datum`] in a row.
#[derive(Clone, Copy, Debug)]
pub struct Leaf<'a> {
    /// Its scalar field.
    pub field: &'a Field,
    /// The struct or list that has the field.
    pub parent: Option<&'a Field>,
    /// The number of its item in that list, from 1.
    pub rank: Option<u8>,
}

impl Field {
    /// A field that CSV names and spells plainly.
    pub fn new(name: &str, data_type: DataType) -> Self {
        Self { name: name.to_owned(), data_type, csv_name: name.to_owned(), csv_style: CsvStyle::Plain }
    }

    /// With another spelling in CSV.
    pub fn csv_style(self, csv_style: CsvStyle) -> Self {
        Self { csv_style, ..self }
    }

    /// With another name in a CSV header.
    pub fn csv_name(self, name: &str) -> Self {
        Self { csv_name: name.to_owned(), ..self }
    }
}

impl Output {
    /// An output of this kind.
    pub fn new(name: &str, file_stem: &str, kind: OutputKind, fields: impl Into<Vec<Field>>) -> Self {
        let (name, file_stem, fields) = (name.to_owned(), file_stem.to_owned(), fields.into());
        Self { name, file_stem, kind, fields, is_view: false, layout: None, time_column: None }
    }

    /// With the [time column](Self::time_column) that has this name in a CSV header.
    pub(crate) fn timed_by(self, name: &str) -> Self {
        let time_column = Csv::header(&self).trim_end().split(',').position(|column| column == name);
        Self { time_column, ..self }
    }

    /// Whether it is a table, and not a log.
    pub fn is_table(&self) -> bool {
        matches!(self.kind, OutputKind::Table { .. })
    }

    /// Whether its CSV file lacks some of its fields.
    pub fn omits_fields(&self) -> bool {
        self.leaves().iter().any(|leaf| leaf.field.csv_style == CsvStyle::Omitted)
    }

    /// Whether the row belongs in files.
    #[inline]
    pub fn is_final(&self, row: &[Datum<'_>]) -> bool {
        self.kind != OutputKind::LogWithPreviews || !matches!(row.last(), Some(Datum::Boolean(true)))
    }

    /// The name of its CSV file.
    pub fn csv_file(&self) -> String {
        format!("{}.csv", self.file_stem)
    }

    /// What each datum of the longest row is.
    pub fn leaves(&self) -> Vec<Leaf<'_>> {
        let mut leaves = Vec::new();
        for field in &self.fields {
            let inner = |rank: Option<u8>| move |inner| Leaf { field: inner, parent: Some(field), rank };
            match &field.data_type {
                DataType::Struct(fields) => leaves.extend(fields.iter().map(inner(None))),
                DataType::List(length, fields) => {
                    leaves.extend((1..=*length).flat_map(|rank| fields.iter().map(inner(Some(rank)))));
                }
                _ => leaves.push(Leaf { field, parent: None, rank: None }),
            }
        }
        leaves
    }
}
