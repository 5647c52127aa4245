//! Parquet files, of which only the columns that make a trip are read.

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
mod skipping;
mod thrift;
mod values;
mod weight;

use std::sync::Arc;

pub use budget::Gate;
use parquet::file::metadata::ParquetMetaData;
use taxi_trip::{Columns, Time, Trip};

use self::budget::Budget;
use self::group::Group;
use self::values::{Data, Encoding, Values};
use crate::error::Stop;
use crate::input::Content;
use crate::layout::{Column, HeaderError, Layout};
use crate::read::{BATCH, Harvest, lock};
use crate::rejection::cut;
use crate::value::{Cell, Decoder, Fault, Row};
use crate::{Error, ReadOptions};

const CHUNK_ROWS: usize = 16_384;
/// How much of each value a rejection quotes. A chunk's rejections are held at once.
const QUOTE_LIMIT: usize = 512;

/// Which columns of a Parquet file to read, and how.
#[derive(Debug)]
pub struct ParquetFormat {
    layout: Layout,
    encodings: [Option<Encoding>; Column::COUNT],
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
        let mut encodings = [None; Column::COUNT];
        for (encoding, part) in encodings.iter_mut().zip(Column::ALL) {
            let Some(column) = layout.position(part).map(|position| &columns[position]) else { continue };
            *encoding = Some(Encoding::of(column, part, options.convert_times).ok_or_else(|| {
                Error::unreadable(
                    file,
                    format!("the column {} holds no numbers, text or timestamps", column.path()),
                )
            })?);
        }
        Ok(Self { layout, encodings, budget })
    }

    pub fn columns(&self) -> Columns {
        self.layout.columns()
    }

    /// Whether the times are marked as UTC, and yet taken as written.
    pub fn ignores_zone(&self) -> bool {
        self.encodings.iter().flatten().any(|encoding| encoding.ignores_zone())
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
        let mut columns: [Values; Column::COUNT] = Default::default();
        for (values, feed) in columns.iter_mut().zip(&self.group.columns) {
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
                let row = ParquetRow { columns: &columns, dropoff, index };
                let flaw = if flawed { row.flaw() } else { None };
                match flaw.map_or_else(|| decoder.trip(&row), Err) {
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

impl ParquetRow<'_> {
    #[cold]
    fn flaw(&self) -> Option<Fault> {
        Column::ALL.into_iter().zip(self.columns).find_map(|(column, values)| {
            let flaw = values.flaw(self.index)?;
            Some(format!("the {} {flaw}", column.label()).into())
        })
    }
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
    let texts = cells.map(|cell| cut(&cell.to_text(), QUOTE_LIMIT));
    texts.collect::<Vec<_>>().join(",").into_bytes()
}
