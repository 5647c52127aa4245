//! The busiest routes, of the last half hour and of all time.

pub(crate) mod counts;
pub(crate) mod route;

use taxi_trip::Columns;

use crate::{Options, RouteKey, columns};

pub(crate) fn missing(fields: Columns, options: &Options) -> Option<String> {
    match options.route_key {
        Some(RouteKey::Grid | RouteKey::Exact) => columns::missing(fields, taxi_trip::Column::POINTS),
        Some(RouteKey::Zone) => columns::missing(fields, taxi_trip::Column::ZONES),
        None if fields.is_superset(taxi_trip::Column::POINTS)
            || fields.is_superset(taxi_trip::Column::ZONES) =>
        {
            None
        }
        None => Some(
            "the input has neither PULocationID and DOLocationID columns nor pickup and dropoff coordinates"
                .into(),
        ),
    }
}
