//! What taxistream sends over Kafka, and how it connects: formats, topic names, client settings, error classes.

mod cluster;
mod connection;
mod consumer;
mod context;
mod error;
mod ffi;
mod marker;
pub mod settings;
pub mod topics;
pub mod trip_record;
mod writer;

pub use cluster::{Cluster, Retention};
pub use connection::Connection;
pub use consumer::{Consumer, Record};
pub use context::Context;
pub use error::Error;
pub use ffi::{Fetched, PartitionReader, Topic};
pub use marker::{Marker, Reach};
pub use writer::{Outgoing, Writer};

/// How long any one request to the cluster may take.
pub const PATIENCE: std::time::Duration = std::time::Duration::from_secs(15);
