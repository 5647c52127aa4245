//! The page's data, one module a panel. `docs/dashboard.md` describes these shapes, and scripts rely on them.

mod chart;
mod columns;
mod congestion;
mod density;
mod faults;
mod hot_cells;
mod hot_zones;
mod place;
mod profitable_areas;
mod ranking;
mod routes;
mod rows;
mod saturation;
mod sort;
mod status;
mod strays;
mod tasks;
mod timeline;
mod trips;
mod zones;

pub(crate) use chart::chart;
pub(crate) use congestion::congestion;
pub(crate) use density::density;
pub(crate) use faults::faults;
pub(crate) use hot_cells::hot_cells;
pub(crate) use hot_zones::hot_zones;
pub(crate) use profitable_areas::profitable_areas;
pub(crate) use routes::{overall_routes, top_routes};
pub(crate) use rows::rows;
pub(crate) use saturation::saturation;
pub(crate) use status::status;
pub(crate) use timeline::timeline;
pub(crate) use trips::{nearby_dropoffs, return_trips};
pub(crate) use zones::{zone_trips, zones};

use serde::{Deserialize, Serialize};
use taxi_queries::rows::Output;
use taxi_trip::Time;

use crate::result_dir::Part;

/// The most that one request reads of a file.
const MOST_BYTES: u64 = 8 << 20;
/// More than a built-in table needs: a century of days, or a hundred thousand rectangles.
const WHOLE_TABLE: Part = Part::Tail(MOST_BYTES);
/// Enough of a log's end to hold its last row.
const LAST_ROW: Part = Part::Tail(4 << 10);

/// The parameter that asks for a log as it was at some time.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Moment {
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<Time>,
}

/// The end of a file that matters most: a table's first rows, or a log's last.
fn leading_part(output: &Output, bytes: u64) -> Part {
    if output.is_table() { Part::Head(bytes) } else { Part::Tail(bytes) }
}
