use serde::de::DeserializeOwned;

use crate::feed::{Feed, Latest};
use crate::results::{Output, Results};
use crate::{Error, ZoneNames};

/// All that the server knows of the run that it shows. Its methods may wait for the disk.
pub(crate) struct Run {
    pub results: Results,
    pub feed: Feed,
    pub zone_names: ZoneNames,
}

impl Run {
    pub fn latest(&self) -> Latest {
        self.feed.latest(&self.results)
    }

    /// What the latest snapshot holds for a query, or the default if it holds nothing.
    pub fn glance<T: DeserializeOwned + Default>(&self, output: Output) -> Result<T, Error> {
        let snapshot = self.latest().snapshot;
        let Some(query) = snapshot.as_ref().and_then(|snapshot| snapshot.query(output.name)) else {
            return Ok(T::default());
        };
        serde::Deserialize::deserialize(&query.snapshot).map(Option::unwrap_or_default).map_err(|error| {
            Error::Malformed { place: format!("the snapshot of {}", output.name), cause: error.to_string() }
        })
    }
}
