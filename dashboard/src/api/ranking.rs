//! The logs whose rows are each a whole top ten.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use taxi_trip::Time;

use super::{LAST_ROW, Moment};
use crate::Error;
use crate::state::ServerState;

/// What an answer for a moment says beside its ranking.
#[derive(Serialize)]
pub(super) struct AsOf {
    at: Time,
    /// That of the trip which last changed the ranking.
    dropoff: Option<Time>,
}

#[derive(Deserialize)]
struct Ranking<E> {
    dropoff: Option<Time>,
    #[serde(rename = "routes", alias = "areas")]
    entries: Vec<E>,
}

impl<E> Default for Ranking<E> {
    fn default() -> Self {
        Self { dropoff: None, entries: Vec::new() }
    }
}

/// The ranking that held at a moment. The current one is the snapshot's, or else the last in the log.
pub(super) fn ranking<E: DeserializeOwned>(
    state: &ServerState,
    name: &str,
    Moment { at }: Moment,
) -> Result<(Vec<E>, Option<AsOf>), Error> {
    let mut ranking = if at.is_none() { state.query_snapshot(name)? } else { Ranking::default() };
    if ranking.entries.is_empty() {
        ranking = state.rows_at(name, LAST_ROW, at)?.rows.pop().unwrap_or_default();
    }
    Ok((ranking.entries, at.map(|at| AsOf { at, dropoff: ranking.dropoff })))
}
