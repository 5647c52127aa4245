//! Reads whole lines from the plain files of one directory.

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock};

use crate::Error;

/// The output directory of a run. Files are opened anew for each request, since the run replaces them.
pub(crate) struct ResultDir {
    path: RwLock<PathBuf>,
}

/// A part of a file, in bytes.
#[derive(Clone, Copy)]
pub(crate) enum Part {
    Head(u64),
    Tail(u64),
}

impl Part {
    pub fn bytes(self) -> u64 {
        let (Self::Head(bytes) | Self::Tail(bytes)) = self;
        bytes
    }
}

/// The whole lines in a [`Part`].
#[derive(Default)]
pub(crate) struct Lines {
    /// Where in the file they start.
    pub offset: u64,
    pub bytes: Vec<u8>,
    /// Whether the file is longer than the part.
    pub partial: bool,
}

impl ResultDir {
    pub fn new(path: &Path) -> Self {
        Self { path: RwLock::new(path.into()) }
    }

    pub fn path(&self) -> PathBuf {
        self.path.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn move_to(&self, path: &Path) {
        *self.path.write().unwrap_or_else(PoisonError::into_inner) = path.into();
    }

    pub fn metadata(&self, file: &str) -> Option<Metadata> {
        fs::symlink_metadata(self.path().join(file)).ok().filter(Metadata::is_file)
    }

    /// The lines in a part of a file; none if there is no such file.
    pub fn lines(&self, name: &str, part: Part) -> Result<Lines, Error> {
        self.with_file(name, |mut file| Lines::read(&mut file, part)).map(Option::unwrap_or_default)
    }

    /// The file, and its length without a last line that is still being written.
    pub fn open(&self, name: &str) -> Result<Option<(File, u64)>, Error> {
        self.with_file(name, |mut file| {
            let tail = Lines::read(&mut file, Part::Tail(64 << 10))?;
            file.rewind()?;
            Ok((file, tail.offset + tail.bytes.len() as u64))
        })
    }

    /// What `read` makes of a file; none if there is no such file.
    pub fn with_file<T>(
        &self,
        name: &str,
        read: impl FnOnce(File) -> io::Result<T>,
    ) -> Result<Option<T>, Error> {
        open_plain(&self.path().join(name))
            .and_then(|file| file.map(read).transpose())
            .map_err(|cause| Error::Read(name.into(), cause))
    }
}

impl Lines {
    fn read(file: &mut File, part: Part) -> io::Result<Self> {
        let length = file.metadata()?.len();
        let (start, limit) = match part {
            Part::Head(limit) => (0, limit),
            // One byte more, to see whether the part begins at the start of a line.
            Part::Tail(limit) => (length.saturating_sub(limit + 1), limit + 1),
        };
        file.seek(SeekFrom::Start(start))?;
        let mut bytes = Vec::new();
        file.take(limit).read_to_end(&mut bytes)?;

        let is_end = |byte: &u8| *byte == b'\n';
        let cut = if start == 0 { 0 } else { bytes.iter().position(is_end).map_or(bytes.len(), |at| at + 1) };
        bytes.drain(..cut);
        bytes.truncate(bytes.iter().rposition(is_end).map_or(0, |at| at + 1));
        Ok(Self { offset: start + cut as u64, bytes, partial: length > limit })
    }
}

/// Opens a plain file. A link, a pipe or a device counts as absent.
pub(crate) fn open_plain(path: &Path) -> io::Result<Option<File>> {
    if !if_found(fs::symlink_metadata(path))?.is_some_and(|metadata| metadata.is_file()) {
        return Ok(None);
    }
    let mut options = File::options();
    // In case the file is swapped for a link or a pipe since the check above.
    std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, libc::O_NOFOLLOW | libc::O_NONBLOCK);
    if_found(options.read(true).open(path))
}

pub(crate) fn if_found<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_tail_is_whole_lines_wherever_the_window_opens() {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(b"one\ntwo\nthree\nfo").unwrap();
        for (limit, offset, lines) in [
            (99, 0, "one\ntwo\nthree\n"),
            (12, 4, "two\nthree\n"),
            (11, 8, "three\n"),
            (7, 14, ""),
            (1, 16, ""),
        ] {
            let tail = Lines::read(&mut file, Part::Tail(limit)).unwrap();
            assert_eq!((tail.offset, tail.bytes.as_slice()), (offset, lines.as_bytes()), "limit {limit}");
        }
    }
}
