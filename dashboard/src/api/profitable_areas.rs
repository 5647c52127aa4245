use serde::{Deserialize, Serialize};

use super::Moment;
use super::place::Place;
use super::ranking::{AsOf, ranking};
use crate::Error;
use crate::state::ServerState;

#[derive(Serialize)]
pub(crate) struct RankedAreas {
    #[serde(flatten)]
    as_of: Option<AsOf>,
    areas: Vec<AreaProfit<Place>>,
}

#[derive(Serialize, Deserialize)]
struct AreaProfit<C> {
    cell: C,
    empty: u64,
    profit: f64,
    profitability: f64,
}

pub(crate) fn profitable_areas(state: &ServerState, moment: Moment) -> Result<RankedAreas, Error> {
    let (areas, as_of) = ranking::<AreaProfit<String>>(state, "profitable-areas", moment)?;
    let placed = areas.into_iter().map(|AreaProfit { cell, empty, profit, profitability }| AreaProfit {
        cell: Place::of_area(&cell),
        empty,
        profit,
        profitability,
    });
    Ok(RankedAreas { as_of, areas: placed.collect() })
}
