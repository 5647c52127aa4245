//! The page's data, one module a panel. `docs/dashboard.md` describes these shapes, and scripts rely on them.

mod congestion;
mod density;
mod faults;
mod hot_cells;
mod hot_zones;
mod place;
mod profitable_areas;
mod routes;
mod saturation;
mod status;
mod strays;
mod trips;

pub(crate) use congestion::congestion;
pub(crate) use density::density;
pub(crate) use faults::faults;
pub(crate) use hot_cells::hot_cells;
pub(crate) use hot_zones::hot_zones;
pub(crate) use profitable_areas::profitable_areas;
pub(crate) use routes::{overall_routes, top_routes};
pub(crate) use saturation::saturation;
pub(crate) use status::status;
pub(crate) use trips::{nearby_dropoffs, return_trips};

/// Enough of a log's end to hold its last row.
const LAST_ROW_BYTES: u64 = 4 << 10;
/// What pads a ranking of fewer than ten.
const PADDING: &str = "NULL";
