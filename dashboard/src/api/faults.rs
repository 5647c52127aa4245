use serde::{Deserialize, Serialize};

use super::LAST_ROW;
use super::trips::TripRow;
use crate::Error;
use crate::result_dir::Part;
use crate::state::ServerState;

/// A rejected row holds up to 4 KiB of text, which escaping can make six times as long.
const REJECTED_TAIL: Part = Part::Tail(256 << 10);
const SHOWN: usize = 10;

#[derive(Serialize)]
pub(crate) struct Faults {
    rejected: Vec<RejectedRow>,
    late: Vec<TripRow>,
}

#[derive(Serialize, Deserialize)]
struct RejectedRow {
    #[serde(deserialize_with = "crate::snapshot::null_as_default")]
    file: String,
    line: u64,
    #[serde(deserialize_with = "crate::snapshot::null_as_default")]
    reason: String,
    #[serde(deserialize_with = "crate::snapshot::null_as_default")]
    text: String,
}

pub(crate) fn faults(state: &ServerState) -> Result<Faults, Error> {
    Ok(Faults {
        rejected: state.rows("rejected", REJECTED_TAIL)?.latest(SHOWN),
        late: state.rows("late", LAST_ROW)?.latest(SHOWN),
    })
}
