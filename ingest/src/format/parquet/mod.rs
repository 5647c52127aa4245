//! Parquet files, of which only the core and the wanted columns are read.

mod array;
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
mod pages;
mod row;
mod skipping;
mod thrift;
mod values;
mod weight;

use std::sync::Arc;

pub use budget::Gate;
use parquet::file::metadata::ParquetMetaData;
use taxi_trip::text::printable;
use taxi_trip::{Columns, Time, Trip};

use self::array::Data;
use self::budget::Budget;
use self::group::Group;
use self::row::ParquetRow;
use self::values::{Encoding, Values};
use crate::blob::Content;
use crate::error::{Error, Stop};
use crate::format::batch::{BATCH, Harvest};
use crate::format::layout::{HeaderError, Layout};
use crate::options::ReadOptions;
use crate::threads::lock;
use crate::value::{Decoder, Slot};

const CHUNK_ROWS: usize = 16_384;

/// Which columns of a Parquet file to read, and how.
#[derive(Debug)]
pub struct ParquetFormat {
    layout: Layout,
    /// `None` also for a column that is not core, and is of a type that cannot be read.
    encodings: [Option<Encoding>; Slot::COUNT],
    budget: Budget,
}

impl ParquetFormat {
    /// `given` is the size of the input, which may be an archive that held the file.
    pub fn sniff(file: &str, content: &Content, given: u64, options: &ReadOptions) -> Result<Self, Error> {
        let budget = Budget::new(options, given);
        let footer = footer::read(content, budget).map_err(|stop| stop.locate(file, 0))?;
        let columns = footer.file_metadata().schema_descr().columns();
        let names = columns.iter().map(|column| column.path().parts().first().map_or("", String::as_str));
        let layout = Layout::from_header(names.map(str::as_bytes)).map_err(|error| match error {
            HeaderError::NoTimes => Error::not_trips(file, error.to_string()),
            _ => Error::unreadable(file, error),
        })?;
        let mut encodings = [None; Slot::COUNT];
        for slot in Slot::core().chain(Slot::extra(Columns::all())) {
            let Some(column) = layout.position(slot).map(|position| &columns[position]) else { continue };
            encodings[slot.index()] = Encoding::of(column, slot, options.convert_times);
            if slot.is_core() && encodings[slot.index()].is_none() {
                let cause = format!("the column {} holds no numbers, text or timestamps", column.path());
                return Err(Error::unreadable(file, cause));
            }
        }
        Ok(Self { layout, encodings, budget })
    }

    pub fn columns(&self) -> Columns {
        self.layout.columns()
    }

    /// Whether the times are marked as UTC, and yet taken as written.
    pub fn ignores_zone(&self) -> bool {
        Slot::core().filter_map(|slot| self.encodings[slot.index()]).any(Encoding::ignores_zone)
    }
}

/// Deals out a file's rows in chunks.
pub struct Slices<'a> {
    format: &'a ParquetFormat,
    wanted: Columns,
    content: Content,
    footer: ParquetMetaData,
    gate: Arc<Gate>,
    next_group: usize,
    /// The row group that has rows left, and the index of its next chunk.
    current: Option<(Arc<Group>, usize)>,
    rows_dealt: u64,
}

impl<'a> Slices<'a> {
    pub fn open(
        format: &'a ParquetFormat,
        content: Content,
        wanted: Columns,
        gate: &Arc<Gate>,
    ) -> Result<Self, Stop> {
        let (footer, gate) = (footer::read(&content, format.budget)?, gate.clone());
        Ok(Self { format, wanted, content, footer, gate, next_group: 0, current: None, rows_dealt: 0 })
    }

    /// May wait until earlier slices have been read or dropped.
    pub fn next(&mut self) -> Result<Option<Slice>, Stop> {
        loop {
            if let Some((group, index)) = self.current.take() {
                let rows_left = group.rows - index * CHUNK_ROWS;
                let rows = rows_left.min(CHUNK_ROWS);
                self.current = (rows_left > rows).then(|| (group.clone(), index + 1));
                self.rows_dealt += rows as u64;
                return Ok(Some(Slice { group, index, rows }));
            }
            let Some(group) = self.footer.row_groups().get(self.next_group) else { return Ok(None) };
            self.next_group += 1;
            if group.num_rows() != 0 {
                let group = Group::open(self.format, &self.content, group, self.wanted, &self.gate)?;
                self.current = Some((Arc::new(group), 0));
            }
        }
    }

    /// The share of the rows that has been dealt out.
    pub fn progress(&self) -> f64 {
        self.rows_dealt as f64 / self.footer.file_metadata().num_rows().max(1) as f64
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
        let mut columns: [Values; Slot::COUNT] = std::array::from_fn(|_| Values::default());
        for (slot, feed) in &self.group.columns {
            let values = feed.as_ref().map_err(Stop::clone).and_then(|feed| lock(feed).take(self.index));
            columns[slot.index()] = match values {
                Err(Stop::Damaged(cause)) if !slot.is_core() => {
                    Values { data: Data::Unreadable(printable(&cause).into()), ..Values::default() }
                }
                values => values?,
            };
        }
        let flawed = columns.iter().any(|values| values.flawed);
        let mut trips = vec![Trip::new(0, Time::MIN, Time::MIN); BATCH];
        for start in (0..self.rows).step_by(BATCH) {
            let rows = start..self.rows.min(start + BATCH);
            let trips = &mut trips[..rows.len()];
            if !flawed && bulk::fill(&columns, start, trips, decoder).is_some() {
                harvest.accept_lines(trips);
                continue;
            }
            for index in rows {
                let row = ParquetRow { columns: &columns, index };
                let flaw = if flawed { row.flaw() } else { None };
                match flaw.map_or_else(|| decoder.trip(&row), Err) {
                    Ok(trip) => harvest.accept(trip, decoder),
                    Err(fault) => harvest.reject(fault, &row.spell())?,
                }
                harvest.pass_lines(1);
            }
        }
        Ok(())
    }
}
