use super::{Expr, Node};
use crate::error::Place;
use crate::value::{Type, Value};

/// A column anywhere in a query's plan. Each is made once, and keeps its number whatever it is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot {
    pub number: u32,
    pub ty: Type,
}

/// What the rows of a batch do to their relation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    /// They join a log, for good.
    Append,
    /// They join a table.
    Insert,
    /// They leave a table.
    Retract,
}

/// Rows, column by column.
pub struct Batch {
    pub rows: usize,
    pub change: Change,
    /// Few enough to be searched in turn.
    columns: Vec<(Slot, Vec<Value>)>,
}

impl Slot {
    /// A mention of it in the query.
    pub const fn at(self, place: Place) -> Expr {
        Expr { node: Node::Slot(self, place), args: Vec::new(), ty: self.ty }
    }
}

impl Change {
    pub const fn weight(self) -> i64 {
        if matches!(self, Self::Retract) { -1 } else { 1 }
    }
}

impl Batch {
    /// Rows that have no column yet.
    pub const fn new(rows: usize, change: Change) -> Self {
        Self { rows, change, columns: Vec::new() }
    }

    pub fn add(&mut self, slot: Slot, values: impl IntoIterator<Item = Value>) {
        self.columns.push((slot, values.into_iter().collect()));
    }

    pub fn column(&self, slot: Slot) -> &[Value] {
        match self.columns.iter().find(|(own, _)| *own == slot) {
            Some((_, values)) => values,
            None => unreachable!("the plan keeps {slot:?} for as long as it is read"),
        }
    }

    pub fn columns(&self, slots: &[Slot]) -> Vec<&[Value]> {
        slots.iter().map(|&slot| self.column(slot)).collect()
    }

    /// These rows, which may repeat.
    pub fn take(&self, rows: &[usize]) -> Self {
        let take = |(slot, values): &(Slot, Vec<Value>)| {
            (*slot, rows.iter().map(|&row| values[row].clone()).collect())
        };
        Self { rows: rows.len(), change: self.change, columns: self.columns.iter().map(take).collect() }
    }

    /// The same, with no copy if they are just the rows that it has.
    pub fn select(self, rows: &[usize]) -> Self {
        if rows.iter().copied().eq(0..self.rows) { self } else { self.take(rows) }
    }

    /// With the columns of another batch, which has as many rows.
    pub fn beside(mut self, other: Self) -> Self {
        self.columns.extend(other.columns);
        self
    }
}
