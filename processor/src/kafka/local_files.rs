//! The output files, kept equal to what the job's topics have committed.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::PathBuf;

use anyhow::Result;

use super::job::{Job, ReadLimit, RestorePoint, SourceOffsets};
use super::log_copy;
use super::table_reader::TableReader;
use crate::manifest::Manifest;
use crate::selection::Selection;
use crate::sinks::{Directory, FileSink, TableFiles};

#[derive(Default)]
pub struct LocalFiles {
    /// The state topic and run that the files belong to.
    owner: String,
    pub sink: FileSink,
    /// For each file of a log, from where it can be refilled.
    restore_points: BTreeMap<PathBuf, RestorePoint>,
    table_readers: BTreeMap<String, TableReader>,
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
    /// Whether the files have been brought up to some commit.
    pub fn is_filled(&self) -> bool {
        !self.owner.is_empty()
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
        let is_first = owner != self.owner;
        if is_first {
            *self = Self::default();
            directory.claim(&owner, manifest.progress.read() > 0)?;
            self.owner = owner;
        }
        let earlier = target.earlier.filter(|earlier| earlier.source.run == manifest.source.run);
        let manifests: Vec<_> = earlier.into_iter().chain([manifest]).collect();
        for output in selection.outputs() {
            let specs = directory.files(&output, selection)?;
            if output.is_table() {
                let name = &output.name;
                let files =
                    self.sink.tables.entry(name.clone()).or_insert_with(|| TableFiles::new(&output, specs));
                files.check();
                files.update(|table| {
                    self.table_readers.entry(name.clone()).or_default().catch_up(job, limit, table)
                })?;
                // A worker writes its tables from its state.
                if limit == ReadLimit::Stable {
                    files.write()?;
                }
                continue;
            }
            for spec in specs {
                if self.sink.logs.get(&spec.path).is_some_and(|log| !log.is_intact()) {
                    tracing::warn!("{} was deleted or changed; rebuilding it", spec.path.display());
                    self.sink.logs.remove(&spec.path);
                    self.restore_points.remove(&spec.path);
                }
                let log = match self.sink.logs.entry(spec.path.clone()) {
                    Entry::Occupied(entry) => entry.into_mut(),
                    Entry::Vacant(entry) => entry.insert(log_copy::open(&spec, &manifests)?),
                };
                log_copy::catch_up(job, log, self.restore_points.entry(spec.path).or_default(), &manifests)?;
            }
        }
        if is_first { directory.retire_exports(selection) } else { Ok(()) }
    }
}
