//! The records of the state topic that describe the rest of it. Each has one writer at a time.
//!
//! | key | written by | when |
//! |---|---|---|
//! | `manifest` | the worker | as it takes over, and now and then for a new index |
//! | `manifest.task.NAME` | the task's owner | as the task joins a scan |
//! | `manifest.scan.ID` | the scan's owner | with every checkpoint |

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use taxi_engine::{Entries, ScanId, StreamProgress};
use taxi_queries::rows::Output;
use taxi_state::Change;
use taxi_trip::Time;

use super::decode::Learnt;
use super::migration::{self, LegacySource};
use super::wait::Wait;
use crate::manifest::{self, Definition, Versioned};
use crate::sinks::LogChecksum;

const TASK_PREFIX: &str = "manifest.task.";
/// A scan's namespace follows.
const SCAN_PREFIX: &str = "manifest.scan";
/// Half of what a broker takes as one record by default.
const LARGEST_INDEX: usize = 512 << 10;

/// What holds for all of a job's tasks.
#[derive(Clone, Serialize, Deserialize)]
pub struct JobManifest {
    format: u32,
    /// Counted from 1. A `reset` of the whole job raises it.
    pub run: u64,
    pub topic: String,
    pub topic_id: String,
    pub start: Start,
    /// The flags by which messages are read. Unknown in format 1, and until a run has begun.
    pub read_options: Option<String>,
    /// The last worker's. Empty until a run has begun.
    pub queries: Vec<String>,
    /// How many queries were built in when the run began. Those of later releases are no part of its `--queries all`.
    pub built_in: usize,
    /// The views of the run before, until this one has begun.
    pub views: Vec<Output>,
    /// Whether the last worker had `--spread`. `None` if none has had it since the last reset.
    pub spread: Option<bool>,
    pub index: Index,
}

/// Where a task begins to read.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Start {
    /// Empty if the job began in a format that did not keep them.
    pub offsets: Vec<i64>,
    /// Trips with an earlier dropoff are left out.
    pub since: Option<Time>,
}

/// The other manifests as they were at an offset of the state topic, so that a command need not read what is before.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Index {
    pub offset: i64,
    manifests: BTreeMap<String, serde_json::Value>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct TaskManifest {
    /// The job's run. A copy of the topic that has missed a reset's tombstones has manifests of earlier ones.
    pub job_run: u64,
    /// What its records have as their `run`. A `reset` of this task raises it.
    pub run: u64,
    /// The side task has none.
    pub definition: Option<Definition>,
    /// The scan whose checkpoint is the task's. `None` after a reset.
    pub scan: Option<ScanId>,
    /// Where that reset has put it, if not at the job's start.
    pub start: Option<Start>,
    /// The member that wrote this.
    pub owner: Option<String>,
}

/// The checkpoint of a scan, and of each task that names it.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ScanManifest {
    pub position: ScanPosition,
    pub progress: StreamProgress,
    /// By the output's name.
    pub logs: BTreeMap<String, LogManifest>,
    /// The checksum of the keys in each namespace: the scan's own, and those of its tasks.
    pub digests: BTreeMap<String, u64>,
}

/// Where a scan stands in the input.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ScanPosition {
    /// The next offset to read in each partition.
    pub offsets: Vec<i64>,
    /// Trips with an earlier dropoff are left out.
    pub since: Option<Time>,
    /// The messages before `offsets` that wait for a publisher.
    pub held: u64,
    pub wait: Option<Wait>,
    pub learnt: Learnt,
    /// Whether its stretch has ended, and all that follows from what it has read is written.
    pub is_closed: bool,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct LogManifest {
    /// What the log's CSV file holds.
    pub checksum: LogChecksum,
    /// A recent place from which the file can be refilled.
    pub restore_point: RestorePoint,
}

/// The records of a log's topic before `offset` make the rows of its file up to `checksum`.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct RestorePoint {
    #[serde(rename = "mark")]
    pub checksum: LogChecksum,
    pub offset: i64,
}

/// All of a job's manifests.
#[derive(Clone)]
pub struct JobState {
    pub job: JobManifest,
    pub tasks: BTreeMap<String, TaskManifest>,
    pub scans: BTreeMap<ScanId, ScanManifest>,
    /// The checksum of all other keys, if the job has yet to be [migrated](migration::migrate).
    pub legacy_digest: Option<u64>,
}

pub fn is_key(key: &[u8]) -> bool {
    key.strip_prefix(manifest::KEY).is_some_and(|rest| matches!(rest.first(), None | Some(b'.')))
}

pub fn scan_key(id: ScanId) -> Vec<u8> {
    format!("{SCAN_PREFIX}{}", id.namespace()).into_bytes()
}

impl JobManifest {
    /// A run that has not begun.
    pub fn new(run: u64, topic: String, topic_id: String, start: Start) -> Self {
        let (read_options, queries, built_in, views, spread, index) = Default::default();
        let format = manifest::FORMAT;
        Self { format, run, topic, topic_id, start, read_options, queries, built_in, views, spread, index }
    }

    /// False after a reset, until a processor has taken up the new run.
    pub fn has_begun(&self) -> bool {
        !self.queries.is_empty()
    }

    pub fn to_change(&self) -> Result<Change> {
        manifest::put(manifest::KEY, self)
    }
}

impl Index {
    /// The index of a topic that has these manifests before `offset`. If they are too large, it saves no reading.
    pub fn new(offset: i64, manifests: &Entries) -> Result<Self> {
        let others = || manifests.iter().filter(|(key, _)| *key != manifest::KEY);
        if others().map(|(key, value)| key.len() + value.len()).sum::<usize>() > LARGEST_INDEX {
            return Ok(Self::default());
        }
        let decode = |(key, value): (&Vec<u8>, &Vec<u8>)| {
            Ok((String::from_utf8_lossy(key).into_owned(), serde_json::from_slice(value)?))
        };
        Ok(Self { offset, manifests: others().map(decode).collect::<Result<_>>()? })
    }

    pub fn entries(&self) -> impl Iterator<Item = (Vec<u8>, Vec<u8>)> {
        self.manifests.iter().map(|(key, value)| (key.clone().into_bytes(), value.to_string().into_bytes()))
    }
}

impl TaskManifest {
    /// A task that has no checkpoint.
    pub fn new(job_run: u64, run: u64, definition: Option<Definition>) -> Self {
        Self { job_run, run, definition, scan: None, start: None, owner: None }
    }

    pub fn to_change(&self, name: &str) -> Result<Change> {
        manifest::put(format!("{TASK_PREFIX}{name}"), self)
    }
}

impl ScanManifest {
    pub fn log(&self, output: &Output) -> LogManifest {
        self.logs.get(&output.name).copied().unwrap_or_default()
    }
}

impl ScanPosition {
    pub fn at(start: &Start) -> Self {
        Self { offsets: start.offsets.clone(), since: start.since, ..Self::default() }
    }

    pub fn offset(&self, partition: usize) -> i64 {
        self.offsets.get(partition).copied().unwrap_or(0)
    }

    /// The messages that are still to do, if the partitions have these ends.
    pub fn lag(&self, ends: &[i64]) -> u64 {
        let unread =
            ends.iter().enumerate().map(|(partition, end)| (end - self.offset(partition)).max(0) as u64);
        unread.sum::<u64>() + self.held
    }
}

impl JobState {
    pub fn new(job: JobManifest) -> Self {
        Self { job, tasks: BTreeMap::new(), scans: BTreeMap::new(), legacy_digest: None }
    }

    /// `None` if the job has no manifest of its own.
    pub fn decode(manifests: &Entries) -> Result<Option<Self>> {
        let Some(stored) = manifests.get(manifest::KEY) else { return Ok(None) };
        let mut state = match manifest::decode::<JobManifest, LegacySource>(stored)? {
            Versioned::Current(job) => Self::new(job),
            Versioned::Legacy(legacy) => return Ok(Some(migration::convert(*legacy))),
        };
        for (key, value) in manifests {
            let key = String::from_utf8_lossy(key);
            let damaged = || format!("its record {key} is damaged");
            if let Some(name) = key.strip_prefix(TASK_PREFIX) {
                state.tasks.insert(name.to_owned(), serde_json::from_slice(value).with_context(damaged)?);
            } else if let Some(id) = key.strip_prefix(SCAN_PREFIX).and_then(ScanId::of_namespace) {
                state.scans.insert(id, serde_json::from_slice(value).with_context(damaged)?);
            }
        }
        state.tasks.retain(|_, task| task.job_run == state.job.run);
        Ok(Some(state))
    }

    pub fn checkpoint(&self, task: &str) -> Option<&ScanManifest> {
        self.scans.get(&self.tasks.get(task)?.scan?)
    }

    /// Where the task stands, or would begin.
    pub fn position(&self, task: &str) -> ScanPosition {
        let start = || self.tasks.get(task).and_then(|task| task.start.as_ref()).unwrap_or(&self.job.start);
        self.checkpoint(task).map_or_else(|| ScanPosition::at(start()), |scan| scan.position.clone())
    }

    /// What the task's records have as their `run`.
    pub fn run_of(&self, task: &str) -> u64 {
        self.tasks.get(task).map_or(self.job.run, |task| task.run)
    }

    /// What a query's state was made with, if it has any.
    pub fn definition(&self, query: &str) -> Option<&Definition> {
        self.tasks.get(query).filter(|task| task.scan.is_some())?.definition.as_ref()
    }

    /// The outputs of the queries that have state.
    pub fn outputs(&self) -> impl Iterator<Item = &Output> {
        self.tasks.keys().filter_map(|name| Some(&self.definition(name)?.output))
    }

    /// The outputs of all queries that it knows, also those that have been reset.
    pub fn known_outputs(&self) -> impl Iterator<Item = &Output> {
        let defined = self.tasks.values().filter_map(|task| Some(&task.definition.as_ref()?.output));
        defined.chain(&self.job.views)
    }

    /// The scans that no task names.
    pub fn unused_scans(&self) -> BTreeSet<ScanId> {
        let used: BTreeSet<ScanId> = self.tasks.values().filter_map(|task| task.scan).collect();
        self.scans.keys().copied().filter(|id| !used.contains(id)).collect()
    }
}
