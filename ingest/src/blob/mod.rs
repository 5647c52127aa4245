//! Bytes that several readers can go through at once.

mod running_hash;
mod wrapping;

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use self::running_hash::RunningHash;
pub use self::wrapping::{Compression, Wrapping};
use crate::threads::lock;

/// Where an input's bytes are. Its length is fixed when it is opened, so every pass sees the same bytes.
#[derive(Clone, Debug)]
pub struct Blob {
    place: Location,
    len: u64,
    hash: SharedHash,
}

/// `None` until it is asked for. From then on, every reader adds to it.
type SharedHash = Arc<Mutex<Option<RunningHash>>>;

#[derive(Clone, Debug)]
enum Location {
    /// Open only while it is read: a directory may hold more files than a process may have open.
    Named(PathBuf),
    /// From this position on, in a file that may hold others too.
    Temporary(Arc<File>, u64),
}

impl Blob {
    pub fn named(path: &Path, len: u64) -> Self {
        Self { place: Location::Named(path.into()), len, hash: Arc::default() }
    }

    pub fn temporary(file: File, len: u64) -> Self {
        Self { place: Location::Temporary(Arc::new(file), 0), len, hash: Arc::default() }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether the two are clones.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.hash, &other.hash)
    }

    pub fn temporary_file(&self) -> Option<&File> {
        match &self.place {
            Location::Named(_) => None,
            Location::Temporary(file, _) => Some(file),
        }
    }

    /// From now on its bytes are read from a copy at this place.
    pub fn move_to(&mut self, file: Arc<File>, start: u64) {
        self.place = Location::Temporary(file, start);
    }

    pub fn open(&self) -> io::Result<OpenBlob> {
        let (file, start) = match &self.place {
            Location::Named(path) => (Arc::new(File::open(path)?), 0),
            Location::Temporary(file, start) => (file.clone(), *start),
        };
        Ok(OpenBlob { file, start, len: self.len, reached: Arc::default(), hash: self.hash.clone() })
    }

    /// Makes reads add to the hash, and gives it as far as it has come.
    pub fn running_hash(&self) -> RunningHash {
        lock(&self.hash).get_or_insert_default().clone()
    }

    /// Reads whatever the running hash lacks.
    pub fn hash(&self) -> io::Result<u128> {
        let rest = self.open()?.reader(self.running_hash().len());
        io::copy(&mut BufReader::with_capacity(256 << 10, rest), &mut io::sink())?;
        Ok(self.running_hash().digest())
    }
}

/// An open [`Blob`].
#[derive(Clone)]
pub struct OpenBlob {
    file: Arc<File>,
    start: u64,
    len: u64,
    reached: Arc<AtomicU64>,
    hash: SharedHash,
}

impl OpenBlob {
    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn reader(&self, position: u64) -> BlobReader {
        BlobReader { blob: self.clone(), position }
    }

    /// The share of the bytes that lies before the end of the latest read.
    pub fn progress(&self) -> f64 {
        self.reached.load(Ordering::Relaxed) as f64 / self.len.max(1) as f64
    }
}

/// A reader with its own position in an [`OpenBlob`].
pub struct BlobReader {
    blob: OpenBlob,
    position: u64,
}

impl Read for BlobReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.blob.len.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        let position = self.blob.start + self.position.min(self.blob.len);
        let count = self.blob.file.read_at(&mut buffer[..wanted], position)?;
        if count == 0 && wanted > 0 {
            return Err(io::Error::other("it became shorter while it was being read"));
        }
        if let Some(hash) = &mut *lock(&self.blob.hash) {
            hash.absorb(self.position, &buffer[..count]);
        }
        self.position += count as u64;
        self.blob.reached.store(self.position, Ordering::Relaxed);
        Ok(count)
    }
}

impl Seek for BlobReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.blob.len.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
