//! The parts of librdkafka for which rdkafka has no safe call. The project has no other `unsafe`.

#![allow(unsafe_code)]

pub(crate) mod admin;
pub(crate) mod group;
mod message;
mod partition;

pub use admin::Topic;
pub use group::{Group, GroupMember, member_id};
pub use message::Fetched;
pub use partition::PartitionReader;
