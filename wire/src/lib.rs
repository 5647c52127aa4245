//! What taxistream sends over Kafka, and how it connects: formats, topic names, client settings, error classes.

mod audit;
mod cluster;
mod connection;
mod consumer;
mod creation;
mod error;
mod ffi;
pub mod http;
mod last_error;
pub mod marker;
pub mod registry;
pub mod settings;
mod tools;
pub mod topics;
pub mod trip_record;
mod writer;

pub use audit::Role;
pub use cluster::{Cluster, Coordinator};
pub use connection::{Connection, quote, quote_path};
pub use consumer::{Consumer, Record};
pub use creation::{Retention, TopicOptions};
pub use error::Error;
pub use ffi::{Fetched, Group, GroupMember, PartitionReader, Topic, member_id};
pub use last_error::LastError;
pub use tools::KafkaTools;
pub use writer::{Outgoing, Writer};

/// How long any one request to the cluster may take.
pub const PATIENCE: std::time::Duration = std::time::Duration::from_secs(15);
