//! Stream order. Each chunk is sorted by the thread that read it and stored as packed runs, in memory or on
//! disk; the runs are merged as the trips are asked for.

mod builder;
mod merge;
mod packed;
mod run;
mod store;

pub use builder::RunBuilder;
pub use merge::RunMerger;
pub use packed::{ROW_BITS, RecordLayout};
pub use run::SortedRun;
pub use store::RunStore;
