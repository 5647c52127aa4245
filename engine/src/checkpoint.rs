use std::collections::BTreeMap;

use taxi_queries::rows::{Encoded, TableChanges};

use crate::StreamProgress;

/// A stored state, by key.
pub type Entries = taxi_queries::Stored;

/// A key of the state and its new value, or `None` to delete it.
pub type Change = (Vec<u8>, Option<Vec<u8>>);

/// Everything that the engine did since the last checkpoint. It is committed whole, or not at all.
#[derive(Default)]
pub struct Checkpoint {
    /// The new rows of each log that has any, by its name.
    pub logs: BTreeMap<String, Encoded>,
    /// The changed rows of each table that has any, by its name.
    pub tables: BTreeMap<String, TableChanges>,
    /// The keys of the state that changed.
    pub changes: Vec<Change>,
    /// How far the engine has come with all this.
    pub progress: StreamProgress,
}
