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
use crate::blob::Content;
use crate::error::Stop;
use crate::value::Slot;

pub struct Group {
    /// Each has its own lock, so threads share even a file of a single group. An error in a core slot stops the file.
    pub columns: Vec<(Slot, Result<Mutex<ColumnFeed>, Stop>)>,
    pub rows: usize,
    _lease: Lease,
}

type Chosen<'a> = (&'a ColumnChunkMetaData, Encoding);

impl Group {
    pub fn open(
        format: &ParquetFormat,
        content: &Content,
        group: &RowGroupMetaData,
        wanted: Columns,
        gate: &Arc<Gate>,
    ) -> Result<Self, Stop> {
        let rows = guarded("the footer", || Ok(usize::try_from(group.num_rows())?))?;
        let weigh = |column: &ColumnChunkMetaData| {
            let schema = column.column_descr();
            guarded(&label(schema), || weight::weigh(Headers::new(content, column, rows)?, schema))
        };
        let (mut least, mut most, mut heaviest) = (0u64, 0u64, (0, String::new()));
        let mut chosen = Vec::new();
        for (slot, (column, encoding)) in core_columns(format, group, wanted)? {
            let weight = weigh(column)?;
            (least, most) = (least.saturating_add(weight.least), most.saturating_add(weight.most));
            heaviest = heaviest.max((weight.most, label(column.column_descr())));
            chosen.push((slot, Ok((column, encoding))));
        }
        let sizes = group.columns().iter().map(|column| column.compressed_size().max(0) as u64);
        let stored = sizes.fold(0, u64::saturating_add);
        let part = format!("the pages of a row group, above all of {},", heaviest.1);
        guarded(&part, || format.budget.allow_pages(most, stored, &part))?;

        // The other columns get what the core ones leave of the limit, so that they cannot refuse the file.
        for (slot, found) in find(format, group, Slot::extra(wanted)) {
            let fitted = found.and_then(|(column, encoding)| {
                let (weight, part) = (weigh(column)?, "the pages of its row group");
                guarded(part, || format.budget.allow_pages(most.saturating_add(weight.most), stored, part))?;
                (least, most) = (least.saturating_add(weight.least), most.saturating_add(weight.most));
                Ok((column, encoding))
            });
            chosen.push((slot, fitted));
        }

        let lease = gate.enter(most, format.budget);
        guarded(&part, || budget::probe(least, &part))?;
        let open = |(column, encoding)| ColumnFeed::open(content, column, encoding, rows).map(Mutex::new);
        let columns = chosen.into_iter().map(|(slot, column)| (slot, column.and_then(open))).collect();
        Ok(Self { columns, rows, _lease: lease })
    }
}

/// The core columns that have to be read.
fn core_columns<'a>(
    format: &ParquetFormat,
    group: &'a RowGroupMetaData,
    wanted: Columns,
) -> Result<Vec<(Slot, Chosen<'a>)>, Stop> {
    let found = find(format, group, Slot::core()).map(|(slot, found)| Ok((slot, found?)));
    let mut columns = found.collect::<Result<Vec<_>, Stop>>()?;
    let all_sound = columns.iter().all(|&(slot, (column, encoding))| {
        column.statistics().is_some_and(|statistics| skipping::is_sound(slot, encoding, statistics))
    });
    if all_sound {
        columns.retain(|&(slot, (column, encoding))| {
            column
                .statistics()
                .is_some_and(|statistics| skipping::is_needed(slot, encoding, statistics, wanted))
        });
    }
    Ok(columns)
}

/// Those of the slots that the file has.
fn find<'a>(
    format: &ParquetFormat,
    group: &'a RowGroupMetaData,
    slots: impl Iterator<Item = Slot>,
) -> impl Iterator<Item = (Slot, Result<Chosen<'a>, Stop>)> {
    slots.filter_map(|slot| {
        let found = match (group.columns().get(format.layout.position(slot)?), format.encodings[slot.index()])
        {
            (Some(column), Some(encoding)) => Ok((column, encoding)),
            (None, _) => Err("it changed while it was being read"),
            (_, None) => Err("the column holds no numbers, text or timestamps"),
        };
        Some((slot, found.map_err(|cause| Stop::Damaged(cause.into()))))
    })
}
