//! Debezium's change events. An insert or a snapshot row is a trip. Results only ever add trips up, so a change to
//! an earlier one is reported and not counted.

use taxi_trip::Rejection;

use super::{RawCell, RowError, is_missing, trim};
use crate::rejection::excerpt;

/// The envelope's members: the kind of change, and the row after it.
pub const OPERATION: &str = "op";
pub const AFTER: &str = "after";
/// What `ExtractNewRecordState` adds to a row that it has taken out of its envelope. The first says more.
pub const FLAT_COLUMNS: [&str; 2] = ["__op", "__deleted"];

/// Fails unless the operation brings a new row.
pub fn require_insert(operation: &[u8]) -> Result<(), RowError> {
    let change = match operation {
        b"c" | b"r" => return Ok(()),
        b"u" => "update",
        b"d" => "delete",
        b"t" => "truncate",
        b"m" => "message",
        other => return Err(format!("Debezium has no operation {}", excerpt(other)).into()),
    };
    Err(format!("{}a Debezium {change}; only inserts and snapshot rows are trips", Rejection::NOT_COUNTED)
        .into())
}

/// The same for the cell of either of the [`FLAT_COLUMNS`].
#[inline(never)]
pub(super) fn require_flat_insert(cell: RawCell) -> Result<(), RowError> {
    match trim(&cell.to_text()) {
        text if is_missing(text) || text.eq_ignore_ascii_case(b"false") => Ok(()),
        text if text.eq_ignore_ascii_case(b"true") => require_insert(b"d"),
        operation => require_insert(operation),
    }
}
