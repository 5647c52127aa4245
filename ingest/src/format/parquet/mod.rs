//! Parquet files, of which only the core and the wanted columns are read.

mod array;
mod arrow_schema;
mod budget;
mod bulk;
mod codec;
mod column;
mod decimal;
mod delta;
mod failure;
mod footer;
mod group;
mod headers;
#[cfg(any(test, feature = "invariants"))]
pub mod invariants;
mod named_zones;
mod nested;
mod pages;
mod row;
mod skipping;
mod thrift;
mod values;
mod weight;
mod zone;

use std::sync::Arc;

pub use budget::MemoryPool;
pub use nested::{Leaf, NestedFile};
use parquet::file::metadata::ParquetMetaData;
use taxi_trip::text::printable;
use taxi_trip::{Columns, Time, Trip};

use self::array::Array;
use self::budget::MemoryLimit;
use self::group::RowGroup;
use self::row::ParquetRow;
use self::values::{ColumnVector, Interpretation};
use crate::blob::OpenBlob;
use crate::error::{Error, ReadError};
use crate::format::batch::{BATCH, ParsedBatch};
use crate::format::column_map::ColumnMap;
use crate::format::{Chunk, Chunks, Format};
use crate::options::ReadOptions;
use crate::threads::lock;
use crate::value::{Slot, TripDecoder};

const CHUNK_ROWS: usize = 16_384;

/// Which columns of a Parquet file to read, and how.
#[derive(Debug)]
pub struct ParquetFormat {
    names: Vec<String>,
    column_map: ColumnMap,
    /// `None` also for a column that is not core, and is of a type that cannot be read.
    interpretations: [Option<Interpretation>; Slot::COUNT],
    budget: MemoryLimit,
}

impl ParquetFormat {
    /// `given` is the size of the input, which may be an archive that held the file.
    pub fn sniff(file: &str, blob: &OpenBlob, given: u64, options: &ReadOptions) -> Result<Self, Error> {
        let budget = MemoryLimit::new(options, given);
        let footer = footer::read(blob, budget).map_err(|cause| cause.locate(file, 0))?;
        let columns = footer.file_metadata().schema_descr().columns();
        let names: Vec<_> =
            columns.iter().map(|column| column.path().parts().first().cloned().unwrap_or_default()).collect();
        let column_map =
            ColumnMap::from_header(&names, options).map_err(|error| error.refuse(file, &names))?;
        let mut interpretations = [None; Slot::COUNT];
        for slot in Slot::core().chain(Slot::extra(Columns::all())) {
            let Some(column) = column_map.position(slot).map(|position| &columns[position]) else { continue };
            interpretations[slot.index()] = Interpretation::of(column, slot, options.convert_times);
            if slot.is_core() && interpretations[slot.index()].is_none() {
                let cause = format!("the column {} holds no numbers, text or timestamps", column.path());
                return Err(Error::unreadable(file, cause));
            }
        }
        named_zones::apply(footer.file_metadata(), &column_map, &mut interpretations, options.convert_times)
            .map_err(|cause| Error::unreadable(file, cause))?;
        Ok(Self { names, column_map, interpretations, budget })
    }
}

impl Format for ParquetFormat {
    fn columns(&self) -> Columns {
        self.column_map.columns()
    }

    fn names(&self) -> &[String] {
        &self.names
    }

    fn ignores_zone(&self) -> bool {
        Slot::core().filter_map(|slot| self.interpretations[slot.index()]).any(Interpretation::ignores_zone)
    }

    fn chunks<'a>(
        &'a self,
        blob: OpenBlob,
        wanted: Columns,
        memory: &Arc<MemoryPool>,
    ) -> Result<Box<dyn Chunks<'a> + 'a>, ReadError> {
        let (footer, memory) = (footer::read(&blob, self.budget)?, memory.clone());
        Ok(Box::new(ParquetChunks {
            format: self,
            wanted,
            blob,
            footer,
            memory,
            next_group: 0,
            current: None,
            rows_issued: 0,
        }))
    }
}

/// Cuts a file's rows into chunks.
struct ParquetChunks<'a> {
    format: &'a ParquetFormat,
    wanted: Columns,
    blob: OpenBlob,
    footer: ParquetMetaData,
    memory: Arc<MemoryPool>,
    next_group: usize,
    /// The row group that has rows left, and the index of its next chunk.
    current: Option<(Arc<RowGroup>, usize)>,
    rows_issued: u64,
}

impl<'a> Chunks<'a> for ParquetChunks<'a> {
    /// May block until earlier chunks have been read or dropped, which frees their memory.
    fn next(&mut self, _: &mut Vec<u8>) -> Result<Option<Box<dyn Chunk + 'a>>, ReadError> {
        loop {
            if let Some((group, index)) = self.current.take() {
                let rows_left = group.rows - index * CHUNK_ROWS;
                let rows = rows_left.min(CHUNK_ROWS);
                self.current = (rows_left > rows).then(|| (group.clone(), index + 1));
                self.rows_issued += rows as u64;
                return Ok(Some(Box::new(ParquetChunk { group, index, rows })));
            }
            let Some(group) = self.footer.row_groups().get(self.next_group) else { return Ok(None) };
            self.next_group += 1;
            if group.num_rows() != 0 {
                let group = RowGroup::open(self.format, &self.blob, group, self.wanted, &self.memory)?;
                self.current = Some((Arc::new(group), 0));
            }
        }
    }

    fn progress(&self) -> f64 {
        self.rows_issued as f64 / self.footer.file_metadata().num_rows().max(1) as f64
    }
}

/// Some rows of a row group, still to be decompressed.
struct ParquetChunk {
    group: Arc<RowGroup>,
    index: usize,
    rows: usize,
}

impl Chunk for ParquetChunk {
    fn read(&self, _: &[u8], decoder: &mut TripDecoder, batch: &mut ParsedBatch) -> Result<(), ReadError> {
        let mut columns: [ColumnVector; Slot::COUNT] = std::array::from_fn(|_| ColumnVector::default());
        for (slot, column) in &self.group.columns {
            let values =
                column.as_ref().map_err(ReadError::clone).and_then(|column| lock(column).take(self.index));
            columns[slot.index()] = match values {
                Err(ReadError::Damaged(cause)) if !slot.is_core() => ColumnVector {
                    data: Array::Unreadable(printable(&cause).into()),
                    ..ColumnVector::default()
                },
                values => values?,
            };
        }
        let flawed = columns.iter().any(|values| values.flawed);
        // A dropoff that is skipped must not seem to come before its pickup.
        let mut trips = vec![Trip::new(0, Time::MIN, Time::MAX); BATCH];
        for start in (0..self.rows).step_by(BATCH) {
            let rows = start..self.rows.min(start + BATCH);
            let trips = &mut trips[..rows.len()];
            if !flawed && bulk::fill(&columns, start, trips, decoder).is_some() {
                batch.accept_lines(trips);
                continue;
            }
            for index in rows {
                let row = ParquetRow { columns: &columns, index };
                let flaw = if flawed { row.flaw() } else { None };
                match flaw.map_or_else(|| decoder.trip(&row), Err) {
                    Ok(trip) => batch.accept(trip, decoder),
                    Err(error) => batch.reject(error, &row.spell())?,
                }
                batch.pass_lines(1);
            }
        }
        Ok(())
    }
}
