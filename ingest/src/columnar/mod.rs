//! Parquet files, of which only the columns that make a trip are read.

mod bulk;
mod column;
mod skipping;
mod values;

use std::sync::{Arc, Mutex};

use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use taxi_trip::guard::without_panic;
use taxi_trip::{Fields, Time, Trip};

use self::column::ColumnFeed;
use self::values::{Data, Encoding, Values};
use crate::error::Stop;
use crate::input::Content;
use crate::layout::{Column, HeaderError, Layout};
use crate::read::{BATCH, Harvest, lock};
use crate::rejection::cut;
use crate::value::{Cell, Decoder, Row};
use crate::{Error, Rejection};

const CHUNK_ROWS: usize = 16_384;

/// Which columns of a Parquet file to read, and how.
#[derive(Debug)]
pub struct ParquetFormat {
    layout: Layout,
    encodings: [Option<Encoding>; Column::COUNT],
}

impl ParquetFormat {
    pub fn sniff(file: &str, content: Content, convert_times: bool) -> Result<Self, Error> {
        let reader = guarded(|| SerializedFileReader::new(content)).map_err(|stop| stop.locate(file, 0))?;
        let columns = reader.metadata().file_metadata().schema_descr().columns();
        let names = columns.iter().map(|column| column.path().parts().first().map_or("", String::as_str));
        let layout = Layout::from_header(names.map(str::as_bytes)).map_err(|error| match error {
            HeaderError::NoTimes => Error::not_trips(file, error.to_string()),
            _ => Error::unreadable(file, error),
        })?;
        let mut encodings = [None; Column::COUNT];
        for (encoding, position) in
            encodings.iter_mut().zip(Column::ALL.map(|column| layout.position(column)))
        {
            let Some(column) = position.map(|position| &columns[position]) else { continue };
            *encoding = Some(Encoding::of(column, convert_times).ok_or_else(|| {
                Error::unreadable(
                    file,
                    format!("the column {} holds no numbers, text or timestamps", column.path()),
                )
            })?);
        }
        Ok(Self { layout, encodings })
    }

    pub fn fields(&self) -> Fields {
        self.layout.fields()
    }

    /// Whether the times are marked as UTC, and yet taken as written.
    pub fn ignores_zone(&self) -> bool {
        self.encodings.iter().flatten().any(|encoding| encoding.ignores_zone())
    }
}

/// Deals out a file's rows in chunks.
pub struct Slices<'a> {
    format: &'a ParquetFormat,
    wanted: Fields,
    reader: SerializedFileReader<Content>,
    next_group: usize,
    group: Arc<Group>,
    rows_left: usize,
    next_index: usize,
    rows_dealt: u64,
}

/// The open columns of one row group. Each has its own lock, so threads share even a file of a single group.
type Group = [Option<Mutex<ColumnFeed>>; Column::COUNT];

impl<'a> Slices<'a> {
    pub fn open(format: &'a ParquetFormat, content: Content, wanted: Fields) -> Result<Self, Stop> {
        let reader = guarded(|| SerializedFileReader::new(content))?;
        Ok(Self {
            format,
            wanted,
            reader,
            next_group: 0,
            group: Arc::default(),
            rows_left: 0,
            next_index: 0,
            rows_dealt: 0,
        })
    }

    pub fn next(&mut self) -> Result<Option<Slice>, Stop> {
        while self.rows_left == 0 {
            if self.next_group == self.reader.num_row_groups() {
                return Ok(None);
            }
            guarded(|| self.open_next_group())?;
        }
        let slice =
            Slice { group: self.group.clone(), index: self.next_index, rows: self.rows_left.min(CHUNK_ROWS) };
        self.rows_left -= slice.rows;
        self.rows_dealt += slice.rows as u64;
        self.next_index += 1;
        Ok(Some(slice))
    }

    /// The share of the rows that has been dealt out.
    pub fn progress(&self) -> f64 {
        self.rows_dealt as f64 / self.reader.metadata().file_metadata().num_rows().max(1) as f64
    }

    fn open_next_group(&mut self) -> Result<(), ParquetError> {
        let reader = self.reader.get_row_group(self.next_group)?;
        let rows = usize::try_from(reader.metadata().num_rows())?;
        for column in reader.metadata().columns() {
            let start = column.dictionary_page_offset().unwrap_or(column.data_page_offset());
            if start < 0 || column.compressed_size() < 0 {
                return Err(ParquetError::General("a column has a negative position or size".into()));
            }
        }
        let mut group = Group::default();
        let columns = Column::ALL.into_iter().filter_map(|column| {
            Some((column, self.format.layout.position(column)?, self.format.encodings[column as usize]?))
        });
        let all_sound = columns.clone().all(|(column, position, encoding)| {
            let statistics = reader.metadata().column(position).statistics();
            statistics.is_some_and(|statistics| skipping::is_sound(column, encoding, statistics))
        });
        for (column, position, encoding) in columns {
            if !all_sound || skipping::is_wanted(column, self.wanted) {
                let feed = ColumnFeed::new(reader.get_column_reader(position)?, encoding, rows);
                group[column as usize] = Some(Mutex::new(feed));
            }
        }
        (self.group, self.rows_left, self.next_index) = (Arc::new(group), rows, 0);
        self.next_group += 1;
        Ok(())
    }
}

/// Some rows of a row group, still to be decompressed.
pub struct Slice {
    group: Arc<Group>,
    index: usize,
    rows: usize,
}

impl Slice {
    pub fn read(self, decoder: &mut Decoder, harvest: &mut Harvest) -> Result<(), Stop> {
        let mut columns: [Values; Column::COUNT] = Default::default();
        for (values, feed) in columns.iter_mut().zip(self.group.iter()) {
            if let Some(feed) = feed {
                *values = lock(feed).take(self.index)?;
            }
        }
        // A dropoff that is skipped is known to be sound, but the general decoder must see one.
        let dropoff = if matches!(columns[Column::Dropoff as usize].data, Data::Absent) {
            Column::Pickup
        } else {
            Column::Dropoff
        };
        let mut trips = [Trip::new(0, Time::MIN, Time::MIN); BATCH];
        for start in (0..self.rows).step_by(BATCH) {
            let rows = start..self.rows.min(start + BATCH);
            let trips = &mut trips[..rows.len()];
            if bulk::fill(&columns, start, trips, decoder).is_some() {
                harvest.accept_lines(trips);
                continue;
            }
            for index in rows {
                match decoder.trip(&ParquetRow { columns: &columns, dropoff, index }) {
                    Ok(trip) => harvest.accept(trip),
                    Err(fault) => harvest.reject(fault, &spell(&columns, index))?,
                }
                harvest.pass_lines(1);
            }
        }
        Ok(())
    }
}

struct ParquetRow<'a> {
    columns: &'a [Values; Column::COUNT],
    dropoff: Column,
    index: usize,
}

impl Row for ParquetRow<'_> {
    #[inline(always)]
    fn cell(&self, column: Column) -> Cell<'_> {
        let column = if column == Column::Dropoff { self.dropoff } else { column };
        self.columns[column as usize].cell(self.index)
    }
}

/// The values that were read for a row, as the text of its rejection.
#[cold]
fn spell(columns: &[Values], index: usize) -> Vec<u8> {
    let cells = columns.iter().map(|values| values.cell(index)).filter(|cell| !matches!(cell, Cell::Absent));
    let texts = cells.map(|cell| cut(&cell.to_text(), Rejection::TEXT_LIMIT));
    texts.collect::<Vec<_>>().join(",").into_bytes()
}

/// The Parquet library answers some damaged files with a panic instead of an error.
fn guarded<T>(work: impl FnOnce() -> Result<T, ParquetError>) -> Result<T, Stop> {
    let cause = match without_panic(work) {
        Some(Ok(value)) => return Ok(value),
        Some(Err(error)) => error.to_string(),
        None => "the decoder gave up".into(),
    };
    Err(Stop::Damaged(format!("the Parquet file is damaged or cut off ({cause})")))
}
