//! What we need of librdkafka and rdkafka has no safe call for. The project has no other `unsafe`.

#![allow(unsafe_code)]

mod describe;
mod message;
mod partition;

pub use describe::Topic;
pub(crate) use describe::describe;
pub use message::Fetched;
pub use partition::PartitionReader;
