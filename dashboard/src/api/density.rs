use serde::Serialize;

use crate::Error;
use crate::density::{CELL_HEIGHT, CELL_WIDTH, COLUMNS, NORTH, ROWS, WEST};
use crate::state::ServerState;

#[derive(Serialize)]
pub(crate) struct Raster {
    west: f64,
    north: f64,
    cell_width: f64,
    cell_height: f64,
    columns: usize,
    rows: usize,
    cells: Vec<i32>,
}

pub(crate) fn density(state: &ServerState) -> Result<Raster, Error> {
    Ok(Raster {
        west: WEST,
        north: NORTH,
        cell_width: CELL_WIDTH,
        cell_height: CELL_HEIGHT,
        columns: COLUMNS,
        rows: ROWS,
        cells: state.latest().snapshot.map(|snapshot| snapshot.density.packed_cells()).unwrap_or_default(),
    })
}
