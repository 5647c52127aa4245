use serde::{Deserialize, Serialize};

use super::trips::Trip;
use crate::Error;
use crate::results::Output;
use crate::rows::Rows;
use crate::run::Run;

/// A rejected row holds up to 4 KiB of text, which escaping can make six times as long.
const TAIL_BYTES: u64 = 256 << 10;
const SHOWN: usize = 10;

#[derive(Serialize)]
pub(crate) struct Faults {
    rejected: Vec<Rejected>,
    late: Vec<Trip>,
}

#[derive(Serialize, Deserialize)]
struct Rejected {
    file: String,
    line: u64,
    reason: String,
    text: String,
}

pub(crate) fn faults(run: &Run) -> Result<Faults, Error> {
    Ok(Faults {
        rejected: Rows::of_tail(&run.results, Output::REJECTED, TAIL_BYTES)?.latest(SHOWN),
        late: Rows::of_tail(&run.results, Output::LATE, super::LAST_ROW_BYTES)?.latest(SHOWN),
    })
}
