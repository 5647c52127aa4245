use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::result_dir::Output;
use crate::rows::Rows;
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
#[serde(try_from = "(String, u64)")]
struct HotZone {
    rectangle: String,
    /// West, south, east, north.
    bounds: [f64; 4],
    pickups: u64,
}

impl TryFrom<(String, u64)> for HotZone {
    type Error = String;

    fn try_from((rectangle, pickups): (String, u64)) -> Result<Self, String> {
        let corners: Result<Vec<f64>, _> = rectangle.split(',').map(|number| number.trim().parse()).collect();
        let Ok(&[x1, y1, x2, y2]) = corners.as_deref() else {
            return Err(format!("{rectangle:?} is not a rectangle like x1,y1,x2,y2"));
        };
        Ok(Self { rectangle, bounds: [x1.min(x2), y1.min(y2), x1.max(x2), y1.max(y2)], pickups })
    }
}

pub(crate) fn hot_zones(state: &ServerState) -> Result<HotZones, Error> {
    let Rows { rows: mut zones, partial } = Rows::<HotZone>::of_table(&state.dir, Output::HOT_ZONES)?;
    let count = zones.len();
    zones.sort_by_key(|zone| Reverse(zone.pickups));
    zones.truncate(SHOWN);
    Ok(HotZones { count, partial, zones })
}
