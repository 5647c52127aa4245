use std::collections::BTreeMap;
use std::mem;
use std::sync::Arc;

use super::{Datum, Encoder, Format, Json, Layout, Output, OutputKind, Row, SortField};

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
    /// The places of the key's values in a row.
    key: Vec<usize>,
    /// Spells the keys of a table with a [`super::Layout`].
    json_keys: Option<Json>,
    order: Vec<SortField>,
    /// How many values a row has, if hidden ones follow them.
    shown: usize,
    rows: BTreeMap<String, Row>,
}

impl Table {
    /// An empty table.
    pub fn new(output: &Arc<Output>) -> Self {
        let key_fields = if let OutputKind::Table { key_fields } = output.kind { key_fields } else { 0 };
        let mut table = Self {
            output: Arc::clone(output),
            key: (0..key_fields).collect(),
            json_keys: None,
            order: (0..key_fields).map(SortField::ascending).collect(),
            shown: usize::MAX,
            rows: BTreeMap::new(),
        };
        if let Some(Layout { hidden, key, order }) = &output.layout {
            let fields: Vec<_> = output.fields.iter().chain(hidden).collect();
            table.json_keys = Some(Json::array(key.iter().map(|&at| fields[at].data_type.clone())));
            (table.key, table.order, table.shown) = (key.clone(), order.clone(), output.fields.len());
        }
        table
    }

    /// The output that it belongs to.
    pub fn output(&self) -> &Arc<Output> {
        &self.output
    }

    /// Applies the changes, and returns the keys whose rows are now different or gone.
    pub fn apply(&mut self, changes: TableChanges) -> Vec<String> {
        let mut others = if changes.is_whole { mem::take(&mut self.rows) } else { BTreeMap::new() };
        let mut changed: Vec<String> = changes.deletes.iter().map(|key| self.spell(key)).collect();
        changed.retain(|key| self.rows.remove(key).is_some());
        for row in changes.upserts {
            let key = self.spell(&self.key.iter().map(|&at| row[at].clone()).collect::<Row>());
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
        let Some(row) = row else { return drop(self.rows.remove(&key)) };
        let mut row: Row = row.iter().map(Datum::to_canonical).collect();
        match self.json_keys.as_ref().filter(|_| !row.is_empty()).map(|json| json.decode(key.as_bytes())) {
            Some(Ok(values)) => {
                let hidden = self.key.iter().zip(&values).filter(|(at, _)| **at >= self.shown);
                row.extend(hidden.map(|(_, datum)| datum.to_canonical()));
            }
            Some(Err(_)) => row.clear(),
            None => {}
        }
        self.rows.insert(key, row);
    }

    /// The row with this key.
    pub fn get(&self, key: &str) -> Option<&[Datum<'static>]> {
        self.rows.get(key).map(|row| self.without_hidden(row))
    }

    /// The rows in the order of the table's files.
    pub fn rows(&self) -> Vec<&[Datum<'static>]> {
        let mut rows: Vec<&Row> = self.rows.values().filter(|row| !row.is_empty()).collect();
        // Keys as text are mostly in that order already, which the stable sort makes use of.
        rows.sort_by(|a, b| SortField::compare(&self.order, a, b));
        rows.into_iter().map(|row| self.without_hidden(row)).collect()
    }

    /// The [`Table::rows`] as lines.
    pub fn encode(&self, format: Format) -> Vec<u8> {
        let (mut encoder, mut lines) = (format.encoder(&self.output), Vec::new());
        self.rows().into_iter().for_each(|row| encoder.encode(row, &mut lines));
        lines
    }

    fn without_hidden<'a>(&self, row: &'a Row) -> &'a [Datum<'static>] {
        row.get(..self.shown).unwrap_or(row)
    }

    /// A record's key: like `["JFK",7]` for a view, and else like `2016-01/1`.
    fn spell(&mut self, values: &[Datum<'_>]) -> String {
        let mut key = Vec::new();
        match &mut self.json_keys {
            Some(json) => json.encode(values, &mut key),
            None => values.iter().for_each(|datum| {
                datum.write(&mut key);
                key.push(b'/');
            }),
        }
        key.pop();
        String::from_utf8(key).unwrap_or_default()
    }
}
