//! Where snapshots come from: the engine in this process, or the file that an engine saves.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use crate::result_dir::ResultDir;
use crate::{Error, Phase, Snapshot, snapshot};

/// Some file systems stamp files in whole seconds.
const FILE_TIME_TICK: Duration = Duration::from_secs(1);
/// A working engine reports every second or so, also when no trips come, and saves at least twice in this time.
pub(crate) const LONGEST_SILENCE: Duration = Duration::from_secs(60);

/// The newest snapshot, and when it was taken.
#[derive(Clone, Default)]
pub(crate) struct LatestSnapshot {
    /// Missing for a directory that holds only CSV files.
    pub snapshot: Option<Arc<Snapshot>>,
    pub taken: Option<SystemTime>,
    /// Whether the file was older than a tick when it was read. If not, it can be replaced and keep its time.
    pub is_cacheable: bool,
    /// Why the saved snapshot cannot be read.
    pub error: Option<String>,
}

impl LatestSnapshot {
    pub fn age(&self) -> Option<Duration> {
        self.taken.map(|taken| taken.elapsed().unwrap_or_default())
    }

    /// Whether its tasks are as they are now. A processor that has left the group or gone silent cannot tell.
    pub fn knows_tasks(&self) -> bool {
        let is_member = |snapshot: &Snapshot| matches!(snapshot.phase, Phase::Working | Phase::Standby);
        self.snapshot.as_deref().is_some_and(is_member) && self.age().is_none_or(|age| age <= LONGEST_SILENCE)
    }
}

pub(crate) struct SnapshotSource {
    /// Locked only to copy or swap it, so that the engine never waits for a request.
    latest: Mutex<LatestSnapshot>,
    live: AtomicBool,
}

impl SnapshotSource {
    pub fn live() -> Self {
        let feed = Self { latest: Mutex::default(), live: true.into() };
        feed.publish(Snapshot::default());
        feed
    }

    pub fn saved() -> Self {
        Self { latest: Mutex::default(), live: false.into() }
    }

    pub fn is_live(&self) -> bool {
        self.live.load(Ordering::Relaxed)
    }

    pub fn follow_saved(&self) {
        self.live.store(false, Ordering::Relaxed);
    }

    pub fn publish(&self, snapshot: Snapshot) {
        let latest = LatestSnapshot {
            snapshot: Some(Arc::new(snapshot)),
            taken: Some(SystemTime::now()),
            ..LatestSnapshot::default()
        };
        *self.lock() = latest;
    }

    pub fn latest(&self, dir: &ResultDir) -> LatestSnapshot {
        let known = self.lock().clone();
        if self.is_live() {
            return known;
        }
        let taken = dir.metadata(snapshot::FILE).and_then(|metadata| metadata.modified().ok());
        if known.is_cacheable && taken == known.taken {
            return known;
        }
        let is_cacheable =
            taken.and_then(|taken| taken.elapsed().ok()).is_some_and(|age| age > FILE_TIME_TICK);
        let latest = match Snapshot::load(&dir.path()) {
            Ok(snapshot) => {
                LatestSnapshot { snapshot: snapshot.map(Arc::new), taken, is_cacheable, error: None }
            }
            Err(cause) => {
                let error = Some(Error::Read(snapshot::FILE.into(), cause).to_string());
                LatestSnapshot { error, ..LatestSnapshot::default() }
            }
        };
        *self.lock() = latest.clone();
        latest
    }

    fn lock(&self) -> MutexGuard<'_, LatestSnapshot> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
