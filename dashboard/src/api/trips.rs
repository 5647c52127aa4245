//! The logs whose rows are trips.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use taxi_trip::Time;

use super::Moment;
use crate::Error;
use crate::result_dir::Part;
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
    #[serde(flatten)]
    moment: Moment,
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

impl<T: DeserializeOwned> LatestRows<T> {
    /// `reported` is the engine's count of all rows.
    fn read(state: &ServerState, name: &str, moment: Moment, reported: Option<u64>) -> Result<Self, Error> {
        let log = state.rows_at(name, TAIL, moment.at)?;
        let count = reported.filter(|_| moment.at.is_none()).or(log.coverage.total);
        Ok(Self { moment, count, latest: log.latest(SHOWN) })
    }
}

pub(crate) fn return_trips(state: &ServerState, moment: Moment) -> Result<LatestRows<ReturnTrip>, Error> {
    let pairs = state.query_snapshot::<PairCount>("return-trips")?.pairs;
    // Only its owner has the count. Elsewhere the rows tell it, unless --count-only writes none.
    let rows = reported_rows(state, "return-trips").filter(|rows| *rows > 0);
    LatestRows::read(state, "return-trips", moment, pairs.or(rows))
}

pub(crate) fn nearby_dropoffs(
    state: &ServerState,
    moment: Moment,
) -> Result<LatestRows<NearbyDropoff>, Error> {
    LatestRows::read(state, "nearby-dropoffs", moment, reported_rows(state, "nearby-dropoffs"))
}

fn reported_rows(state: &ServerState, name: &str) -> Option<u64> {
    Some(state.latest().snapshot?.query(name)?.rows)
}
