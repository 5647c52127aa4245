//! What a processor knows of its own tasks' checkpoints, from which it writes their manifests.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use anyhow::{Context, Result};
use taxi_engine::{Checkpoint, SIDE_TASK, ScanId, namespace};
use taxi_queries::rows::Format;
use taxi_state::{Change, Digest};

use super::manifests::{self, LogManifest, RestorePoint, ScanManifest, ScanPosition, TaskManifest};
use super::takeover::Handover;
use crate::manifest;
use crate::selection::task_of;

/// Which scan a checkpoint is of, and where that stands.
#[derive(Clone, PartialEq)]
pub struct ScanUpdate {
    pub id: ScanId,
    pub tasks: BTreeSet<String>,
    pub position: ScanPosition,
}

#[derive(Default)]
pub struct Ledger {
    tasks: BTreeMap<String, TaskManifest>,
    /// By the output's name.
    logs: BTreeMap<String, LogManifest>,
    /// By the namespace.
    digests: BTreeMap<String, Digest>,
    /// Changes that are no scan's, for the next commit.
    pub chores: Vec<Change>,
}

impl Ledger {
    pub fn gain(&mut self, handover: &mut Handover) {
        for scan in &handover.scans {
            let logs = scan.manifest.logs.iter().filter(|(output, _)| scan.tasks.contains(task_of(output)));
            self.logs.extend(logs.map(|(output, log)| (output.clone(), *log)));
        }
        let digest = |task: &String| (task.clone(), Digest::of(namespace::within(&handover.entries, task)));
        self.digests.extend(handover.tasks.keys().map(digest));
        self.tasks.append(&mut handover.tasks);
        self.chores.append(&mut handover.changes);
    }

    pub fn lose(&mut self, tasks: &BTreeSet<String>) {
        self.tasks.retain(|task, _| !tasks.contains(task));
        self.logs.retain(|output, _| !tasks.contains(task_of(output)));
        if !self.has_side_task() {
            self.chores.clear();
        }
        self.forget_unused_digests();
    }

    pub fn has_side_task(&self) -> bool {
        self.tasks.contains_key(SIDE_TASK)
    }

    pub fn any_query(&self) -> Option<&str> {
        self.tasks.keys().map(String::as_str).find(|task| *task != SIDE_TASK)
    }

    /// What the records of an output have as their `run`.
    pub fn run_of(&self, output: &str) -> Result<u64> {
        Ok(self
            .tasks
            .get(task_of(output))
            .with_context(|| format!("{output} is no task of this processor"))?
            .run)
    }

    /// Notes that the log's rows so far end before this offset of its topic. The next manifest stores that.
    pub fn set_restore_point(&mut self, output: &str, offset: i64) {
        if let Some(log) = self.logs.get_mut(output) {
            log.restore_point = RestorePoint { checksum: log.checksum, offset };
        }
    }

    /// The batch that stores a checkpoint. Whoever has read only a part of it finds all that this part refers to.
    pub fn record(
        &mut self,
        checkpoint: &mut Checkpoint,
        ScanUpdate { id, tasks, position }: ScanUpdate,
    ) -> Result<Vec<Change>> {
        for (name, rows) in &checkpoint.logs {
            self.logs.entry(name.clone()).or_default().checksum.extend(rows.lines(Format::Csv));
        }
        for changes in
            checkpoint.changes.chunk_by(|(one, _), (other, _)| namespace::of(one) == namespace::of(other))
        {
            let name = changes.first().and_then(|(key, _)| namespace::of(key)).unwrap_or_default();
            self.digests.entry(name.to_owned()).or_default().apply(changes);
        }
        let logs = self.logs.iter().filter(|(output, _)| tasks.contains(task_of(output)));
        let digest = |name: String| (self.digests.get(&name).map_or(0, Digest::sum), name);
        let digests = tasks.iter().cloned().chain([id.namespace()]).map(digest);
        let scan = ScanManifest {
            position,
            progress: checkpoint.progress.clone(),
            logs: logs.map(|(output, log)| (output.clone(), *log)).collect(),
            digests: digests.map(|(sum, name)| (name, sum)).collect(),
        };
        // The chores may include a migration, which the rest overwrites in part.
        let (job_manifests, mut batch): (Vec<_>, Vec<_>) =
            mem::take(&mut self.chores).into_iter().partition(|(key, _)| key == manifest::KEY);
        batch.append(&mut checkpoint.changes);
        batch.push(manifest::put(manifests::scan_key(id), &scan)?);
        for (name, task) in
            self.tasks.iter_mut().filter(|(name, task)| tasks.contains(*name) && task.scan != Some(id))
        {
            (task.scan, task.start) = (Some(id), None);
            batch.push(task.to_change(name)?);
        }
        batch.extend(job_manifests.into_iter().next_back());
        self.forget_unused_digests();
        Ok(batch)
    }

    fn forget_unused_digests(&mut self) {
        self.digests.retain(|name, _| match ScanId::of_namespace(name) {
            Some(id) => self.tasks.values().any(|task| task.scan == Some(id)),
            None => self.tasks.contains_key(name),
        });
    }
}
