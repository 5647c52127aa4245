use serde::Serialize;
use taxi_zones::{DOWNLOAD_COMMAND, Ring};

use super::place::Place;
use crate::Error;
use crate::state::ServerState;

/// The zones' part of the status.
#[derive(Serialize)]
pub(super) struct ZonesStatus {
    has_names: bool,
    has_shapes: bool,
    faults: Vec<String>,
    command: &'static str,
    stamp: String,
}

#[derive(Serialize)]
pub(crate) struct ZoneList<T> {
    zones: Vec<T>,
}

#[derive(Serialize)]
pub(crate) struct Outline {
    #[serde(flatten)]
    place: Place,
    rings: Vec<Ring>,
}

#[derive(Serialize)]
pub(crate) struct TripsByZone {
    missed: u64,
    zones: Vec<ZoneTrips>,
}

#[derive(Serialize)]
struct ZoneTrips {
    id: String,
    pickups: u64,
    dropoffs: u64,
}

pub(super) fn status(state: &ServerState) -> ZonesStatus {
    let zones = state.zones();
    ZonesStatus {
        has_names: zones.names.is_some(),
        has_shapes: zones.shapes.is_some(),
        faults: zones.faults,
        command: DOWNLOAD_COMMAND,
        stamp: format!("{:016x}", zones.stamp),
    }
}

pub(crate) fn zones(state: &ServerState) -> Result<ZoneList<Outline>, Error> {
    let zones = state.zones();
    let outlines = zones.shapes.iter().flat_map(|shapes| shapes.iter()).map(|(id, shape)| Outline {
        place: Place::of_route(&id.to_string(), &zones),
        rings: shape.rings.clone(),
    });
    Ok(ZoneList { zones: outlines.collect() })
}

pub(crate) fn zone_trips(state: &ServerState) -> Result<TripsByZone, Error> {
    let snapshot = state.latest().snapshot.unwrap_or_default();
    let zones = (snapshot.zone_counts.iter()).map(|(id, [pickups, dropoffs])| ZoneTrips {
        id: id.to_string(),
        pickups,
        dropoffs,
    });
    Ok(TripsByZone { missed: snapshot.zone_counts.missed(), zones: zones.collect() })
}
