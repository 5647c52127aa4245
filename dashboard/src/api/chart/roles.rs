//! What each column can be in a chart, going by its type and its name.

use serde::Serialize;
use taxi_queries::rows::DataType;

use crate::api::columns::Column;

/// Bounds the memory of a row, and the length of a tip.
const MOST_KEYS: usize = 6;
const RANKS: [&str; 7] = ["rank", "ranking", "place", "position", "rn", "rnk", "rownum"];
const CALENDAR: [&str; 10] =
    ["minute", "hour", "day", "weekday", "dow", "isodow", "week", "month", "quarter", "year"];

/// The columns that can have each part, the likeliest first.
#[derive(Serialize)]
pub(super) struct Roles {
    pub times: Vec<Column>,
    pub measures: Vec<Column>,
    /// What tells the rows of one time apart.
    pub keys: Vec<Column>,
}

impl Roles {
    /// None if there is no time, or nothing to measure.
    pub fn of(columns: &[Column]) -> Option<Self> {
        let such =
            |test: fn(&Column) -> bool| -> Vec<_> { columns.iter().filter(|c| test(c)).cloned().collect() };
        let mut times = such(|column| matches!(column.r#type, DataType::Date | DataType::Timestamp));
        times.sort_by_key(|column| (column.name != "window_start", column.name == "window_end"));
        let mut measures = such(|column| match column.r#type {
            DataType::Integer => !is_label(&column.name),
            DataType::Decimal | DataType::Double => true,
            _ => false,
        });
        measures.sort_by_key(is_seldom_measured);
        let mut keys = such(|column| match column.r#type {
            DataType::Integer => is_label(&column.name) || is_seldom_measured(column),
            DataType::Boolean | DataType::Text => true,
            _ => false,
        });
        keys.truncate(MOST_KEYS);
        (!times.is_empty() && !measures.is_empty()).then_some(Self { times, measures, keys })
    }
}

/// Whether integers under this name say which, and not how many.
fn is_label(name: &str) -> bool {
    let name = name.to_lowercase();
    if let Some((function, _)) = name.split_once('(') {
        return ["row_number", "rank", "dense_rank", "extract"].contains(&function);
    }
    match name.split(['_', ' ']).collect::<Vec<_>>()[..] {
        [.., "per" | "by" | "in" | "this", _] => false,
        [.., "id" | "type" | "code" | "rank" | "zone" | "location"] | ["row", "number" | "num"] => true,
        [word] if RANKS.contains(&word) || word.ends_with("locationid") || word == "ratecodeid" => true,
        [part] | [part, "of", ..] | ["pickup" | "dropoff", part] => CALENDAR.contains(&part),
        _ => false,
    }
}

/// A trip's own numbers that queries mostly group or filter by.
fn is_seldom_measured(column: &Column) -> bool {
    column.name == "passenger_count" || ["longitude", "latitude"].iter().any(|end| column.name.ends_with(end))
}

#[cfg(test)]
mod tests {
    use super::is_label;

    #[test]
    fn ids_ranks_and_parts_of_the_calendar_are_not_amounts() {
        for name in
            ["pickup_location_id", "PULocationID", "trip_type", "place", "hour_of_day", "rank() OVER ()"]
        {
            assert!(is_label(name), "{name}");
        }
        for name in
            ["trips", "paid", "trips_per_hour", "trips_in_zone", "count(DISTINCT vendor_id)", "hours", ""]
        {
            assert!(!is_label(name), "{name}");
        }
    }
}
