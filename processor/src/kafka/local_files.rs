//! The output files, kept equal to what the job's topics have committed.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use taxi_engine::SIDE_TASK;
use taxi_queries::rows::Output;

use super::job::ReadLimit;
use super::log_copy::{self, Target};
use super::manifests::{JobState, RestorePoint};
use super::setup::Setup;
use super::table_reader::TableReader;
use crate::selection::{Selection, task_of};
use crate::sinks::{FileSink, TableFiles};

#[derive(Default)]
pub struct LocalFiles {
    /// The state topic and run that the files belong to.
    owner: String,
    /// Without the files of this process's own tasks, which its commits write.
    pub sink: FileSink,
    /// By the output's name.
    copies: BTreeMap<String, Copy>,
    /// The last manifests that the files were brought up to. Files that have fallen behind may still match those.
    pub earlier: Option<Arc<JobState>>,
}

/// How far an output's topic has been copied.
#[derive(Default)]
struct Copy {
    run: u64,
    /// For each file of a log, from where it can be refilled.
    restore_points: BTreeMap<PathBuf, RestorePoint>,
    table_reader: TableReader,
}

impl LocalFiles {
    /// Moves aside the files that belong to an earlier run of the job, or of one of its queries.
    pub fn claim(
        &mut self,
        setup: Setup<'_>,
        selection: &Selection,
        state_topic_id: &str,
        state: &JobState,
    ) -> Result<()> {
        let owner = format!("{} {state_topic_id} run {}", setup.job.name, state.job.run);
        let is_first = owner != self.owner;
        if is_first {
            *self = Self { earlier: self.earlier.take(), ..Self::default() };
            let has_read = state.checkpoint(SIDE_TASK).is_some_and(|scan| scan.progress.read() > 0);
            setup.directory.claim(&owner, has_read)?;
            self.owner = owner;
        }
        let mut reruns = Vec::new();
        for output in selection.outputs() {
            let run = state.run_of(task_of(&output.name));
            if self.copies.get(&output.name).is_none_or(|copy| copy.run != run) {
                self.sink.split_off(|name| name == output.name);
                self.copies.insert(output.name.clone(), Copy { run, ..Copy::default() });
                reruns.extend((run != state.job.run).then_some((output, run)));
            }
        }
        setup.directory.claim_reruns(&reruns)?;
        if is_first { setup.directory.retire_exports(selection) } else { Ok(()) }
    }

    /// Brings the files of a [claimed](Self::claim) output up to its checkpoint. The `limit` is final for a takeover.
    pub fn catch_up(
        &mut self,
        Setup { job, directory, .. }: Setup<'_>,
        selection: &Selection,
        state: &JobState,
        output: &Arc<Output>,
        limit: ReadLimit,
    ) -> Result<()> {
        let (specs, copy) =
            (directory.files(output, selection)?, self.copies.entry(output.name.clone()).or_default());
        if output.is_table() {
            let files =
                self.sink.tables.entry(output.name.clone()).or_insert_with(|| TableFiles::new(output, specs));
            files.check();
            files.update(|table| copy.table_reader.catch_up(job, limit, table))?;
            // A task's owner writes its table from its state.
            return if limit == ReadLimit::Final { Ok(()) } else { files.write() };
        }
        let target = Target::of(output, state, self.earlier.as_deref());
        for spec in specs {
            if self.sink.logs.get(&spec.path).is_some_and(|log| !log.is_intact()) {
                tracing::warn!("{} was deleted or changed; rebuilding it", spec.path.display());
                self.sink.logs.remove(&spec.path);
                copy.restore_points.remove(&spec.path);
            }
            let log = match self.sink.logs.entry(spec.path.clone()) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(log_copy::open(&spec, &target)?),
            };
            // This process had the task a moment ago, and has yet to read its own last commit.
            if limit == ReadLimit::Final || log.checksum().bytes <= target.now.checksum.bytes {
                log_copy::catch_up(job, log, copy.restore_points.entry(spec.path).or_default(), &target)?;
            }
        }
        Ok(())
    }
}
