//! Any output as columns and rows.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use taxi_queries::rows::Datum;
use taxi_trip::Time;

use super::columns::Column;
use super::sort::FirstRows;
use super::{MOST_BYTES, leading_part};
use crate::rows::{Coverage, scan};
use crate::state::ServerState;
use crate::{Error, outputs};

const UNSORTED_BYTES: u64 = 256 << 10;
const SHOWN: usize = 500;

#[derive(Deserialize)]
pub(crate) struct Parameters {
    sort: Option<String>,
    #[serde(default)]
    descending: bool,
    at: Option<Time>,
}

#[derive(Serialize)]
pub(crate) struct OutputRows {
    name: String,
    kind: &'static str,
    columns: Vec<Column>,
    total: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sorted: Option<Sorted>,
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<Time>,
    rows: Vec<Vec<Value>>,
}

#[derive(Serialize)]
struct Sorted {
    column: String,
    descending: bool,
    /// How many rows took part.
    among: u64,
    partial: bool,
}

/// A table's first rows, a log's last rows with the latest first, or the first rows by one column.
pub(crate) fn rows(state: &ServerState, name: &str, parameters: Parameters) -> Result<OutputRows, Error> {
    let Parameters { sort, descending, at } = parameters;
    let snapshot = state.latest().snapshot;
    let output = outputs::find(snapshot.as_deref(), name)?;
    let columns = Column::all(output)?;
    let by = sort.as_ref().map(|name| Column::position(&columns, "sort", name)).transpose()?;

    let part = leading_part(output, if by.is_some() { MOST_BYTES } else { UNSORTED_BYTES });
    let (mut first, mut count) = (FirstRows::new(SHOWN, descending), 0_i64);
    let Coverage { partial, total } = scan(state, output, part, at, |row| {
        count += 1;
        let datum = by.map_or(&Datum::Null, |by| columns[by].datum(row));
        let own_order = if output.is_table() { count } else { -count };
        first.offer(datum, own_order, || columns.iter().map(|column| column.value(row)).collect());
        Ok(())
    })?;

    let among = count.unsigned_abs();
    let reported = snapshot.as_ref().and_then(|snapshot| Some(snapshot.query(name)?.rows));
    Ok(OutputRows {
        name: name.into(),
        kind: if output.is_table() { "table" } else { "log" },
        columns,
        total: total.or(reported),
        sorted: sort.map(|column| Sorted { column, descending, among, partial }),
        at,
        rows: first.into_rows(),
    })
}
