use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use super::packed;

/// Packed trips of one size from one chunk, in stream order.
pub struct SortedRun {
    /// Bytes in a record.
    pub size: usize,
    /// The dropoff of the first record and its row in the chunk, known without reading the disk.
    pub first: (i64, u64),
    /// The records that are in memory.
    pub bytes: Vec<u8>,
    /// The file, and its bytes, that hold the records after those.
    pub spilled: Option<(Arc<File>, Range<u64>)>,
}

impl SortedRun {
    /// A run whose records the caller still has to fill in.
    pub fn starting_with(record: &[u8]) -> Self {
        let first = packed::key(record);
        Self { size: record.len(), first, bytes: Vec::new(), spilled: None }
    }
}
