//! Where snapshots come from: the engine in this process, or the file that an engine saves.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use crate::results::Results;
use crate::{Error, Snapshot, snapshot};

/// Some file systems stamp files in whole seconds.
const FILE_TIME_TICK: Duration = Duration::from_secs(1);

/// The newest snapshot there is.
#[derive(Clone, Default)]
pub(crate) struct Latest {
    /// Missing for a directory that holds only CSV files.
    pub snapshot: Option<Arc<Snapshot>>,
    pub taken: Option<SystemTime>,
    /// Whether the file was read late enough that any replacement must have another time.
    pub settled: bool,
    /// Why the saved snapshot cannot be read.
    pub fault: Option<String>,
}

impl Latest {
    pub fn age(&self) -> Option<Duration> {
        self.taken.map(|taken| taken.elapsed().unwrap_or_default())
    }
}

pub(crate) struct Feed {
    /// Locked only to copy or swap it, so that the engine never waits for a request.
    latest: Mutex<Latest>,
    pub live: bool,
}

impl Feed {
    pub fn live() -> Self {
        let feed = Self { latest: Mutex::default(), live: true };
        feed.publish(Snapshot::default());
        feed
    }

    pub fn saved() -> Self {
        Self { latest: Mutex::default(), live: false }
    }

    pub fn publish(&self, snapshot: Snapshot) {
        let latest = Latest {
            snapshot: Some(Arc::new(snapshot)),
            taken: Some(SystemTime::now()),
            ..Latest::default()
        };
        *self.lock() = latest;
    }

    pub fn latest(&self, results: &Results) -> Latest {
        let known = self.lock().clone();
        if self.live {
            return known;
        }
        let taken = results.metadata(snapshot::FILE).and_then(|metadata| metadata.modified().ok());
        if known.settled && taken == known.taken {
            return known;
        }
        let settled = taken.and_then(|taken| taken.elapsed().ok()).is_some_and(|age| age > FILE_TIME_TICK);
        let latest = match Snapshot::load(&results.dir) {
            Ok(snapshot) => Latest { snapshot: snapshot.map(Arc::new), taken, settled, fault: None },
            Err(cause) => {
                let fault = Some(Error::Read(snapshot::FILE.into(), cause).to_string());
                Latest { fault, ..Latest::default() }
            }
        };
        *self.lock() = latest.clone();
        latest
    }

    fn lock(&self) -> MutexGuard<'_, Latest> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
