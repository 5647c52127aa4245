use serde::{Deserialize, Deserializer, Serialize, de};
use taxi_trip::{Span, Time};

use super::strays::{self, Extent};
use crate::Error;
use crate::results::Output;
use crate::rows::Rows;
use crate::run::Run;

#[derive(Serialize)]
pub(crate) struct Congestion {
    days: Vec<Day>,
}

#[derive(Serialize)]
struct Day {
    day: String,
    trips: u64,
    mean_cost: Option<f64>,
    stray: bool,
}

#[derive(Deserialize)]
struct Row {
    #[serde(deserialize_with = "slashed_day")]
    midnight: Time,
    trips: u64,
    /// Missing when none of the day's trips has a total.
    #[serde(deserialize_with = "csv::invalid_option")]
    mean_cost: Option<f64>,
}

pub(crate) fn congestion(run: &Run) -> Result<Congestion, Error> {
    let mut rows = Rows::<Row>::of_table(&run.results, Output::CONGESTION)?.rows;
    rows.sort_by_key(|row| row.midnight);
    let extents: Vec<_> = rows
        .iter()
        .map(|row| Extent { from: row.midnight, to: row.midnight + Span::DAY, trips: row.trips })
        .collect();
    let days = rows.iter().zip(strays::find(&extents)).map(|(row, stray)| Day {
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
