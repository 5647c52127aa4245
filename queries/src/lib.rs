//! The streaming queries: trips and watermarks in, records out. A running query has no I/O, clock or thread.
//!
//! ```
//! use taxi_queries::{Kind, Log, Options, Stored};
//! use taxi_trip::{Trip, Zone};
//!
//! let mut trip = Trip::new(1, "2022-03-01 08:00".parse()?, "2022-03-01 08:20".parse()?);
//! (trip.pickup_zone, trip.dropoff_zone) = (Zone::new(230), Zone::new(263));
//!
//! let mut query = Kind::TopRoutes.restore(&Options::default(), &Stored::new())?;
//! let mut log = Log::new(false);
//! query.trips(&[trip], &mut log);
//! assert!(log.csv().starts_with(b"2022-03-01 08:00:00,2022-03-01 08:20:00,230,263,NULL,"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A new query is a module with a `DEFINITION` and a [`Query`], and a line in the list in `kind.rs`.

mod area;
mod built_in;
mod circle;
mod columns;
mod csv;
mod error;
mod kind;
mod operators;
mod options;
mod output;
mod prefetch;
mod query;
mod routes;
mod state;
mod trip_record;

pub use built_in::hot_cells::hotspot_cells;
pub use built_in::hot_zones::hotspot_zones;
pub use error::Error;
pub use kind::Kind;
pub use options::{
    CongestionOptions, Cost, Options, Rectangles, RouteKey, SaturationEmit, SaturationKey, SaturationOptions,
};
pub use output::{Log, Record, TableRow};
pub use query::{Query, Statistics};
pub use state::{Changes, Stored};
pub use trip_record::TripRecord;
