use taxi_queries::{Kind, Log, TableRow};
use taxi_state::Change;

use super::StreamProgress;
use crate::sinks::Output;

/// Everything that the engine did since the last checkpoint. It is committed whole, or not at all.
#[derive(Default)]
pub struct Checkpoint {
    /// New records, for the logs that have any.
    pub logs: Vec<(Output, Log)>,
    /// The whole of each table that changed.
    pub tables: Vec<(Kind, Vec<TableRow>)>,
    pub changes: Vec<Change>,
    pub progress: StreamProgress,
}
