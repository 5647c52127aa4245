//! The part of a job that has no I/O and no clock, and so can be simulated.
//!
//! The [`Merge`] puts a topic's partitions back into stream order. The [`Engine`] runs the queries over that stream,
//! and hands over what they wrote and changed as a [`Checkpoint`]. A [`Scan`] is the two together.
//!
//! Each query is a *task*, which may leave one scan and join another.

mod checkpoint;
mod engine;
mod merge;
pub mod namespace;
mod progress;
mod scan;

pub use checkpoint::{Change, Checkpoint, Entries};
pub use engine::{BATCH, Destination, Engine, SIDE_TASK};
pub use merge::{Merge, Message};
pub use progress::StreamProgress;
pub use scan::{Meeting, Scan, ScanId, Step};
