use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::mem;
use std::sync::Arc;

use super::{Datum, Format, Output, OutputKind, Row};

/// The rows of a table that have changed.
#[derive(Debug)]
pub struct TableChanges {
    is_whole: bool,
    upserts: Vec<Row>,
    deletes: Vec<Row>,
}

impl TableChanges {
    /// No changes yet. If the upserts will be the whole table, any other row is to go.
    pub fn new(is_whole: bool) -> Self {
        Self { is_whole, upserts: Vec::new(), deletes: Vec::new() }
    }

    /// Adds a row, or replaces the one with its key.
    pub fn upsert(&mut self, row: &[Datum<'_>]) {
        self.upserts.push(row.iter().map(Datum::to_canonical).collect());
    }

    /// Removes the row with this key.
    pub fn delete(&mut self, key: &[Datum<'_>]) {
        self.deletes.push(key.iter().map(Datum::to_canonical).collect());
    }

    /// How many rows are upserted or deleted.
    pub fn len(&self) -> usize {
        self.upserts.len() + self.deletes.len()
    }

    /// Whether applying them would do nothing.
    pub fn is_empty(&self) -> bool {
        !self.is_whole && self.upserts.is_empty() && self.deletes.is_empty()
    }
}

/// The current rows of a table, by the keys of their records.
pub struct Table {
    output: Arc<Output>,
    key_fields: usize,
    rows: BTreeMap<String, Row>,
}

impl Table {
    /// An empty table.
    pub fn new(output: &Arc<Output>) -> Self {
        let key_fields = if let OutputKind::Table { key_fields } = output.kind { key_fields } else { 0 };
        Self { output: Arc::clone(output), key_fields, rows: BTreeMap::new() }
    }

    /// The output that it belongs to.
    pub fn output(&self) -> &Arc<Output> {
        &self.output
    }

    /// Applies the changes, and returns the keys whose rows are now different or gone.
    pub fn apply(&mut self, changes: TableChanges) -> Vec<String> {
        let mut others = if changes.is_whole { mem::take(&mut self.rows) } else { BTreeMap::new() };
        let deleted: Vec<String> = changes.deletes.iter().map(|key| self.key(key)).collect();
        let mut changed: Vec<String> =
            deleted.into_iter().filter(|key| self.rows.remove(key).is_some()).collect();
        for row in changes.upserts {
            let key = self.key(&row);
            if others.remove(&key).as_ref().or(self.rows.get(&key)) != Some(&row) {
                changed.push(key.clone());
            }
            self.rows.insert(key, row);
        }
        changed.extend(others.into_keys());
        changed
    }

    /// Applies a record of the table's topic. `None` is a tombstone. An empty row holds a key until it is replaced.
    pub fn set(&mut self, key: String, row: Option<&[Datum<'_>]>) {
        match row {
            Some(row) => self.rows.insert(key, row.iter().map(Datum::to_canonical).collect()),
            None => self.rows.remove(&key),
        };
    }

    /// The row with this key.
    pub fn get(&self, key: &str) -> Option<&Row> {
        self.rows.get(key)
    }

    /// The rows in the order of their key fields.
    pub fn rows(&self) -> Vec<&Row> {
        let mut rows: Vec<&Row> = self.rows.values().filter(|row| !row.is_empty()).collect();
        // Keys as text are mostly in that order already, which the stable sort makes use of.
        rows.sort_by(|a, b| {
            let orders = a.iter().zip(*b).take(self.key_fields).map(|(a, b)| a.order(b));
            orders.fold(Ordering::Equal, Ordering::then)
        });
        rows
    }

    /// The [`Table::rows`] as lines.
    pub fn encode(&self, format: Format) -> Vec<u8> {
        let (mut encoder, mut lines) = (format.encoder(&self.output), Vec::new());
        self.rows().into_iter().for_each(|row| encoder.encode(row, &mut lines));
        lines
    }

    /// The key fields with a `/` between them, like `2016-01/1`.
    fn key(&self, row: &[Datum<'_>]) -> String {
        let mut key = Vec::new();
        for datum in row.iter().take(self.key_fields) {
            datum.write(&mut key);
            key.push(b'/');
        }
        key.pop();
        String::from_utf8(key).unwrap_or_default()
    }
}
