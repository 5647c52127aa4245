use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use super::WHOLE_TABLE;
use crate::Error;
use crate::rows::{Coverage, Excerpt};
use crate::state::ServerState;

/// As many as a map can show.
const SHOWN: usize = 500;

#[derive(Serialize)]
pub(crate) struct HotZones {
    count: usize,
    partial: bool,
    zones: Vec<HotZone>,
}

#[derive(Serialize, Deserialize)]
#[serde(try_from = "RectangleRow")]
struct HotZone {
    rectangle: String,
    /// West, south, east, north.
    bounds: [f64; 4],
    pickups: u64,
}

#[derive(Deserialize)]
struct RectangleRow {
    rectangle: String,
    pickups: u64,
}

impl TryFrom<RectangleRow> for HotZone {
    type Error = String;

    fn try_from(RectangleRow { rectangle, pickups }: RectangleRow) -> Result<Self, String> {
        let corners: Result<Vec<f64>, _> = rectangle.split(',').map(|number| number.trim().parse()).collect();
        let Ok(&[x1, y1, x2, y2]) = corners.as_deref() else {
            return Err(format!("{rectangle:?} is not a rectangle like x1,y1,x2,y2"));
        };
        Ok(Self { rectangle, bounds: [x1.min(x2), y1.min(y2), x1.max(x2), y1.max(y2)], pickups })
    }
}

pub(crate) fn hot_zones(state: &ServerState) -> Result<HotZones, Error> {
    let Excerpt { rows: mut zones, coverage: Coverage { partial, .. } } =
        state.rows::<HotZone>("hot-zones", WHOLE_TABLE)?;
    let count = zones.len();
    zones.sort_by_key(|zone| Reverse(zone.pickups));
    zones.truncate(SHOWN);
    Ok(HotZones { count, partial, zones })
}
