use std::collections::HashMap;
use std::ops::ControlFlow;

use anyhow::Result;
use taxi_queries::Error;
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
        // Only each key's last record is decoded. Until compaction, most are overwritten.
        let mut last = HashMap::new();
        job.consumer.scan(&topic, unread.clone(), |record| {
            // A row with no key is from a run in which this view was a log.
            if !record.key.is_empty() || record.run.is_none() {
                last.insert(record.key, (record.offset, record.value));
            }
            anyhow::Ok(ControlFlow::Continue(()))
        })?;
        for (key, (offset, value)) in last {
            // Someone else's record is no row. Its key is kept, so that the worker's first commit overwrites it.
            let row = value.as_deref().map(|value| {
                let skip =
                    |error: &Error| tracing::warn!("skipping offset {offset} of {topic}, which is {error}");
                json.decode(value).inspect_err(skip).unwrap_or_default()
            });
            table.set(String::from_utf8_lossy(&key).into_owned(), row.as_deref());
        }
        Ok(!unread.is_empty())
    }
}
