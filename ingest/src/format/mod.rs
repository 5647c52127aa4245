//! The formats of a file. Each finds its columns, cuts itself into chunks, and decodes a chunk into a batch.

pub mod avro;
pub mod batch;
pub mod column_map;
pub mod json;
pub mod named;
pub mod parquet;
pub mod payload;
pub mod text;

use std::fmt::Debug;
use std::sync::Arc;

use taxi_trip::Columns;

use self::batch::ParsedBatch;
use self::parquet::MemoryPool;
use crate::blob::OpenBlob;
use crate::error::ReadError;
use crate::value::TripDecoder;

/// What the start or the footer of a file says about the rest. `container::recognise` lists the implementations.
pub trait Format: Debug + Send + Sync {
    /// The columns of a trip that it can fill.
    fn columns(&self) -> Columns;

    /// What it calls its own columns. Empty if it has no header.
    fn names(&self) -> &[String];

    /// Whether a later row may have a name that is not among [`Format::names`].
    fn may_have_more_names(&self) -> bool {
        false
    }

    /// Sentences for the user about the file as a whole.
    fn notices(&self, _file: &str) -> Vec<String> {
        Vec::new()
    }

    /// The lines above its first row.
    fn lines_above(&self) -> u64 {
        0
    }

    /// Whether its schema marks the times as UTC, and yet they are taken as written.
    fn ignores_zone(&self) -> bool {
        false
    }

    /// Begins a pass over the file, for the core and the `wanted` columns.
    fn chunks<'a>(
        &'a self,
        blob: OpenBlob,
        wanted: Columns,
        memory: &Arc<MemoryPool>,
    ) -> Result<Box<dyn Chunks<'a> + 'a>, ReadError>;
}

/// A file as pieces that can be decoded side by side.
pub trait Chunks<'a>: Send {
    /// The next piece. It may keep its bytes in `buffer`, which [`Chunk::read`] is then given.
    fn next(&mut self, buffer: &mut Vec<u8>) -> Result<Option<Box<dyn Chunk + 'a>>, ReadError>;

    /// The share of the file that has been given out.
    fn progress(&self) -> f64;
}

/// Some whole rows.
pub trait Chunk {
    /// Gives each row to the batch, as a trip or a rejection.
    fn read(
        &self,
        buffer: &[u8],
        decoder: &mut TripDecoder,
        batch: &mut ParsedBatch,
    ) -> Result<(), ReadError>;
}
