//! The logs whose rows are trips.

use serde::{Deserialize, Serialize};
use taxi_trip::Time;

use crate::Error;
use crate::results::Output;
use crate::rows::Rows;
use crate::run::Run;

const TAIL_BYTES: u64 = 256 << 10;
/// As many as a map can show.
const SHOWN: usize = 300;

/// The seven columns in which a trip is printed.
#[derive(Serialize, Deserialize)]
pub(super) struct Trip {
    row: u64,
    pickup: Time,
    dropoff: Time,
    pickup_lon: Option<f64>,
    pickup_lat: Option<f64>,
    dropoff_lon: Option<f64>,
    dropoff_lat: Option<f64>,
}

#[derive(Serialize)]
pub(crate) struct Log<T> {
    count: Option<u64>,
    latest: Vec<T>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ReturnTrip {
    out: Trip,
    back: Trip,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct NearbyDropoff {
    point: u32,
    trip: Trip,
}

#[derive(Default, Deserialize)]
struct Glance {
    pairs: Option<u64>,
}

impl<T> Log<T> {
    /// Without the engine's count, only a log that was read whole has one.
    fn new(count: Option<u64>, log: Rows<T>) -> Self {
        Self { count: count.or((!log.partial).then_some(log.rows.len() as u64)), latest: log.latest(SHOWN) }
    }
}

pub(crate) fn return_trips(run: &Run) -> Result<Log<ReturnTrip>, Error> {
    let pairs = run.glance::<Glance>(Output::RETURN_TRIPS)?.pairs;
    Ok(Log::new(pairs, Rows::of_tail(&run.results, Output::RETURN_TRIPS, TAIL_BYTES)?))
}

pub(crate) fn nearby_dropoffs(run: &Run) -> Result<Log<NearbyDropoff>, Error> {
    let rows =
        run.latest().snapshot.and_then(|snapshot| Some(snapshot.query(Output::NEARBY_DROPOFFS.name)?.rows));
    Ok(Log::new(rows, Rows::of_tail(&run.results, Output::NEARBY_DROPOFFS, TAIL_BYTES)?))
}
