use serde::{Deserialize, Serialize};

use super::trips::TripRow;
use crate::Error;
use crate::result_dir::Output;
use crate::rows::Rows;
use crate::state::ServerState;

/// A rejected row holds up to 4 KiB of text, which escaping can make six times as long.
const TAIL_BYTES: u64 = 256 << 10;
const SHOWN: usize = 10;

#[derive(Serialize)]
pub(crate) struct Faults {
    rejected: Vec<RejectedRow>,
    late: Vec<TripRow>,
}

#[derive(Serialize, Deserialize)]
struct RejectedRow {
    file: String,
    line: u64,
    reason: String,
    text: String,
}

pub(crate) fn faults(state: &ServerState) -> Result<Faults, Error> {
    Ok(Faults {
        rejected: Rows::of_tail(&state.dir, Output::REJECTED, TAIL_BYTES)?.latest(SHOWN),
        late: Rows::of_tail(&state.dir, Output::LATE, super::LAST_ROW_BYTES)?.latest(SHOWN),
    })
}
