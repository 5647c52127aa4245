//! A row group, opened once its pages are known to fit in memory.

use std::sync::{Arc, Mutex};

use parquet::file::metadata::{ColumnChunkMetaData, RowGroupMetaData};
use taxi_trip::Columns;

use super::budget::{self, MemoryPool, Reservation};
use super::column::ColumnDecoder;
use super::failure::{guarded, label};
use super::headers::PageHeaders;
use super::values::Interpretation;
use super::{ParquetFormat, skipping, weight};
use crate::blob::OpenBlob;
use crate::error::ReadError;
use crate::value::Slot;

pub struct RowGroup {
    /// Each has its own lock, so threads share even a file of a single group. An error in a core slot stops the file.
    pub columns: Vec<(Slot, Result<Mutex<ColumnDecoder>, ReadError>)>,
    pub rows: usize,
    _reservation: Reservation,
}

type TypedColumn<'a> = (&'a ColumnChunkMetaData, Interpretation);

impl RowGroup {
    pub fn open(
        format: &ParquetFormat,
        blob: &OpenBlob,
        group: &RowGroupMetaData,
        wanted: Columns,
        memory: &Arc<MemoryPool>,
    ) -> Result<Self, ReadError> {
        let rows = guarded("the footer", || Ok(usize::try_from(group.num_rows())?))?;
        let estimate = |column: &ColumnChunkMetaData| {
            let schema = column.column_descr();
            guarded(&label(schema), || weight::estimate(PageHeaders::new(blob, column, rows)?, schema))
        };
        let (mut least, mut most, mut heaviest) = (0u64, 0u64, (0, String::new()));
        let mut chosen = Vec::new();
        for (slot, (column, interpretation)) in core_columns(format, group, wanted)? {
            let weight = estimate(column)?;
            (least, most) = (least.saturating_add(weight.least), most.saturating_add(weight.most));
            heaviest = heaviest.max((weight.most, label(column.column_descr())));
            chosen.push((slot, Ok((column, interpretation))));
        }
        let sizes = group.columns().iter().map(|column| column.compressed_size().max(0) as u64);
        let stored = sizes.fold(0, u64::saturating_add);
        let part = format!("the pages of a row group, above all of {},", heaviest.1);
        guarded(&part, || format.budget.allow_pages(most, stored, &part))?;

        // The other columns get what the core ones leave of the limit, so that they cannot refuse the file.
        for (slot, found) in find(format, group, Slot::extra(wanted)) {
            let fitted = found.and_then(|(column, interpretation)| {
                let (weight, part) = (estimate(column)?, "the pages of its row group");
                guarded(part, || format.budget.allow_pages(most.saturating_add(weight.most), stored, part))?;
                (least, most) = (least.saturating_add(weight.least), most.saturating_add(weight.most));
                Ok((column, interpretation))
            });
            chosen.push((slot, fitted));
        }

        let reservation = memory.reserve(most, format.budget);
        guarded(&part, || budget::probe(least, &part))?;
        let open = |(column, interpretation)| {
            ColumnDecoder::open(blob, column, interpretation, rows).map(Mutex::new)
        };
        let columns = chosen.into_iter().map(|(slot, column)| (slot, column.and_then(open))).collect();
        Ok(Self { columns, rows, _reservation: reservation })
    }
}

/// The core columns that have to be read.
fn core_columns<'a>(
    format: &ParquetFormat,
    group: &'a RowGroupMetaData,
    wanted: Columns,
) -> Result<Vec<(Slot, TypedColumn<'a>)>, ReadError> {
    let found = find(format, group, Slot::core()).map(|(slot, found)| Ok((slot, found?)));
    let mut columns = found.collect::<Result<Vec<_>, ReadError>>()?;
    let all_valid = columns.iter().all(|&(slot, (column, interpretation))| {
        column.statistics().is_some_and(|statistics| skipping::is_valid(slot, interpretation, statistics))
    });
    if all_valid {
        columns.retain(|&(slot, (column, interpretation))| {
            column
                .statistics()
                .is_some_and(|statistics| skipping::is_needed(slot, interpretation, statistics, wanted))
        });
    }
    Ok(columns)
}

/// Those of the slots that the file has.
fn find<'a>(
    format: &ParquetFormat,
    group: &'a RowGroupMetaData,
    slots: impl Iterator<Item = Slot>,
) -> impl Iterator<Item = (Slot, Result<TypedColumn<'a>, ReadError>)> {
    slots.filter_map(|slot| {
        let found = match (
            group.columns().get(format.column_map.position(slot)?),
            format.interpretations[slot.index()],
        ) {
            (Some(column), Some(interpretation)) => Ok((column, interpretation)),
            (None, _) => Err("it changed while it was being read"),
            (_, None) => Err("the column holds no numbers, text or timestamps"),
        };
        Some((slot, found.map_err(|cause| ReadError::Damaged(cause.into()))))
    })
}
