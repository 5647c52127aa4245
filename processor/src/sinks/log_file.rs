use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::is_at;
use super::replace::draft_of;

/// The length and checksum of a log's rows so far. The header is not part of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct LogChecksum {
    pub bytes: u64,
    crc32: u32,
}

impl LogChecksum {
    pub fn extend(&mut self, rows: &[u8]) {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.crc32);
        hasher.update(rows);
        *self = Self { bytes: self.bytes + rows.len() as u64, crc32: hasher.finalize() };
    }
}

/// A CSV file that only grows.
pub struct LogFile {
    path: PathBuf,
    /// Opened to append, so that a write after someone has truncated it leaves no hole.
    file: File,
    header_bytes: u64,
    mark: LogChecksum,
    is_draft: bool,
}

impl LogFile {
    /// An empty log in place of whatever was there.
    pub fn create(path: &Path, header: &str) -> Result<Self> {
        Self::start(path, path, header)
    }

    /// An empty log that replaces what is at `path` only when it is [published](LogFile::publish).
    pub fn draft(path: &Path, header: &str) -> Result<Self> {
        Self::start(path, &draft_of(path), header)
    }

    fn start(path: &Path, place: &Path, header: &str) -> Result<Self> {
        let file = File::create(place).and_then(|mut created| {
            created.write_all(header.as_bytes())?;
            File::options().append(true).open(place)
        });
        let (file, header_bytes) = (file.with_context(|| cannot_write(path))?, header.len() as u64);
        Ok(Self {
            path: path.to_owned(),
            file,
            header_bytes,
            mark: LogChecksum::default(),
            is_draft: place != path,
        })
    }

    /// Opens a log, cut back to the furthest of `marks` that it bears out. `None` if it is missing or fits none.
    pub fn resume(path: &Path, header: &str, marks: &[LogChecksum]) -> Result<Option<Self>> {
        let file = match File::options().read(true).append(true).open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            file => file.with_context(|| cannot_write(path))?,
        };
        let verified =
            verify(&file, header, marks).with_context(|| format!("cannot read {}", path.display()))?;
        let Some(mark) = verified else { return Ok(None) };
        let header_bytes = header.len() as u64;
        file.set_len(header_bytes + mark.bytes).with_context(|| cannot_write(path))?;
        Ok(Some(Self { path: path.to_owned(), file, header_bytes, mark, is_draft: false }))
    }

    pub fn mark(&self) -> LogChecksum {
        self.mark
    }

    /// Whether its path still leads to this file, and nobody has shortened or lengthened that.
    pub fn is_intact(&self) -> bool {
        let has_length =
            |file: fs::Metadata| !file.is_file() || file.len() == self.header_bytes + self.mark.bytes;
        is_at(&self.file, &self.path) && self.file.metadata().is_ok_and(has_length)
    }

    pub fn append(&mut self, rows: &[u8]) -> Result<()> {
        self.file.write_all(rows).with_context(|| cannot_write(&self.path))?;
        self.mark.extend(rows);
        Ok(())
    }

    pub fn sync(&self) -> Result<()> {
        self.file.sync_data().with_context(|| cannot_write(&self.path))
    }

    pub fn publish(&mut self) -> Result<()> {
        if self.is_draft {
            fs::rename(draft_of(&self.path), &self.path).with_context(|| cannot_write(&self.path))?;
            self.is_draft = false;
        }
        Ok(())
    }
}

impl Drop for LogFile {
    fn drop(&mut self) {
        if self.is_draft {
            let _ = fs::remove_file(draft_of(&self.path));
        }
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

fn verify(file: &File, header: &str, marks: &[LogChecksum]) -> io::Result<Option<LogChecksum>> {
    let mut reader = BufReader::with_capacity(1 << 18, file);
    let mut start = Vec::new();
    reader.by_ref().take(header.len() as u64).read_to_end(&mut start)?;
    if start != header.as_bytes() {
        return Ok(None);
    }
    let (mut marks, mut read, mut furthest) = (marks.to_vec(), LogChecksum::default(), None);
    marks.sort_unstable();
    for mark in marks {
        while read.bytes < mark.bytes && !reader.fill_buf()?.is_empty() {
            let length = (mark.bytes - read.bytes).min(reader.buffer().len() as u64) as usize;
            read.extend(&reader.buffer()[..length]);
            reader.consume(length);
        }
        if read == mark {
            furthest = Some(mark);
        }
    }
    Ok(furthest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_is_cut_back_to_what_can_be_proved_and_never_padded() {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("log.csv");
        let mut log = LogFile::create(&path, "h\n").unwrap();
        let marks = ["a\n", "b\n"].map(|row| log.append(row.as_bytes()).map(|()| log.mark()).unwrap());
        for (found, kept) in [
            ("h\na\nb\nc", Some("h\na\nb\n")),
            ("h\na\nb", Some("h\na\n")),
            ("h\na\nB\n", Some("h\na\n")),
            ("h\nA\nb\n", None),
            ("a\nb\n", None),
        ] {
            fs::write(&path, found).unwrap();
            assert_eq!(LogFile::resume(&path, "h\n", &marks).unwrap().is_some(), kept.is_some(), "{found:?}");
            assert_eq!(fs::read_to_string(&path).unwrap(), kept.unwrap_or(found));
        }
    }
}
