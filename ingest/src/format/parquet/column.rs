use std::collections::BTreeMap;

use parquet::column::reader::{ColumnReader, get_column_reader};
use parquet::file::metadata::ColumnChunkMetaData;

use super::CHUNK_ROWS;
use super::failure::{guarded, label};
use super::pages::CheckedPages;
use super::values::{ColumnVector, Interpretation};
use crate::blob::OpenBlob;
use crate::error::ReadError;

/// One column of a row group. It decodes only forwards, but threads ask for its chunks in any order.
pub struct ColumnDecoder {
    reader: ColumnReader,
    label: String,
    interpretation: Interpretation,
    rows_left: usize,
    next_index: usize,
    /// Chunks that were decoded on the way to a later one, and wait for their own threads.
    waiting: BTreeMap<usize, Result<ColumnVector, ReadError>>,
    /// After a failure the reader no longer knows which row it is at.
    failure: Option<ReadError>,
}

impl ColumnDecoder {
    pub fn open(
        blob: &OpenBlob,
        column: &ColumnChunkMetaData,
        interpretation: Interpretation,
        rows: usize,
    ) -> Result<Self, ReadError> {
        let label = label(column.column_descr());
        let pages = guarded(&label, || CheckedPages::new(blob, column, rows))?;
        let reader = get_column_reader(column.column_descr_ptr(), Box::new(pages));
        Ok(Self {
            reader,
            label,
            interpretation,
            rows_left: rows,
            next_index: 0,
            waiting: BTreeMap::new(),
            failure: None,
        })
    }

    /// Each chunk is to be taken once.
    pub fn take(&mut self, index: usize) -> Result<ColumnVector, ReadError> {
        loop {
            if let Some(values) = self.waiting.remove(&index) {
                return values;
            }
            let rows = self.rows_left.min(CHUNK_ROWS);
            let read =
                || guarded(&self.label, || ColumnVector::read(&mut self.reader, self.interpretation, rows));
            let values = self.failure.clone().map_or_else(read, Err);
            self.failure = values.as_ref().err().cloned();
            self.waiting.insert(self.next_index, values);
            self.rows_left -= rows;
            self.next_index += 1;
        }
    }
}
