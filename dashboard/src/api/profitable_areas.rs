use serde::{Deserialize, Serialize};
use taxi_trip::Time;

use super::place::Place;
use super::{LAST_ROW_BYTES, PADDING};
use crate::Error;
use crate::result_dir::Output;
use crate::rows::Rows;
use crate::state::ServerState;

const OUTPUT: Output = Output::PROFITABLE_AREAS;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct RankedAreas<C> {
    areas: Vec<AreaProfit<C>>,
}

#[derive(Serialize, Deserialize)]
struct AreaProfit<C> {
    cell: C,
    empty: u64,
    profit: f64,
    profitability: f64,
}

/// The engine's ranking, or else the last one in the log.
pub(crate) fn profitable_areas(state: &ServerState) -> Result<impl Serialize + use<>, Error> {
    let mut areas = state.query_snapshot::<RankedAreas<String>>(OUTPUT)?.areas;
    if areas.is_empty() {
        areas = last_logged(state)?;
    }
    let placed = areas.into_iter().map(|AreaProfit { cell, empty, profit, profitability }| AreaProfit {
        cell: Place::of_area(&cell),
        empty,
        profit,
        profitability,
    });
    Ok(RankedAreas { areas: placed.collect() })
}

fn last_logged(state: &ServerState) -> Result<Vec<AreaProfit<String>>, Error> {
    let mut log = Rows::<(Time, Time, [[String; 4]; 10])>::of_tail(&state.dir, OUTPUT, LAST_ROW_BYTES)?;
    let ranked = log.rows.pop().into_iter().flat_map(|(_pickup, _dropoff, ranked)| ranked);
    let area = |[cell, empty, profit, profitability]: [String; 4]| {
        let figures = (empty.parse(), profit.parse(), profitability.parse());
        let (Ok(empty), Ok(profit), Ok(profitability)) = figures else {
            let (place, cause) =
                (format!("{}, last line", OUTPUT.file), format!("cell {cell} lacks a number"));
            return Err(Error::Malformed { place, cause });
        };
        Ok(AreaProfit { cell, empty, profit, profitability })
    };
    ranked.filter(|[cell, ..]| cell != PADDING).map(area).collect()
}
