//! The local copy, in sled, of the job's state topic. The topic is the truth; the copy saves reading it all.

use std::ops::{ControlFlow, Range};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};
use taxi_state::{Change, Digest, Entries, Store};

use super::job::{Job, ReadLimit, SourceOffsets};
use crate::manifest::{self, Manifest};

/// The one key that is not in the topic. Its name is stored.
const POSITION_KEY: &[u8] = b"replica";

/// Which topic the copy is of, and how much of it has been applied.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ChangelogPosition {
    pub topic_id: String,
    pub offset: i64,
}

impl ChangelogPosition {
    pub fn to_change(&self) -> Result<Change> {
        Ok((POSITION_KEY.to_vec(), Some(serde_json::to_vec(self)?)))
    }
}

pub struct LocalState {
    path: PathBuf,
    pub store: Store,
    pub position: ChangelogPosition,
    /// All keys but the manifest and the position.
    pub entries: Entries,
    manifest: Option<Vec<u8>>,
}

enum Verified {
    /// With the manifest, unless the job has not committed yet.
    Whole(Option<Box<Manifest<SourceOffsets>>>),
    Incomplete,
}

impl LocalState {
    pub fn open(path: &Path) -> Result<Self> {
        let (store, mut entries) = match Store::open(path) {
            Err(damage @ taxi_state::Error::Damaged(..)) => {
                tracing::warn!("{damage}; rebuilding it from Kafka");
                (Store::open_empty(path)?, Entries::new())
            }
            opened => opened?,
        };
        let position = entries.remove(POSITION_KEY).and_then(|stored| serde_json::from_slice(&stored).ok());
        let manifest = entries.remove(manifest::KEY);
        if manifest.is_some() && position.is_none() {
            bail!(
                "{} holds the state of a run over files; give this job a --state of its own",
                path.display()
            );
        }
        Ok(Self { path: path.to_owned(), store, position: position.unwrap_or_default(), entries, manifest })
    }

    /// The manifest as this copy has it now, if it is readable.
    pub fn manifest(&self) -> Option<Manifest<SourceOffsets>> {
        Manifest::decode(self.manifest.as_ref()?).ok()
    }

    /// Applies what the topic has committed since, and returns the last manifest, if the job has one.
    pub fn catch_up(&mut self, job: &Job, limit: ReadLimit) -> Result<Option<Manifest<SourceOffsets>>> {
        let topic = job.state_topic();
        let Some(id) = job.cluster.topic(&topic)?.map(|topic| topic.id) else { return Ok(None) };
        let offsets = job.offsets(&topic, limit)?;
        let is_ahead = self.position.offset > offsets.end;
        // The markers of this processor's own last commit may still be on their way.
        if is_ahead && limit == ReadLimit::Stable && self.position.topic_id == id {
            return Ok(None);
        }
        if self.position.topic_id == id && !is_ahead {
            self.read(job, self.position.offset.max(offsets.start)..offsets.end)?;
            match self.verified(job) {
                Ok(Verified::Whole(manifest)) => return Ok(manifest.map(|manifest| *manifest)),
                _ => tracing::warn!(
                    "the state in {} is stale or damaged; rebuilding it from {topic}",
                    self.path.display()
                ),
            }
        }
        self.clear(id)?;
        self.read(job, offsets)?;
        match (self.verified(job)?, limit) {
            (Verified::Whole(manifest), _) => Ok(manifest.map(|manifest| *manifest)),
            // Compaction may have run ahead of what could be read.
            (Verified::Incomplete, ReadLimit::Stable | ReadLimit::Fresh) => Ok(None),
            (Verified::Incomplete, ReadLimit::Final) => {
                bail!(
                    "{topic} has lost part of the job's state; start over with {}",
                    job.reset_command("earliest")
                )
            }
        }
    }

    /// Checks the entries against the digest in the manifest.
    fn verified(&self, job: &Job) -> Result<Verified> {
        let manifest = self.manifest.as_deref().map(|stored| job.decode(stored)).transpose()?;
        let expected = manifest.as_ref().map_or(Digest::default().sum(), |manifest| manifest.digest);
        let is_whole = Digest::of(&self.entries).sum() == expected;
        Ok(if is_whole { Verified::Whole(manifest.map(Box::new)) } else { Verified::Incomplete })
    }

    fn clear(&mut self, topic_id: String) -> Result<()> {
        let keys = std::mem::take(&mut self.entries).into_keys().chain([manifest::KEY.to_vec()]);
        (self.position, self.manifest) = (ChangelogPosition { topic_id, offset: 0 }, None);
        self.store.stage(keys.map(|key| (key, None)).chain([self.position.to_change()?]));
        Ok(())
    }

    /// `offsets` end between two transactions, and sled takes them in one batch, so it never holds half of one.
    fn read(&mut self, job: &Job, offsets: Range<i64>) -> Result<()> {
        if offsets.is_empty() {
            return Ok(());
        }
        self.position.offset = offsets.end;
        job.consumer.scan(&job.state_topic(), offsets, |record| {
            match &record.value {
                value if record.key == manifest::KEY => self.manifest.clone_from(value),
                Some(value) => drop(self.entries.insert(record.key.clone(), value.clone())),
                None => drop(self.entries.remove(&record.key)),
            }
            self.store.stage([(record.key, record.value)]);
            anyhow::Ok(ControlFlow::Continue(()))
        })?;
        self.store.stage([self.position.to_change()?]);
        Ok(self.store.flush()?)
    }
}
