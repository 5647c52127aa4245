//! The streaming queries: trips and watermarks in, typed rows out. A running query has no I/O and no clock.
//!
//! ```
//! use taxi_queries::rows::{Format, Log};
//! use taxi_queries::{Options, Stored, catalog};
//! use taxi_trip::{Trip, Zone};
//!
//! let mut trip = Trip::new(1, "2022-03-01 08:00".parse()?, "2022-03-01 08:20".parse()?);
//! (trip.pickup_zone, trip.dropoff_zone) = (Zone::new(230), Zone::new(263));
//!
//! let top_routes = &catalog(&Options::default())[0];
//! let mut log = Log::new(&top_routes.output, &[Format::Csv]);
//! top_routes.restore(&Stored::new())?.trips(&[trip], &mut log);
//! assert!(log.take().lines(Format::Csv).starts_with(b"2022-03-01 08:00:00,2022-03-01 08:20:00,230,263,NULL,"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A new query is a module in `built_in` with a `plan` and a [`Query`], and a line in the list there.

mod area;
mod built_in;
mod circle;
mod error;
mod needs;
pub mod operators;
mod options;
mod plan;
mod prefetch;
mod query;
mod routes;
pub mod rows;
pub mod side_outputs;
pub mod state;

pub use built_in::catalog;
pub use circle::haversine;
pub use error::Error;
pub use options::{
    CongestionOptions, Cost, Options, Rectangles, RouteKey, SaturationEmit, SaturationKey, SaturationOptions,
};
pub use plan::Plan;
pub use query::{Query, Statistics};
pub use state::{Changes, Stored};

/// The queries that have a command of their own.
pub mod plans {
    pub use crate::built_in::congestion::plan as congestion;
    pub use crate::built_in::hot_cells::pooled_plan as pooled_hot_cells;
    pub use crate::built_in::hot_zones::plan as hot_zones;
    pub use crate::built_in::saturation::plan as saturation;
}

/// Every output that a run with these options could have: the [`catalog`]'s, and then `rejected` and `late`.
pub fn outputs(options: &Options) -> Vec<std::sync::Arc<rows::Output>> {
    let side = [side_outputs::rejected(), side_outputs::late()].map(Into::into);
    catalog(options).into_iter().map(|plan| plan.output).chain(side).collect()
}
