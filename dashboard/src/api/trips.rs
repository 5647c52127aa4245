//! The logs whose rows are trips.

use serde::{Deserialize, Serialize};
use taxi_trip::Time;

use crate::Error;
use crate::result_dir::Part;
use crate::rows::Excerpt;
use crate::state::ServerState;

const TAIL: Part = Part::Tail(256 << 10);
/// As many as a map can show.
const SHOWN: usize = 300;

/// A trip as results show it.
#[derive(Serialize, Deserialize)]
pub(super) struct TripRow {
    row: u64,
    pickup: Time,
    dropoff: Time,
    pickup_lon: Option<f64>,
    pickup_lat: Option<f64>,
    dropoff_lon: Option<f64>,
    dropoff_lat: Option<f64>,
}

#[derive(Serialize)]
pub(crate) struct LatestRows<T> {
    count: Option<u64>,
    latest: Vec<T>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ReturnTrip {
    #[serde(rename(deserialize = "a"))]
    out: TripRow,
    #[serde(rename(deserialize = "b"))]
    back: TripRow,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct NearbyDropoff {
    point: u32,
    trip: TripRow,
}

#[derive(Default, Deserialize)]
struct PairCount {
    pairs: Option<u64>,
}

impl<T> LatestRows<T> {
    /// Without the engine's count, only a log that was read whole has one.
    fn new(count: Option<u64>, log: Excerpt<T>) -> Self {
        Self { count: count.or((!log.partial).then_some(log.rows.len() as u64)), latest: log.latest(SHOWN) }
    }
}

pub(crate) fn return_trips(state: &ServerState) -> Result<LatestRows<ReturnTrip>, Error> {
    let pairs = state.query_snapshot::<PairCount>("return-trips")?.pairs;
    Ok(LatestRows::new(pairs, state.rows("return-trips", TAIL)?))
}

pub(crate) fn nearby_dropoffs(state: &ServerState) -> Result<LatestRows<NearbyDropoff>, Error> {
    let rows = state.latest().snapshot.and_then(|snapshot| Some(snapshot.query("nearby-dropoffs")?.rows));
    Ok(LatestRows::new(rows, state.rows("nearby-dropoffs", TAIL)?))
}
