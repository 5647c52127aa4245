use serde::Serialize;
use taxi_trip::{Cell, Grid, ZoneNames};

/// A grid cell, an exact point or a zone, with what is known of it.
#[derive(Serialize)]
pub(super) struct Place {
    /// As the result files spell it.
    id: String,
    /// Longitude and latitude; of a cell, its centre.
    point: Option<(f64, f64)>,
    name: Option<String>,
    borough: Option<String>,
}

impl Place {
    pub fn of_route(id: &str, zone_names: &ZoneNames) -> Self {
        let zone = id.parse().ok().and_then(|zone| zone_names.get(zone));
        Self {
            id: id.into(),
            point: exact(id).or_else(|| centre(id, Grid::ROUTES)),
            name: zone.map(|name| name.zone.clone()),
            borough: zone.and_then(|name| name.borough.clone()),
        }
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
    let (x, y) = id.split_once('.')?;
    Some(grid.centre(Cell { x: x.parse().ok()?, y: y.parse().ok()? }))
}
