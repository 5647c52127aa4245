use serde::{Deserialize, Serialize};

use crate::Error;
use crate::result_dir::Output;
use crate::rows::Rows;
use crate::state::ServerState;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct HotCells {
    months: Vec<HotMonth>,
}

#[derive(Serialize, Deserialize)]
struct HotMonth {
    month: String,
    /// x, y, day of the month, pickups and score.
    cells: Vec<(i32, i32, u8, Option<u64>, f64)>,
}

/// All cells of the months that the engine reports. Of any other month, the table's fifty, which have no pickups.
pub(crate) fn hot_cells(state: &ServerState) -> Result<HotCells, Error> {
    let HotCells { mut months } = state.query_snapshot(Output::HOT_CELLS)?;
    let table = Rows::<(String, i32, i32, u8, f64)>::of_table(&state.dir, Output::HOT_CELLS)?;
    months.extend(table.rows.chunk_by(|a, b| a.0 == b.0).map(|rows| HotMonth {
        month: rows[0].0.clone(),
        cells: rows.iter().map(|&(_, x, y, day, score)| (x, y, day, None, score)).collect(),
    }));
    months.sort_by(|a, b| a.month.cmp(&b.month));
    months.dedup_by(|later, first| later.month == first.month);
    Ok(HotCells { months })
}
