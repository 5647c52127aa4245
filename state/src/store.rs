use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{mem, thread};

use taxi_trip::guard::without_panic;

use crate::{Change, Entries, Error};

/// The version of the directory's layout. What the values mean is versioned by whoever stores them.
const FORMAT: u32 = 1;
const FORMAT_FILE: &str = "taxistream-format";
const SLED_DIRECTORY: &str = "sled";
/// sled takes files that it cannot read for a crash, and goes back to an earlier batch or to none. The number of
/// batches is kept both under this key and, after each, in this file, so that going back shows.
const BATCHES_KEY: &[u8] = b"\0batches";
const BATCHES_FILE: &str = "batches";
/// State is read only when a task starts, so sled's default gigabyte of cache would be wasted.
const CACHE_BYTES: u64 = 8 << 20;

/// A state directory, locked for as long as this lives.
pub struct Store {
    path: PathBuf,
    db: sled::Db,
    batches: u64,
    staged: BTreeMap<Vec<u8>, Option<Vec<u8>>>,
    // Declared last, so that it outlives sled's final flush.
    _lock: File,
}

impl Store {
    /// Opens the state in `path`, or starts one there.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::start(path, lock(path)?)
    }

    /// Like [`Store::open`], but discards what is stored, damaged or not.
    pub fn open_empty(path: &Path) -> Result<Self, Error> {
        let lock = lock(path)?;
        match fs::remove_dir_all(path.join(SLED_DIRECTORY)) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(Error::Io(path.to_owned(), error)),
            _ => Self::start(path, lock),
        }
    }

    fn start(path: &Path, lock: File) -> Result<Self, Error> {
        let config = sled::Config::new().path(path.join(SLED_DIRECTORY)).cache_capacity(CACHE_BYTES);
        let started = Instant::now();
        let db = loop {
            match reading(path, || config.open()) {
                // sled's own lock can outlive the handle that this process has just dropped.
                Err(Error::InUse(_)) if started.elapsed() < Duration::from_secs(5) => {
                    thread::sleep(Duration::from_millis(10));
                }
                opened => break opened?,
            }
        };
        let count = |bytes: &[u8]| bytes.try_into().map_or(0, u64::from_be_bytes);
        let batches = reading(path, || db.get(BATCHES_KEY))?.map_or(0, |stored| count(&stored));
        if batches < count(&fs::read(path.join(SLED_DIRECTORY).join(BATCHES_FILE)).unwrap_or_default()) {
            return Err(Error::Damaged(path.to_owned(), "sled has lost its last batches".to_owned()));
        }
        Ok(Self { path: path.to_owned(), db, batches, staged: BTreeMap::new(), _lock: lock })
    }

    /// The entries that have been flushed, and whose keys begin with `prefix`.
    pub fn load(&self, prefix: &[u8]) -> Result<Entries, Error> {
        let mut entries: Entries = reading(&self.path, || {
            let entries = self.db.scan_prefix(prefix);
            entries.map(|entry| entry.map(|(key, value)| (key.to_vec(), value.to_vec()))).collect()
        })?;
        entries.remove(BATCHES_KEY);
        Ok(entries)
    }

    /// All keys that have been flushed. It reads their values too, and so finds any that are damaged.
    pub fn keys(&self) -> Result<BTreeSet<Vec<u8>>, Error> {
        let mut keys: BTreeSet<_> =
            reading(&self.path, || self.db.iter().map(|entry| entry.map(|(key, _)| key.to_vec())).collect())?;
        keys.remove(BATCHES_KEY);
        Ok(keys)
    }

    /// Adds changes to the next batch. A later change to a key replaces an earlier one.
    pub fn stage(&mut self, changes: impl IntoIterator<Item = Change>) {
        self.staged.extend(changes);
    }

    /// Writes the staged changes, all or none.
    pub fn flush(&mut self) -> Result<(), Error> {
        if self.staged.is_empty() {
            return Ok(());
        }
        let mut batch = sled::Batch::default();
        for (key, value) in mem::take(&mut self.staged) {
            match value {
                Some(value) => batch.insert(key, value),
                None => batch.remove(key),
            }
        }
        self.batches += 1;
        let batches = self.batches.to_be_bytes();
        batch.insert(BATCHES_KEY, &batches);
        let witness = self.path.join(SLED_DIRECTORY).join(BATCHES_FILE);
        let note =
            || File::options().create(true).write(true).truncate(false).open(witness)?.write_all(&batches);
        let written = self.db.apply_batch(batch).and_then(|()| self.db.flush());
        if written.is_err() {
            // Dropping sled's last handle would flush again, and wait for ever on the write that failed.
            mem::forget(self.db.clone());
        }
        match written.and_then(|_| Ok(note()?)) {
            Ok(()) => Ok(()),
            Err(sled::Error::Io(error)) => Err(Error::Io(self.path.clone(), error)),
            Err(error) => Err(Error::Damaged(self.path.clone(), error.to_string())),
        }
    }
}

/// Locks the directory and checks its format, stamping it if it is new.
fn lock(path: &Path) -> Result<File, Error> {
    let failed = |error: io::Error| Error::Io(path.to_owned(), error);
    let stamp = path.join(FORMAT_FILE);
    fs::create_dir_all(path).map_err(failed)?;
    if !stamp.exists() {
        let mut names = fs::read_dir(path).map_err(failed)?.flatten().map(|entry| entry.file_name());
        if names.any(|name| ![FORMAT_FILE, SLED_DIRECTORY, "lost+found"].iter().any(|known| name == *known)) {
            return Err(Error::Foreign(path.to_owned()));
        }
    }
    let lock = File::options().create(true).append(true).open(&stamp).map_err(failed)?;
    match lock.try_lock() {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => return Err(Error::InUse(path.to_owned())),
        Err(TryLockError::Error(error)) => return Err(failed(error)),
    }
    match String::from_utf8_lossy(&fs::read(&stamp).map_err(failed)?).trim().parse() {
        Ok(FORMAT) => {}
        Ok(format) if format > FORMAT => return Err(Error::Newer(path.to_owned(), format)),
        _ => fs::write(&stamp, format!("{FORMAT}\n")).map_err(failed)?,
    }
    Ok(lock)
}

/// Runs a read of sled's files. On damaged ones it may fail in any way, a panic included.
fn reading<T>(path: &Path, read: impl FnOnce() -> sled::Result<T>) -> Result<T, Error> {
    let path = path.to_owned();
    match without_panic(read) {
        Some(Ok(value)) => Ok(value),
        Some(Err(sled::Error::Io(error))) => Err(match error.kind() {
            ErrorKind::Other if error.to_string().contains("could not acquire lock") => Error::InUse(path),
            // sled's files refer to a file or an offset that is not there.
            ErrorKind::NotFound | ErrorKind::InvalidInput => Error::Damaged(path, error.to_string()),
            // Other errors of the system, such as a full disk, are no sign of damage.
            _ if error.raw_os_error().is_some() => Error::Io(path, error),
            _ => Error::Damaged(path, error.to_string()),
        }),
        Some(Err(error)) => Err(Error::Damaged(path, error.to_string())),
        None => Err(Error::Damaged(path, "sled cannot make sense of its files".to_owned())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn put(key: &str, value: &str) -> Change {
        (key.into(), Some(value.into()))
    }

    #[test]
    fn only_flushed_changes_survive() {
        let dir = tempfile::tempdir().unwrap();
        let mut store = Store::open(dir.path()).unwrap();
        store.stage([put("a", "1"), put("b", "2")]);
        store.flush().unwrap();
        store.stage([put("b", "3"), (b"a".to_vec(), None)]);
        store.flush().unwrap();
        store.stage([put("c", "4")]);
        drop(store);
        let store = Store::open(dir.path()).unwrap();
        assert_eq!(store.load(b"").unwrap(), Entries::from([("b".into(), "3".into())]));
        assert!(store.load(b"a").unwrap().is_empty());
        drop(store);
        assert!(Store::open_empty(dir.path()).unwrap().keys().unwrap().is_empty());
    }

    #[test]
    fn a_file_that_sled_gives_up_on_is_damage_and_not_an_empty_state() {
        let dir = tempfile::tempdir().unwrap();
        let mut store = Store::open(dir.path()).unwrap();
        store.stage([put("a", "1")]);
        store.flush().unwrap();
        drop(store);
        fs::write(dir.path().join("sled/db"), "junk".repeat(1000)).unwrap();
        assert!(matches!(Store::open(dir.path()), Err(Error::Damaged(..))));
    }

    #[test]
    fn refuses_a_directory_that_is_taken_newer_or_not_ours() {
        let dir = tempfile::tempdir().unwrap();
        let store = Store::open(dir.path()).unwrap();
        assert!(matches!(Store::open_empty(dir.path()), Err(Error::InUse(_))));
        drop(store);
        fs::write(dir.path().join(FORMAT_FILE), "2\n").unwrap();
        assert!(matches!(Store::open_empty(dir.path()), Err(Error::Newer(_, 2))));
        fs::rename(dir.path().join(FORMAT_FILE), dir.path().join("thesis.tex")).unwrap();
        assert!(matches!(Store::open_empty(dir.path()), Err(Error::Foreign(_))));
    }
}
