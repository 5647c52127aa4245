use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use taxi_queries::rows::{Output, Table, TableChanges};

use super::{ResultFile, replace_file};

/// After a table has been written, it waits this many times as long, so that a large one does not hold up commits.
const PAUSE: u32 = 20;

/// A table and its files, which are replaced whole.
pub struct TableFiles {
    table: Table,
    /// Each with its length, once it has been written.
    files: Vec<(ResultFile, Option<u64>)>,
    is_stale: bool,
    due: Instant,
}

impl TableFiles {
    pub fn new(output: &Arc<Output>, files: Vec<ResultFile>) -> Self {
        let files = files.into_iter().map(|file| (file, None)).collect();
        Self { table: Table::new(output), files, is_stale: false, due: Instant::now() }
    }

    pub fn table(&self) -> &Table {
        &self.table
    }

    /// Applies a checkpoint's changes, and returns the keys whose rows are now different or gone.
    pub fn apply(&mut self, changes: TableChanges) -> Vec<String> {
        let changed = self.table.apply(changes);
        self.is_stale |= !changed.is_empty() || self.files.iter().any(|(_, length)| length.is_none());
        changed
    }

    /// Edits the table with `change`, which returns whether it changed anything.
    pub fn update(&mut self, change: impl FnOnce(&mut Table) -> Result<bool>) -> Result<()> {
        self.is_stale |= change(&mut self.table)?;
        Ok(())
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.due
    }

    /// Brings the files up to date.
    pub fn write(&mut self) -> Result<()> {
        if self.is_stale {
            let started = Instant::now();
            for (file, length) in &mut self.files {
                *length = Some(replace_file(
                    &file.path,
                    [file.header.as_bytes(), &self.table.encode(file.format)],
                )?);
            }
            (self.is_stale, self.due) = (false, started + started.elapsed() * PAUSE);
        }
        Ok(())
    }

    /// A file that was written, and that someone else has deleted or changed since.
    pub fn damaged(&self) -> Option<&Path> {
        let is_damaged = |(file, length): &&(ResultFile, Option<u64>)| {
            length.is_some() && file.path.metadata().ok().map(|found| found.len()) != *length
        };
        self.files.iter().find(is_damaged).map(|(file, _)| file.path.as_path())
    }

    /// Notes that its files must be written again if one is missing or damaged.
    pub fn check(&mut self) {
        if self.damaged().is_some() || self.files.iter().any(|(file, _)| !file.path.exists()) {
            self.files.iter_mut().for_each(|(_, length)| *length = None);
            self.is_stale = true;
        }
    }
}
