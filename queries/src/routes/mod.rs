//! What the two queries about routes share.

pub(crate) mod counts;
pub(crate) mod route;

use taxi_trip::Column;

use crate::needs::Need;
use crate::options::choice;
use crate::rows::{CsvStyle, DataType, Field};
use crate::{Plan, RouteKey};

/// The fields of a route's two ends.
pub(crate) fn fields() -> [Field; 2] {
    ["start", "end"].map(|name| Field::new(name, DataType::Text).csv_style(CsvStyle::Bare))
}

/// Adds to a plan what follows from `--route-key`.
pub(crate) fn keyed_by(key: Option<RouteKey>, plan: Plan) -> Plan {
    let neither = "neither PULocationID and DOLocationID columns nor pickup and dropoff coordinates";
    let need = match key {
        Some(RouteKey::Grid | RouteKey::Exact) => Need::All(Column::POINTS),
        Some(RouteKey::Zone) => Need::All(Column::ZONES),
        None => Need::Either(Column::POINTS, Column::ZONES, neither),
    };
    let reason = match key {
        Some(RouteKey::Grid) => "without a route (an end is missing or off the grid)",
        Some(RouteKey::Exact) => "without a route (an end has no coordinates)",
        Some(RouteKey::Zone) => "without a route (an end is in no known zone)",
        None => "without a route (an end is in no known zone, or off the grid)",
    };
    plan.needs(need)
        .skips_trips(reason, "the start or the end is unknown, or outside the city")
        .setting("--route-key", choice(key))
}
