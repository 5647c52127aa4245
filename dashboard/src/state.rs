use serde::de::DeserializeOwned;
use taxi_trip::ZoneNames;

use crate::result_dir::{Part, ResultDir};
use crate::rows::Excerpt;
use crate::snapshot_source::{LatestSnapshot, SnapshotSource};
use crate::{Error, outputs};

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

    /// The rows in a part of the named output's file, with their fields taken by name.
    pub fn rows<T: DeserializeOwned>(&self, name: &str, part: Part) -> Result<Excerpt<T>, Error> {
        Excerpt::by_name(&self.dir, outputs::find(self.latest().snapshot.as_deref(), name)?, part)
    }

    /// What the latest snapshot holds for a query, or the default if it holds nothing.
    pub fn query_snapshot<T: DeserializeOwned + Default>(&self, name: &str) -> Result<T, Error> {
        let snapshot = self.latest().snapshot;
        let Some(query) = snapshot.as_ref().and_then(|snapshot| snapshot.query(name)) else {
            return Ok(T::default());
        };
        serde::Deserialize::deserialize(&query.snapshot)
            .map(Option::unwrap_or_default)
            .map_err(|error| Error::in_snapshot(name, error))
    }
}
