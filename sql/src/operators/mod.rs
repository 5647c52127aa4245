//! The operators that carry out a plan. Each pushes batches to the next, and tells it of the watermark.

mod accumulator;
mod aggregate;
mod checkpoint;
mod groups;
mod hop;
mod join;
mod load;
mod pipeline;
mod rank;
mod ranked_group;
mod rowwise;
mod runs;
mod sessions;
mod value_counts;

use std::collections::BTreeMap;

pub use checkpoint::{Header, Restorer, Saver};
pub use load::Load;
pub use pipeline::{Counters, Pipeline};

use crate::expr::{Batch, Change, Slot};
use crate::value::{Row, Value};
use pipeline::Downstream;

/// The rows that an operator gathers before it passes them on. More would not stay in the cache.
pub const BATCH_ROWS: usize = 1024;

trait Operator: Send {
    fn push(&mut self, batch: Batch, out: &mut Downstream<'_>);

    fn signal(&mut self, signal: Signal<'_>, out: &mut Downstream<'_>) {
        out.signal(signal);
    }

    /// Hands over what changed, in the order in which it was restored.
    fn save(&mut self, _saver: &mut Saver<'_>) {}

    fn load(&self) -> Load {
        Load::default()
    }
}

/// What flows between batches.
#[derive(Clone, Copy)]
pub enum Signal<'a> {
    /// No row is to come in a window that ends at or before this second.
    Watermark(i64),
    /// These sessions are over: the stand-in for each one's end, and the end itself.
    SessionsEnded(&'a [(i64, i64)]),
    /// Tables are to pass on what has changed.
    Refresh,
}

/// Gathers rows into batches.
struct Emitter<'a> {
    slots: &'a [Slot],
    change: Change,
    columns: Vec<Vec<Value>>,
    rows: usize,
}

impl<'a> Emitter<'a> {
    fn new(slots: &'a [Slot], change: Change) -> Self {
        Self { slots, change, columns: Vec::new(), rows: 0 }
    }

    fn push(&mut self, row: impl IntoIterator<Item = Value>, out: &mut Downstream<'_>) {
        self.columns.resize_with(self.slots.len(), Vec::new);
        self.columns.iter_mut().zip(row).for_each(|(column, value)| column.push(value));
        self.rows += 1;
        if self.rows == BATCH_ROWS {
            self.flush(out);
        }
    }

    fn flush(&mut self, out: &mut Downstream<'_>) {
        let mut batch = Batch::new(std::mem::take(&mut self.rows), self.change);
        self.slots.iter().zip(self.columns.drain(..)).for_each(|(slot, values)| batch.add(*slot, values));
        out.push(batch);
    }
}

/// Takes out the groups whose windows a signal closes, in order, each with its window's end. That is a key's first value.
fn close<V>(groups: &mut BTreeMap<Row, V>, signal: Signal<'_>, mut each: impl FnMut(Row, V, Value)) {
    match signal {
        Signal::Watermark(watermark) => {
            while let Some(first) =
                groups.first_entry().filter(|first| first.key()[0] <= Value::Integer(watermark))
            {
                let (key, group) = first.remove_entry();
                let end = key[0].clone();
                each(key, group, end);
            }
        }
        Signal::SessionsEnded(sessions) => {
            for &(stand_in, end) in sessions {
                let [from, to] = [stand_in, stand_in + 1].map(|end| Row::from(vec![Value::Integer(end)]));
                let keys: Vec<Row> = groups.range(from..to).map(|(key, _)| key.clone()).collect();
                for (key, group) in keys.iter().filter_map(|key| groups.remove_entry(key)) {
                    each(key, group, Value::Integer(end));
                }
            }
        }
        Signal::Refresh => {}
    }
}

impl Signal<'_> {
    /// Goes on past an operator that waits for windows. Sessions have their ends from there on.
    fn pass_closed(self, out: &mut Downstream<'_>) {
        if !matches!(self, Self::SessionsEnded(_)) {
            out.signal(self);
        }
    }
}

/// Copies one row of some columns.
#[inline]
fn read_row(columns: &[&[Value]], row: usize, into: &mut Vec<Value>) {
    into.clear();
    into.extend(columns.iter().map(|column| column[row].clone()));
}
