//! What the worker does for the state topic as a whole: it deletes scans that no task needs, and renews the index.

use std::collections::BTreeSet;

use anyhow::Result;
use taxi_engine::ScanId;
use taxi_state::Change;

use super::job::Job;
use super::local_state::LocalState;
use super::manifests::{self, JobManifest, JobState};

/// About how much of the state topic `status` and `tail` have to read.
const INDEX_EVERY_BYTES: usize = 1 << 20;
/// An index takes at most one part in so many of the topic.
const INDEX_SHARE: usize = 16;

pub struct Housekeeping {
    manifest: JobManifest,
    /// How much must have been read of the topic before the next index.
    index_due: usize,
    /// Scans that had no task, and the topic's end at the time. The rest of a new scan's transaction is before that.
    suspects: Option<(BTreeSet<ScanId>, i64)>,
    deleted: BTreeSet<ScanId>,
}

impl Housekeeping {
    /// Its first changes store this manifest.
    pub fn new(manifest: JobManifest) -> Self {
        Self { manifest, index_due: 0, suspects: None, deleted: BTreeSet::new() }
    }

    /// The changes that are due, given that `local` has this `state`. Any later commit may make them.
    pub fn changes(&mut self, job: &Job, local: &LocalState, state: &JobState) -> Result<Vec<Change>> {
        let (unused, mut changes) = (&state.unused_scans() - &self.deleted, Vec::new());
        if self.suspects.is_none() && !unused.is_empty() {
            self.suspects = Some((unused.clone(), job.cluster.offsets(&job.state_topic(), 0)?.end));
        }
        self.deleted.retain(|id| state.scans.contains_key(id));
        if let Some((suspects, _)) = self.suspects.take_if(|(_, end)| *end <= local.position.offset) {
            for &id in suspects.intersection(&unused) {
                let keys = local.namespace(&id.namespace())?.into_keys().chain([manifests::scan_key(id)]);
                changes.extend(keys.map(|key| (key, None)));
                self.deleted.insert(id);
            }
        }
        if local.bytes_read >= self.index_due {
            self.manifest.index = local.index()?;
            let change = self.manifest.to_change()?;
            let size = change.1.as_ref().map_or(0, Vec::len);
            self.index_due = local.bytes_read + INDEX_EVERY_BYTES.max(INDEX_SHARE * size);
            changes.push(change);
        }
        Ok(changes)
    }
}
