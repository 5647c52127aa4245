//! A row group, opened once its pages are known to fit in memory.

use std::sync::{Arc, Mutex};

use parquet::file::metadata::{ColumnChunkMetaData, RowGroupMetaData};
use taxi_trip::Columns;

use super::budget::{self, Gate, Lease};
use super::column::ColumnFeed;
use super::failure::{guarded, label};
use super::headers::Headers;
use super::values::Encoding;
use super::{ParquetFormat, skipping, weight};
use crate::error::Stop;
use crate::input::Content;
use crate::layout::Column;

pub struct Group {
    /// Each has its own lock, so threads share even a file of a single group.
    pub columns: [Option<Mutex<ColumnFeed>>; Column::COUNT],
    pub rows: usize,
    _lease: Lease,
}

impl Group {
    pub fn open(
        format: &ParquetFormat,
        content: &Content,
        group: &RowGroupMetaData,
        wanted: Columns,
        gate: &Arc<Gate>,
    ) -> Result<Self, Stop> {
        let rows = guarded("the footer", || Ok(usize::try_from(group.num_rows())?))?;
        let chosen = choose(format, group, wanted)?;
        let (mut least, mut most, mut heaviest) = (0u64, 0u64, (0, String::new()));
        for (_, column, _) in &chosen {
            let (label, schema) = (label(column.column_descr()), column.column_descr());
            let weight = guarded(&label, || weight::weigh(Headers::new(content, column, rows)?, schema))?;
            (least, most) = (least.saturating_add(weight.least), most.saturating_add(weight.most));
            heaviest = heaviest.max((weight.most, label));
        }
        let sizes = group.columns().iter().map(|column| column.compressed_size().max(0) as u64);
        let part = format!("the pages of a row group, above all of {},", heaviest.1);
        let lease = guarded(&part, || {
            format.budget.allow_pages(most, sizes.fold(0, u64::saturating_add), &part)?;
            let lease = gate.enter(most, format.budget);
            budget::probe(least, &part).map(|()| lease)
        })?;
        let mut opened = Self { columns: Default::default(), rows, _lease: lease };
        for (part, column, encoding) in chosen {
            opened.columns[part as usize] =
                Some(Mutex::new(ColumnFeed::open(content, column, encoding, rows)?));
        }
        Ok(opened)
    }
}

/// The columns that have to be read.
fn choose<'a>(
    format: &ParquetFormat,
    group: &'a RowGroupMetaData,
    wanted: Columns,
) -> Result<Vec<(Column, &'a ColumnChunkMetaData, Encoding)>, Stop> {
    let mut columns = Vec::new();
    for part in Column::ALL {
        if let (Some(position), Some(encoding)) =
            (format.layout.position(part), format.encodings[part as usize])
        {
            let changed = || Stop::Damaged("it changed while it was being read".into());
            columns.push((part, group.columns().get(position).ok_or_else(changed)?, encoding));
        }
    }
    let all_sound = columns.iter().all(|&(part, column, encoding)| {
        column.statistics().is_some_and(|statistics| skipping::is_sound(part, encoding, statistics))
    });
    columns.retain(|&(part, ..)| !all_sound || skipping::is_wanted(part, wanted));
    Ok(columns)
}
