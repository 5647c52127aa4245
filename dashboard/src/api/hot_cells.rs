use serde::{Deserialize, Serialize};

use super::WHOLE_TABLE;
use crate::Error;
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

#[derive(Deserialize)]
struct ScoreRow {
    month: String,
    x: i32,
    y: i32,
    z: u8,
    score: f64,
}

/// All cells of the months in the snapshot. For any other month, the table's fifty, which lack pickup counts.
pub(crate) fn hot_cells(state: &ServerState) -> Result<HotCells, Error> {
    let HotCells { mut months } = state.query_snapshot("hot-cells")?;
    let table = state.rows::<ScoreRow>("hot-cells", WHOLE_TABLE)?;
    months.extend(table.rows.chunk_by(|a, b| a.month == b.month).map(|rows| HotMonth {
        month: rows[0].month.clone(),
        cells: rows.iter().map(|row| (row.x, row.y, row.z, None, row.score)).collect(),
    }));
    months.sort_by(|a, b| a.month.cmp(&b.month));
    months.dedup_by(|later, first| later.month == first.month);
    Ok(HotCells { months })
}
