//! The columns of an output's CSV file, and their values as JSON.

use serde::Serialize;
use serde_json::{Value, json};
use taxi_queries::rows::{CsvReader, CsvStyle, DataType, Datum, Leaf, Output};

use crate::Error;

#[derive(Clone, Serialize)]
pub(super) struct Column {
    pub name: String,
    pub r#type: DataType,
    /// Its place in a decoded row, which also has the fields that the file omits.
    #[serde(skip)]
    at: usize,
}

impl Column {
    pub fn all(output: &Output) -> Result<Vec<Self>, Error> {
        // The reader's check bounds the number of leaves.
        CsvReader::new(output).map_err(|cause| Error::in_snapshot(&output.name, cause))?;
        let leaves = output.leaves().into_iter().enumerate();
        Ok(leaves.filter(|(_, leaf)| leaf.field.csv_style != CsvStyle::Omitted).map(Self::new).collect())
    }

    fn new((at, Leaf { field, parent, rank }): (usize, Leaf<'_>)) -> Self {
        let name = match (parent, rank) {
            (Some(list), Some(rank)) => format!("{}.{rank}.{}", list.name, field.name),
            (Some(parent), None) => format!("{}.{}", parent.name, field.name),
            (None, _) => field.name.clone(),
        };
        Self { name, r#type: field.data_type.clone(), at }
    }

    /// The place among `columns` of the one that a request's parameter names.
    pub fn position(columns: &[Self], parameter: &str, name: &str) -> Result<usize, Error> {
        columns.iter().position(|column| column.name == name).ok_or_else(|| {
            let names: Vec<_> = columns.iter().map(|column| &column.name).collect();
            Error::BadRequest(format!("{parameter} is {name:?}, but must be one of {names:?}"))
        })
    }

    pub fn datum<'r, 'a>(&self, row: &'r [Datum<'a>]) -> &'r Datum<'a> {
        row.get(self.at).unwrap_or(&Datum::Null)
    }

    pub fn value(&self, row: &[Datum<'_>]) -> Value {
        match self.datum(row) {
            Datum::Null => Value::Null,
            Datum::Boolean(truth) => json!(truth),
            Datum::Signed(number) => json!(number),
            Datum::Unsigned(number) => json!(number),
            Datum::Double(number) => json!(number),
            Datum::Decimal(cents) => json!(cents),
            text => text.to_string().into(),
        }
    }
}
