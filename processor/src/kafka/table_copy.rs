use std::collections::HashMap;
use std::ops::ControlFlow;

use anyhow::{Context, Result};
use taxi_queries::{Kind, TableRow};

use super::job::{Job, ReadLimit};
use crate::sinks::Output;

/// What a table's topic holds: the last value of each key.
pub struct TableCopy {
    kind: Kind,
    values: HashMap<String, Vec<u8>>,
    /// The next offset to read.
    pub offset: i64,
}

impl TableCopy {
    pub fn new(kind: Kind, offset: i64) -> Self {
        Self { kind, values: HashMap::new(), offset }
    }

    /// Reads on in the topic. True if there was anything to read.
    pub fn catch_up(&mut self, job: &Job, limit: ReadLimit) -> Result<bool> {
        let topic = job.topic(Output::Query(self.kind));
        let available = job.offsets(&topic, limit)?;
        // The topic was deleted, and has none of these values.
        if available.end < self.offset {
            *self = Self::new(self.kind, 0);
        }
        let unread = self.offset.max(available.start)..available.end;
        self.offset = self.offset.max(unread.end);
        job.consumer.scan(&topic, unread.clone(), |record| {
            let key = String::from_utf8_lossy(&record.key).into_owned();
            match record.value {
                Some(value) => self.values.insert(key, value),
                None => self.values.remove(&key),
            };
            anyhow::Ok(ControlFlow::Continue(()))
        })?;
        Ok(!unread.is_empty())
    }

    /// The keys and values, in the order of the table's file.
    pub fn rows(&self) -> Vec<(&str, &[u8])> {
        let mut rows: Vec<_> =
            self.values.iter().map(|(key, value)| (key.as_str(), value.as_slice())).collect();
        rows.sort_unstable_by(|a, b| self.kind.table_order(a.0, b.0));
        rows
    }

    pub fn csv(&self) -> Result<Vec<u8>> {
        let mut csv = Vec::new();
        for (key, value) in self.rows() {
            self.kind
                .csv_of(value, &mut csv)
                .with_context(|| format!("the {} topic, key {key:?}", self.kind))?;
        }
        Ok(csv)
    }

    /// Takes on `rows` as the table, and returns the records that make the topic say so; `None` is a tombstone.
    pub fn replace<'a>(&mut self, rows: &'a [TableRow]) -> Vec<(String, Option<&'a [u8]>)> {
        let (mut old, mut records) = (std::mem::take(&mut self.values), Vec::new());
        for row in rows {
            if old.remove(&row.key).is_none_or(|value| value != row.json) {
                records.push((row.key.clone(), Some(row.json.as_slice())));
            }
            self.values.insert(row.key.clone(), row.json.clone());
        }
        records.extend(old.into_keys().map(|key| (key, None)));
        records
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_changed_keys_are_sent_and_those_that_leave_get_tombstones() {
        let row = |key: &str, json: &str| TableRow { key: key.into(), json: json.into(), csv: Vec::new() };
        let mut copy = TableCopy::new(Kind::OverallRoutes, 0);
        assert_eq!(copy.replace(&[row("1", "a"), row("2", "b"), row("3", "c")]).len(), 3);
        let next = [row("1", "a"), row("2", "c")];
        assert_eq!(copy.replace(&next), [("2".to_owned(), Some(&b"c"[..])), ("3".to_owned(), None)]);
    }
}
