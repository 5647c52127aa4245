use serde::de::DeserializeOwned;

use crate::result_dir::{Output, ResultDir};
use crate::snapshot_source::{LatestSnapshot, SnapshotSource};
use crate::{Error, ZoneNames};

/// What all request handlers share. Its methods may block on the disk.
pub(crate) struct ServerState {
    pub dir: ResultDir,
    pub snapshots: SnapshotSource,
    pub zone_names: ZoneNames,
}

impl ServerState {
    pub fn latest(&self) -> LatestSnapshot {
        self.snapshots.latest(&self.dir)
    }

    /// What the latest snapshot holds for a query, or the default if it holds nothing.
    pub fn query_snapshot<T: DeserializeOwned + Default>(&self, output: Output) -> Result<T, Error> {
        let snapshot = self.latest().snapshot;
        let Some(query) = snapshot.as_ref().and_then(|snapshot| snapshot.query(output.name)) else {
            return Ok(T::default());
        };
        serde::Deserialize::deserialize(&query.snapshot).map(Option::unwrap_or_default).map_err(|error| {
            Error::Malformed { place: format!("the snapshot of {}", output.name), cause: error.to_string() }
        })
    }
}
