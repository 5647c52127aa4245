//! The busiest routes, of the last half hour and of all time.

mod counts;
pub(crate) mod overall;
mod route;
pub(crate) mod top;

use taxi_trip::Fields;

use crate::{Options, RouteKey, columns};

fn missing(fields: Fields, options: &Options) -> Option<String> {
    match options.route_key {
        Some(RouteKey::Grid | RouteKey::Exact) => columns::missing(fields, Fields::POINTS),
        Some(RouteKey::Zone) => columns::missing(fields, Fields::ZONES),
        None if fields.contains(Fields::POINTS) || fields.contains(Fields::ZONES) => None,
        None => Some(
            "the input has neither PULocationID and DOLocationID columns nor pickup and dropoff coordinates"
                .into(),
        ),
    }
}
