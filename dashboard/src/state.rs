use std::fs;
use std::path::Path;

use serde::de::DeserializeOwned;
use taxi_trip::Time;

use crate::result_dir::{Part, ResultDir};
use crate::rows::Excerpt;
use crate::snapshot_source::{LatestSnapshot, SnapshotSource};
use crate::time_index::ScannedLogs;
use crate::zones::{ZoneSource, Zones};
use crate::{Error, outputs};

/// What all request handlers share. Its methods may block on the disk.
pub(crate) struct ServerState {
    pub dir: ResultDir,
    pub snapshots: SnapshotSource,
    pub scanned: ScannedLogs,
    pub zone_source: ZoneSource,
}

impl ServerState {
    pub fn latest(&self) -> LatestSnapshot {
        self.snapshots.latest(&self.dir)
    }

    /// Looks for the zone files where the run says, then beside the results, then in the cache.
    pub fn zones(&self) -> Zones {
        let named = self.latest().snapshot.map(|snapshot| snapshot.zone_directories.clone());
        let results = fs::canonicalize(self.dir.path()).unwrap_or_else(|_| self.dir.path());
        // A run over files works in a folder of its output directory until it has finished.
        let beside =
            results.ancestors().skip_while(|dir| dir.ends_with(".unfinished")).take(2).map(Path::to_owned);
        self.zone_source.find(named.into_iter().flatten().chain(beside).collect())
    }

    /// The rows in a part of the named output's file, with their fields taken by name.
    pub fn rows<T: DeserializeOwned>(&self, name: &str, part: Part) -> Result<Excerpt<T>, Error> {
        self.rows_at(name, part, None)
    }

    /// The same as the file's end was at some moment.
    pub fn rows_at<T: DeserializeOwned>(
        &self,
        name: &str,
        part: Part,
        at: Option<Time>,
    ) -> Result<Excerpt<T>, Error> {
        Excerpt::by_name(self, outputs::find(self.latest().snapshot.as_deref(), name)?, part, at)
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
