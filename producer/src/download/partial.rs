//! A download on the disk, until it is whole.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

/// Which version of which file the bytes belong to. Only bytes of the same version may follow them.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Version {
    pub url: String,
    /// A strong `ETag`, or else `Last-Modified`. Without one the length must do, and only within one command.
    pub validator: Option<String>,
    pub length: Option<u64>,
}

/// `.NAME.part`, locked, with its version in `.NAME.part.json`. The dot hides both from globs and from `--input DIR`.
pub struct Partial {
    file: File,
    path: PathBuf,
    length: u64,
    version: Option<Version>,
}

impl Partial {
    pub fn exists(target: &Path) -> bool {
        partial_path(target).exists()
    }

    /// Waits while another process is downloading to `target`.
    pub fn lock(target: &Path) -> io::Result<Self> {
        let path = partial_path(target);
        let file = loop {
            let file = File::options().read(true).append(true).create(true).open(&path)?;
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => {
                    tracing::info!("waiting for another download of {}", target.display());
                    file.lock()?;
                }
                locked => locked?,
            }
            // Whoever held the lock may have renamed or removed the file.
            let opened = file.metadata()?;
            if fs::metadata(&path).is_ok_and(|named| named.ino() == opened.ino()) {
                break file;
            }
        };
        let noted = fs::read(version_path(&path)).ok().and_then(|json| serde_json::from_slice(&json).ok());
        let version = noted.filter(|version: &Version| version.validator.is_some());
        Ok(Self { length: file.metadata()?.len(), file, path, version })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    /// `None` if there is nothing to go on from.
    pub fn version(&self) -> Option<&Version> {
        self.version.as_ref().filter(|_| self.length > 0)
    }

    /// Whether a later command can go on from it.
    pub fn is_lasting(&self) -> bool {
        self.version().is_some_and(|version| version.validator.is_some())
    }

    /// Empties it, for the bytes of this version.
    pub fn restart(&mut self, version: Option<Version>) -> io::Result<()> {
        // In this order, so that after a crash no old bytes go by the new version, nor new ones by the old.
        self.file.set_len(0)?;
        (self.length, self.version) = (0, None);
        self.file.sync_all()?;
        let mut note = File::create(version_path(&self.path))?;
        note.write_all(&serde_json::to_vec(&version)?)?;
        note.sync_all()?;
        self.version = version;
        Ok(())
    }

    pub fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        let written = self.file.write_all(bytes);
        // A full disk may have taken some of them.
        self.length = self.file.metadata()?.len();
        written
    }

    /// Has it removed when it is dropped.
    pub fn discard(&mut self) {
        self.version = None;
    }

    /// Gives it the final name.
    pub fn finish(mut self, target: &Path) -> io::Result<()> {
        self.file.sync_all()?;
        let _ = fs::remove_file(version_path(&self.path));
        fs::rename(&self.path, target)?;
        // From now on that name may be another process's.
        self.path.clear();
        Ok(())
    }
}

impl Drop for Partial {
    /// Keeps only what a later download can go on from.
    fn drop(&mut self) {
        if !self.is_lasting() && !self.path.as_os_str().is_empty() {
            let _ = fs::remove_file(version_path(&self.path));
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn partial_path(target: &Path) -> PathBuf {
    target.with_file_name(format!(".{}.part", target.file_name().unwrap_or_default().display()))
}

fn version_path(partial: &Path) -> PathBuf {
    partial.with_extension("part.json")
}
