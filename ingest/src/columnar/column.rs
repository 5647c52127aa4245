use std::collections::BTreeMap;

use parquet::column::reader::ColumnReader;

use super::values::{Encoding, Values};
use super::{CHUNK_ROWS, guarded};
use crate::error::Stop;

/// One column of a row group. It decodes only forwards, but threads ask for its chunks in any order.
pub struct ColumnFeed {
    reader: ColumnReader,
    encoding: Encoding,
    rows_left: usize,
    next_index: usize,
    /// Chunks that were decoded on the way to a later one, and wait for their own threads.
    waiting: BTreeMap<usize, Result<Values, Stop>>,
}

impl ColumnFeed {
    pub fn new(reader: ColumnReader, encoding: Encoding, rows: usize) -> Self {
        Self { reader, encoding, rows_left: rows, next_index: 0, waiting: BTreeMap::new() }
    }

    /// Each chunk is to be taken once.
    pub fn take(&mut self, index: usize) -> Result<Values, Stop> {
        loop {
            if let Some(values) = self.waiting.remove(&index) {
                return values;
            }
            let rows = self.rows_left.min(CHUNK_ROWS);
            let values = guarded(|| Values::read(&mut self.reader, self.encoding, rows));
            self.waiting.insert(self.next_index, values);
            self.rows_left -= rows;
            self.next_index += 1;
        }
    }
}
