use std::collections::BTreeMap;
use std::ops::ControlFlow;

use anyhow::Result;
use taxi_queries::rows::{Json, Table};

use super::job::{Job, ReadLimit};

/// Follows a table's topic, which has the last value of each key.
#[derive(Default)]
pub struct TableReader {
    /// The next offset to read.
    pub offset: i64,
}

impl TableReader {
    /// Applies the new records of the topic to the table. True if there were any.
    pub fn catch_up(&mut self, job: &Job, limit: ReadLimit, table: &mut Table) -> Result<bool> {
        let (topic, json) = (job.topic(table.output()), Json::new(table.output()));
        let available = job.offsets(&topic, limit)?;
        // The topic was deleted, and has none of these rows.
        if available.end < self.offset {
            (self.offset, *table) = (0, Table::new(table.output()));
        }
        let unread = self.offset.max(available.start)..available.end;
        self.offset = self.offset.max(unread.end);
        let mut unreadable = BTreeMap::new();
        job.consumer.scan(&topic, unread.clone(), |record| {
            let key = String::from_utf8_lossy(&record.key).into_owned();
            unreadable.remove(&key);
            // Someone else's record is no row. Its key is kept, so that the worker's first commit overwrites it.
            let row = record.value.as_deref().map(|value| {
                json.decode(value).unwrap_or_else(|error| {
                    unreadable.insert(key.clone(), (record.offset, error));
                    Vec::new()
                })
            });
            table.set(key, row.as_deref());
            anyhow::Ok(ControlFlow::Continue(()))
        })?;
        for (offset, error) in unreadable.into_values() {
            tracing::warn!("skipping offset {offset} of {topic}, which is {error}");
        }
        Ok(!unread.is_empty())
    }
}
