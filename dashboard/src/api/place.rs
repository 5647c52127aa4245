use serde::Serialize;
use taxi_trip::{Cell, Grid};

use crate::zones::Zones;

/// A grid cell, an exact point or a zone, with what is known of it.
#[derive(Serialize)]
pub(super) struct Place {
    /// As the result files spell it.
    id: String,
    /// Longitude and latitude; of a cell or a zone, its centre.
    point: Option<(f64, f64)>,
    name: Option<String>,
    borough: Option<String>,
}

impl Place {
    pub fn of_route(id: &str, zones: &Zones) -> Self {
        let (point, (name, borough)) = match id.parse() {
            Ok(zone) => {
                let shape = zones.shapes.as_ref().and_then(|shapes| shapes.get(zone));
                (shape.map(|shape| shape.centre.into()), zones.name(zone))
            }
            // A script may tell cells from zones by their having no name, so the page names them itself.
            Err(_) => (exact(id).or_else(|| centre(id, Grid::ROUTES)), (None, None)),
        };
        Self { id: id.into(), point, name, borough }
    }

    pub fn of_area(id: &str) -> Self {
        Self { id: id.into(), point: centre(id, Grid::AREAS), name: None, borough: None }
    }
}

fn exact(id: &str) -> Option<(f64, f64)> {
    let (lon, lat) = id.split_once(':')?;
    Some((lon.parse().ok()?, lat.parse().ok()?))
}

fn centre(id: &str, grid: Grid) -> Option<(f64, f64)> {
    Some(grid.centre(Cell::parse(id)?))
}
