//! A client of Confluent's Schema Registry, and of the registries that copy its API. It only reads.

mod client;
mod error;
mod lookup;
mod tls;

pub use client::{Registry, Schema};
pub use error::RegistryError;
pub use lookup::Lookup;
