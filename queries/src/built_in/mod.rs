//! The queries that come with taxistream.

pub(crate) mod congestion;
pub(crate) mod hot_cells;
pub(crate) mod hot_zones;
pub(crate) mod nearby_dropoffs;
pub(crate) mod overall_routes;
pub(crate) mod profitable_areas;
pub(crate) mod return_trips;
pub(crate) mod saturation;
pub(crate) mod top_routes;
