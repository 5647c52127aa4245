//! The local copy, in sled, of the job's state topic. The topic is the truth; the copy saves reading it all.

use std::collections::BTreeSet;
use std::ops::{ControlFlow, Range};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};
use taxi_engine::namespace;
use taxi_state::{Change, Digest, Entries, Store};

use super::job::{Job, ReadLimit, apply};
use super::manifests::{self, Index, JobState};
use crate::manifest;

/// The one key that is not in the topic. Its name is stored.
const POSITION_KEY: &[u8] = b"replica";

/// Which topic the copy is of, and how much of it has been applied.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ChangelogPosition {
    pub topic_id: String,
    pub offset: i64,
}

impl ChangelogPosition {
    fn to_change(&self) -> Result<Change> {
        manifest::put(POSITION_KEY, self)
    }
}

pub struct LocalState {
    path: PathBuf,
    store: Store,
    pub position: ChangelogPosition,
    /// Only these are also kept in memory.
    manifests: Entries,
    /// The bytes of all records that this process has read.
    pub bytes_read: usize,
}

/// The stored values of some tasks, and the manifests that vouch for them.
pub struct Restored {
    /// `None` if the job has not committed yet.
    pub state: Option<JobState>,
    pub entries: Entries,
}

impl LocalState {
    pub fn open(path: &Path) -> Result<Self> {
        let read = |store: Store| {
            store.keys()?;
            Ok((store.load(manifest::KEY)?, store.load(POSITION_KEY)?, store))
        };
        let (mut manifests, position, store) = match Store::open(path).and_then(read) {
            Err(damage @ taxi_state::Error::Damaged(..)) => {
                tracing::warn!("{damage}; rebuilding it from Kafka");
                read(Store::open_empty(path)?)?
            }
            opened => opened?,
        };
        manifests.retain(|key, _| manifests::is_key(key));
        let position = position.get(POSITION_KEY).and_then(|stored| serde_json::from_slice(stored).ok());
        if !manifests.is_empty() && position.is_none() {
            bail!(
                "{} holds the state of a run over files; give this job a --state of its own",
                path.display()
            );
        }
        Ok(Self {
            path: path.to_owned(),
            store,
            position: position.unwrap_or_default(),
            manifests,
            bytes_read: 0,
        })
    }

    /// The manifests as this copy has them now, if they are readable.
    pub fn state(&self) -> Option<JobState> {
        JobState::decode(&self.manifests).ok().flatten()
    }

    pub fn index(&self) -> Result<Index> {
        Index::new(self.position.offset, &self.manifests)
    }

    pub fn namespace(&self, namespace: &str) -> Result<Entries> {
        Ok(self.store.load(&namespace::prefix(namespace))?)
    }

    /// Applies what the topic has committed since, and returns the manifests, if the job has any.
    ///
    /// While other members commit, a transaction of theirs may be only partly in it.
    pub fn catch_up(&mut self, job: &Job, limit: ReadLimit) -> Result<Option<JobState>> {
        let topic = job.state_topic();
        let Some(id) = job.cluster.topic(&topic)?.map(|topic| topic.id) else { return Ok(None) };
        let offsets = job.offsets(&topic, limit)?;
        // A new leader's last stable offset may be behind the old one's for a moment.
        let is_ahead =
            self.position.offset > offsets.end && self.position.offset > job.cluster.offsets(&topic, 0)?.end;
        if self.position.topic_id == id && !is_ahead {
            self.read(job, self.position.offset.max(offsets.start)..offsets.end)?;
            match job.decode(&self.manifests) {
                Ok(state) => return Ok(state),
                Err(_) => self.warn_of_rebuild(job),
            }
        }
        self.clear(id)?;
        self.read(job, offsets)?;
        job.decode(&self.manifests)
    }

    /// Loads what is stored for these tasks, which nobody else can write any more, after a [catch-up](Self::catch_up).
    pub fn restore(&mut self, job: &Job, tasks: &BTreeSet<String>) -> Result<Restored> {
        if let Some(restored) = self.verified(job, tasks)? {
            return Ok(restored);
        }
        self.warn_of_rebuild(job);
        self.clear(String::new())?;
        self.catch_up(job, ReadLimit::Stable)?;
        match self.verified(job, tasks)? {
            Some(restored) => Ok(restored),
            None => bail!(
                "{} has lost part of the job's state; start over with {}",
                job.state_topic(),
                job.reset_command("earliest")
            ),
        }
    }

    /// `None` if the entries are not those that the manifests describe.
    fn verified(&self, job: &Job, tasks: &BTreeSet<String>) -> Result<Option<Restored>> {
        let state = job.decode(&self.manifests)?;
        let Some(current) = state.as_ref().filter(|state| state.legacy_digest.is_none()) else {
            let mut entries = self.store.load(b"")?;
            entries.retain(|key, _| key != POSITION_KEY && key != manifest::KEY);
            let expected = state.as_ref().and_then(|state| state.legacy_digest).unwrap_or_default();
            return Ok((Digest::of(&entries).sum() == expected).then_some(Restored { state, entries }));
        };
        let (mut entries, mut expected) = (Entries::new(), BTreeSet::new());
        for name in tasks {
            let task = current.tasks.get(name);
            match (task.and_then(|task| task.scan), current.checkpoint(name)) {
                (Some(id), Some(scan)) => expected.extend(
                    [name.clone(), id.namespace()]
                        .map(|namespace| (scan.digests.get(&namespace).copied(), namespace)),
                ),
                (Some(_), None) => return Ok(None),
                _ if task.is_none() && current.scans.values().any(|scan| scan.digests.contains_key(name)) => {
                    return Ok(None);
                }
                _ => drop(expected.insert((Some(Digest::default().sum()), name.clone()))),
            }
        }
        for (digest, namespace) in expected {
            let mut own = self.namespace(&namespace)?;
            if digest != Some(Digest::of(&own).sum()) {
                return Ok(None);
            }
            entries.append(&mut own);
        }
        Ok(Some(Restored { state, entries }))
    }

    fn warn_of_rebuild(&self, job: &Job) {
        let (path, topic) = (self.path.display(), job.state_topic());
        tracing::warn!("the state in {path} is stale or damaged; rebuilding it from {topic}");
    }

    fn clear(&mut self, topic_id: String) -> Result<()> {
        (self.position, self.manifests) = (ChangelogPosition { topic_id, offset: 0 }, Entries::new());
        let keys = self.store.keys()?;
        self.store.stage(keys.into_iter().map(|key| (key, None)).chain([self.position.to_change()?]));
        Ok(self.store.flush()?)
    }

    /// sled takes the records and the new position in one batch.
    fn read(&mut self, job: &Job, offsets: Range<i64>) -> Result<()> {
        if offsets.is_empty() {
            return Ok(());
        }
        self.position.offset = offsets.end;
        job.consumer.scan(&job.state_topic(), offsets, |record| {
            self.bytes_read += record.key.len() + record.value.as_ref().map_or(0, Vec::len);
            if manifests::is_key(&record.key) {
                apply(&mut self.manifests, (record.key.clone(), record.value.clone()));
            }
            self.store.stage([(record.key, record.value)]);
            anyhow::Ok(ControlFlow::Continue(()))
        })?;
        self.store.stage([self.position.to_change()?]);
        Ok(self.store.flush()?)
    }
}
