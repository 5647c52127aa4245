//! Avro, in container files and in messages.
//!
//! `serde_avro_fast` parses a schema. A [`Plan`] made of it then reads values straight into cells, with limits that
//! the crate's own decoder lacks.

mod cell;
mod codec;
mod cursor;
mod file;
mod framed;
mod header;
#[cfg(any(test, feature = "invariants"))]
pub mod invariants;
mod normalise;
mod plan;
mod rows;
mod schema;

pub use cursor::{Cursor, Damage};
pub use file::AvroFormat;
pub use framed::{Encoding, Frame, SchemaCache, WriterSchema};
pub use plan::Plan;
