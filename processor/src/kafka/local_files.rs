//! The output files, kept equal to what the job's topics have committed.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::Path;

use anyhow::Result;
use taxi_queries::Kind;

use super::job::{Job, ReadLimit, SourceOffsets};
use super::log_copy::LogCopy;
use super::table_copy::TableCopy;
use crate::engine::Selection;
use crate::manifest::Manifest;
use crate::sinks::{Directory, Output, replace_file};

#[derive(Default)]
pub struct LocalFiles {
    /// The state topic and run that the files belong to.
    owner: String,
    pub logs: BTreeMap<Output, LogCopy>,
    pub tables: BTreeMap<Kind, TableCopy>,
    /// The length of each table's file, as last written.
    pub table_bytes: BTreeMap<Kind, u64>,
}

/// What the files are to match.
pub struct Target<'a> {
    pub state_topic_id: &'a str,
    pub manifest: &'a Manifest<SourceOffsets>,
    /// An earlier manifest of the same state topic, which files that have fallen behind may match.
    pub earlier: Option<&'a Manifest<SourceOffsets>>,
    pub limit: ReadLimit,
}

impl LocalFiles {
    /// False if the output's file has been written, and is no longer as it was left.
    pub fn is_intact(&self, output: Output, path: &Path) -> bool {
        match output.table() {
            Some(kind) => self
                .table_bytes
                .get(&kind)
                .is_none_or(|&bytes| path.metadata().is_ok_and(|file| file.len() == bytes)),
            None => self.logs.get(&output).is_none_or(|log| log.file.is_intact()),
        }
    }

    pub fn catch_up(
        &mut self,
        job: &Job,
        directory: &Directory,
        selection: &Selection,
        target: &Target<'_>,
    ) -> Result<()> {
        let Target { manifest, limit, .. } = *target;
        let owner = format!("{} {} run {}", job.name, target.state_topic_id, manifest.source.run);
        if owner != self.owner {
            *self = Self::default();
            directory.claim(&owner, manifest.progress.read() > 0)?;
            self.owner = owner;
        }
        let earlier = target.earlier.filter(|earlier| earlier.source.run == manifest.source.run);
        let manifests: Vec<_> = earlier.into_iter().chain([manifest]).collect();
        for output in selection.outputs() {
            let (path, header) = (directory.file(output), selection.header(output));
            let is_lost = !(path.exists() && self.is_intact(output, &path));
            if let Some(kind) = output.table() {
                let table = self.tables.entry(kind).or_insert_with(|| TableCopy::new(kind, 0));
                // A worker writes its tables from its state.
                if (table.catch_up(job, limit)? || is_lost) && limit == ReadLimit::Stable {
                    self.table_bytes.insert(kind, replace_file(&path, [header.as_bytes(), &table.csv()?])?);
                } else if is_lost {
                    self.table_bytes.remove(&kind);
                }
                continue;
            }
            if is_lost && self.logs.remove(&output).is_some() {
                tracing::warn!("{} was deleted or changed; rebuilding it", path.display());
            }
            let log = match self.logs.entry(output) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(LogCopy::open(output, &path, &header, &manifests)?),
            };
            log.catch_up(job, manifest)?;
        }
        Ok(())
    }
}
