//! The manifest of a run over files. It has one writer, so all tasks share one record.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};
use taxi_engine::{Checkpoint, SIDE_TASK, StreamProgress};
use taxi_queries::rows::{Format, Output};
use taxi_state::{Change, Digest, Entries, Store};

use super::START_OVER;
use super::history::{InputHistory, LegacyHistory, Position};
use crate::manifest::{self, Definition, LegacyManifest, Versioned};
use crate::selection::task_of;
use crate::sinks::LogChecksum;

#[derive(Serialize, Deserialize)]
pub struct FileManifest {
    format: u32,
    /// Every query that has a place in the history.
    pub definitions: BTreeMap<String, Definition>,
    /// Those that some input could serve.
    pub have_run: Vec<String>,
    /// How many queries were built in when the run began. Those of later releases are no part of its `--queries all`.
    pub built_in: Option<usize>,
    /// What each log's CSV file holds, by the output's name.
    logs: BTreeMap<String, LogChecksum>,
    /// The checksum of all other keys.
    digest: u64,
    pub source: Source,
}

/// The files, and how far each task has read them.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Source {
    pub history: InputHistory,
    pub scans: Vec<FileScan>,
}

/// Tasks that stand at the same place.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct FileScan {
    pub tasks: BTreeSet<String>,
    pub position: Position,
    pub progress: StreamProgress,
}

impl Source {
    pub fn rows_of(&self, output: &Output) -> u64 {
        self.scans.iter().map(|scan| scan.progress.rows_of(output)).max().unwrap_or(0)
    }

    /// Takes out these tasks, in the scans in which they stand.
    pub fn split_off(&mut self, has_task: impl Fn(&str) -> bool) -> Vec<FileScan> {
        let mut taken = Vec::new();
        for scan in &mut self.scans {
            let (tasks, others): (BTreeSet<_>, _) =
                scan.tasks.iter().cloned().partition(|task| has_task(task));
            taken.extend((!tasks.is_empty()).then(|| FileScan { tasks, ..scan.clone() }));
            scan.progress.rows.retain(|output, _| !has_task(task_of(output)));
            scan.tasks = others;
        }
        self.scans.retain(|scan| !scan.tasks.is_empty());
        taken
    }
}

impl FileManifest {
    pub fn new() -> Self {
        let (definitions, have_run, built_in, logs, source) = Default::default();
        Self {
            format: manifest::FORMAT,
            definitions,
            have_run,
            built_in,
            logs,
            digest: Digest::default().sum(),
            source,
        }
    }

    /// Opens a state directory, and reads its last checkpoint.
    pub fn recover(path: &Path) -> Result<(Store, Entries, Self)> {
        let (mut entries, store) = match Store::open(path).and_then(|store| Ok((store.load(b"")?, store))) {
            Err(damage @ taxi_state::Error::Damaged(..)) => bail!("{damage}; {START_OVER}"),
            opened => opened?,
        };
        let place = path.display();
        let stored = entries.remove(manifest::KEY).map(|stored| manifest::decode(&stored)).transpose();
        let manifest = match stored.with_context(|| format!("cannot use the state in {place}"))? {
            Some(Versioned::Current(manifest)) => manifest,
            Some(Versioned::Legacy(manifest)) => Self::migrate(*manifest),
            None => Self::new(),
        };
        ensure!(
            Digest::of(&entries).sum() == manifest.digest,
            "the state in {place} is damaged; {START_OVER}"
        );
        Ok((store, entries, manifest))
    }

    fn migrate(legacy: LegacyManifest<LegacyHistory>) -> Self {
        let definitions = legacy.definitions();
        let LegacyManifest { queries: have_run, built_in, progress, logs, digest, source, .. } = legacy;
        let ((history, position), tasks) =
            (source.migrate(), definitions.keys().cloned().chain([SIDE_TASK.to_owned()]));
        let source = Source { history, scans: vec![FileScan { tasks: tasks.collect(), position, progress }] };
        Self {
            format: manifest::FORMAT,
            definitions,
            have_run,
            built_in: Some(built_in),
            logs,
            digest,
            source,
        }
    }

    pub fn checksum(&self, output: &Output) -> LogChecksum {
        self.logs.get(&output.name).copied().unwrap_or_default()
    }

    /// Forgets that there was such a query. Its keys are for the caller to delete.
    pub fn forget(&mut self, query: &str) {
        self.source.split_off(|task| task == query);
        self.definitions.remove(query);
        self.logs.remove(query);
        self.have_run.retain(|name| name != query);
    }

    /// Brings the manifest up to the checkpoint, and returns the batch that stores them both.
    pub fn record(&mut self, checkpoint: &mut Checkpoint, digest: &mut Digest) -> Result<Vec<Change>> {
        for (name, rows) in &checkpoint.logs {
            self.logs.entry(name.clone()).or_default().extend(rows.lines(Format::Csv));
        }
        let mut batch = std::mem::take(&mut checkpoint.changes);
        digest.apply(&batch);
        self.digest = digest.sum();
        batch.push(manifest::put(manifest::KEY, self)?);
        Ok(batch)
    }
}
