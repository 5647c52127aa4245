use serde::{Deserialize, Serialize};
use taxi_trip::{Span, Time};

use super::WHOLE_TABLE;
use super::strays::{self, Interval};
use crate::Error;
use crate::state::ServerState;

#[derive(Serialize)]
pub(crate) struct Congestion {
    days: Vec<ChartDay>,
}

#[derive(Serialize)]
struct ChartDay {
    day: String,
    trips: u64,
    mean_cost: Option<f64>,
    stray: bool,
}

#[derive(Deserialize)]
struct DayRow {
    day: Time,
    trips: u64,
    /// Missing when none of the day's trips has a total.
    mean_cost: Option<f64>,
}

pub(crate) fn congestion(state: &ServerState) -> Result<Congestion, Error> {
    let mut rows = state.rows::<DayRow>("congestion", WHOLE_TABLE)?.rows;
    rows.sort_by_key(|row| row.day);
    let intervals: Vec<_> = rows
        .iter()
        .map(|row| Interval { from: row.day, to: row.day + Span::DAY, trips: row.trips })
        .collect();
    let days = rows.iter().zip(strays::find(&intervals)).map(|(row, stray)| ChartDay {
        day: format!("{:.10}", row.day),
        trips: row.trips,
        mean_cost: row.mean_cost,
        stray,
    });
    Ok(Congestion { days: days.collect() })
}
