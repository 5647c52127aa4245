//! Debezium's change events. An insert or a snapshot row is a trip. Results only ever add trips up, so a change to
//! an earlier one is reported and not counted.

use taxi_trip::Rejection;

use crate::rejection::excerpt;
use crate::value::RowError;

/// The envelope's members: the kind of change, and the row after it.
pub const OPERATION: &str = "op";
pub const AFTER: &str = "after";
/// What `ExtractNewRecordState` adds to a row that it has taken out of its envelope.
pub const FLAT_OPERATION: &str = "__op";
pub const FLAT_DELETED: &str = "__deleted";
/// The operation for which [`FLAT_DELETED`] is true.
pub const DELETE: &str = "d";

/// Fails unless the operation brings a new row.
pub fn require_insert(operation: &str) -> Result<(), RowError> {
    let change = match operation {
        "c" | "r" => return Ok(()),
        "u" => "update",
        DELETE => "delete",
        "t" => "truncate",
        "m" => "message",
        other => return Err(format!("Debezium has no operation {}", excerpt(other.as_bytes())).into()),
    };
    Err(format!("{}a Debezium {change}; only inserts and snapshot rows are trips", Rejection::NOT_COUNTED)
        .into())
}
