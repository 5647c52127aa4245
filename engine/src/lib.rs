//! The part of a job that has no I/O and no clock, and so can be simulated.
//!
//! The [`Merge`] puts a topic's partitions back into stream order. The [`Engine`] runs the queries over that stream,
//! and hands over what they wrote and changed as a [`Checkpoint`]. A [`Task`] is the two together.

mod checkpoint;
mod engine;
mod merge;
mod progress;
mod task;

pub use checkpoint::{Change, Checkpoint, Entries};
pub use engine::{BATCH, Destination, Engine};
pub use merge::{Merge, Message};
pub use progress::StreamProgress;
pub use task::{Step, Task};
