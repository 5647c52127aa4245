//! Any output as columns and rows.

use serde::Serialize;
use serde_json::{Value, json};
use taxi_queries::rows::{CsvStyle, DataType, Datum, Leaf};

use crate::result_dir::Part;
use crate::rows::Excerpt;
use crate::state::ServerState;
use crate::{Error, outputs};

const READ_BYTES: u64 = 256 << 10;
const SHOWN: usize = 500;

#[derive(Serialize)]
pub(crate) struct OutputRows {
    name: String,
    kind: &'static str,
    columns: Vec<ColumnHeading>,
    total: Option<u64>,
    rows: Vec<Vec<Value>>,
}

#[derive(Serialize)]
struct ColumnHeading {
    name: String,
    r#type: DataType,
}

/// A table's first rows, or a log's last rows with the latest first. The columns are those of the CSV file.
pub(crate) fn rows(state: &ServerState, name: &str) -> Result<OutputRows, Error> {
    let snapshot = state.latest().snapshot;
    let output = outputs::find(snapshot.as_deref(), name)?;
    let part = if output.is_table() { Part::Head(READ_BYTES) } else { Part::Tail(READ_BYTES) };
    let Excerpt { mut rows, partial } =
        Excerpt::read(&state.dir, output, part, |row| Ok(Vec::from_iter(row.iter().map(value))))?;
    let reported = snapshot.as_ref().and_then(|snapshot| Some(snapshot.query(name)?.rows));
    let total = if partial { reported } else { Some(rows.len() as u64) };
    if !output.is_table() {
        rows.reverse();
    }

    let leaves = output.leaves().into_iter().enumerate();
    let columns: Vec<_> = leaves.filter(|(_, leaf)| leaf.field.csv_style != CsvStyle::Omitted).collect();
    let cells =
        |row: &Vec<Value>| columns.iter().map(|(at, _)| row.get(*at).cloned().unwrap_or_default()).collect();
    Ok(OutputRows {
        name: name.into(),
        kind: if output.is_table() { "table" } else { "log" },
        columns: columns.iter().map(|(_, leaf)| heading(leaf)).collect(),
        total,
        rows: rows.iter().take(SHOWN).map(cells).collect(),
    })
}

fn heading(Leaf { field, parent, rank }: &Leaf<'_>) -> ColumnHeading {
    let name = match (parent, rank) {
        (Some(list), Some(rank)) => format!("{}.{rank}.{}", list.name, field.name),
        (Some(parent), None) => format!("{}.{}", parent.name, field.name),
        (None, _) => field.name.clone(),
    };
    ColumnHeading { name, r#type: field.data_type.clone() }
}

fn value(datum: &Datum<'_>) -> Value {
    match datum {
        Datum::Null => Value::Null,
        Datum::Boolean(truth) => json!(truth),
        Datum::Signed(number) => json!(number),
        Datum::Unsigned(number) => json!(number),
        Datum::Double(number) => json!(number),
        Datum::Decimal(cents) => json!(cents),
        text => text.to_string().into(),
    }
}
