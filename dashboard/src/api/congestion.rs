use serde::{Deserialize, Deserializer, Serialize, de};
use taxi_trip::{Span, Time};

use super::strays::{self, Interval};
use crate::Error;
use crate::result_dir::Output;
use crate::rows::Rows;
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
    #[serde(deserialize_with = "slashed_day")]
    midnight: Time,
    trips: u64,
    /// Missing when none of the day's trips has a total.
    #[serde(deserialize_with = "csv::invalid_option")]
    mean_cost: Option<f64>,
}

pub(crate) fn congestion(state: &ServerState) -> Result<Congestion, Error> {
    let mut rows = Rows::<DayRow>::of_table(&state.dir, Output::CONGESTION)?.rows;
    rows.sort_by_key(|row| row.midnight);
    let intervals: Vec<_> = rows
        .iter()
        .map(|row| Interval { from: row.midnight, to: row.midnight + Span::DAY, trips: row.trips })
        .collect();
    let days = rows.iter().zip(strays::find(&intervals)).map(|(row, stray)| ChartDay {
        day: format!("{:.10}", row.midnight),
        trips: row.trips,
        mean_cost: row.mean_cost,
        stray,
    });
    Ok(Congestion { days: days.collect() })
}

fn slashed_day<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Time, D::Error> {
    let text = String::deserialize(deserializer)?;
    text.replace('/', "-")
        .parse()
        .map_err(|_| de::Error::custom(format!("{text:?} is not a day like 2022/03/01")))
}
