use serde::{Deserialize, Serialize};

use super::LAST_ROW;
use super::place::Place;
use crate::Error;
use crate::state::ServerState;

const NAME: &str = "profitable-areas";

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

/// The snapshot's ranking, or else the last one in the log.
pub(crate) fn profitable_areas(state: &ServerState) -> Result<impl Serialize + use<>, Error> {
    let mut areas = state.query_snapshot::<RankedAreas<String>>(NAME)?.areas;
    if areas.is_empty() {
        areas = state.rows::<RankedAreas<String>>(NAME, LAST_ROW)?.rows.pop().unwrap_or_default().areas;
    }
    let placed = areas.into_iter().map(|AreaProfit { cell, empty, profit, profitability }| AreaProfit {
        cell: Place::of_area(&cell),
        empty,
        profit,
        profitability,
    });
    Ok(RankedAreas { areas: placed.collect() })
}
