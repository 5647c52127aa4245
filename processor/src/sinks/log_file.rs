use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use taxi_dashboard::IndexWriter;
use taxi_queries::rows::{Encoded, Format};

use super::checksum::{LogChecksum, verify};
use super::replace::{draft_of, replace_with};
use super::{ResultFile, is_at};

/// A file of a log, which only grows.
pub struct LogFile {
    pub spec: ResultFile,
    /// Opened to append, so that a write after someone has truncated it leaves no hole.
    file: File,
    length: u64,
    checksum: LogChecksum,
    index: Option<IndexWriter>,
    is_draft: bool,
}

impl LogFile {
    /// An empty log in place of whatever was there.
    pub fn create(spec: &ResultFile) -> Result<Self> {
        Self::start(spec, Path::to_owned)
    }

    /// An empty log that replaces what is at its path only when it is [published](LogFile::publish).
    pub fn draft(spec: &ResultFile) -> Result<Self> {
        Self::start(spec, draft_of)
    }

    fn start(spec: &ResultFile, place_of: fn(&Path) -> PathBuf) -> Result<Self> {
        let place = &place_of(&spec.path);
        let file = File::create(place).and_then(|mut created| {
            created.write_all(spec.header.as_bytes())?;
            File::options().append(true).open(place)
        });
        let (file, length) = (file.with_context(|| cannot_write(&spec.path))?, spec.header.len() as u64);
        Ok(Self {
            spec: spec.clone(),
            file,
            length,
            checksum: LogChecksum::default(),
            index: open_index(spec, place_of)?,
            is_draft: *place != spec.path,
        })
    }

    /// Opens a log, cut back to the furthest of `checksums` that it matches. `None` if it is missing or matches none.
    ///
    /// It gains or loses its header if need be.
    pub fn resume(spec: &ResultFile, checksums: &[LogChecksum]) -> Result<Option<Self>> {
        let path = &spec.path;
        let mut file = match File::options().read(true).append(true).open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            file => file.with_context(|| cannot_write(path))?,
        };
        let found =
            verify(&file, spec, checksums).with_context(|| format!("cannot read {}", path.display()))?;
        let Some((checksum, rows)) = found else { return Ok(None) };
        let length = spec.header.len() as u64 + rows.end - rows.start;
        if rows.start != spec.header.len() as u64 {
            file = change_header(&file, spec, rows).with_context(|| cannot_write(path))?;
        }
        file.set_len(length).with_context(|| cannot_write(path))?;
        Ok(Some(Self {
            spec: spec.clone(),
            file,
            length,
            checksum,
            index: open_index(spec, Path::to_owned)?,
            is_draft: false,
        }))
    }

    pub fn checksum(&self) -> LogChecksum {
        self.checksum
    }

    /// Whether its path still leads to this file, and nobody has shortened or lengthened that.
    pub fn is_intact(&self) -> bool {
        let has_length = |file: fs::Metadata| !file.is_file() || file.len() == self.length;
        is_at(&self.file, &self.spec.path) && self.file.metadata().is_ok_and(has_length)
    }

    pub fn append(&mut self, rows: &Encoded) -> Result<()> {
        let lines = rows.lines(self.spec.format);
        if let Some(index) = &mut self.index {
            index
                .append(lines, rows.lines(Format::Omitted))
                .with_context(|| cannot_index(&self.spec.path))?;
        }
        self.file.write_all(lines).with_context(|| cannot_write(&self.spec.path))?;
        self.length += lines.len() as u64;
        self.checksum.extend(rows.lines(Format::Csv));
        Ok(())
    }

    pub fn sync(&self) -> Result<()> {
        self.file.sync_data().with_context(|| cannot_write(&self.spec.path))
    }

    pub fn publish(&mut self) -> Result<()> {
        if self.is_draft {
            for path in self.paths() {
                fs::rename(draft_of(&path), &path).with_context(|| cannot_write(&path))?;
            }
            self.is_draft = false;
        }
        Ok(())
    }

    fn paths(&self) -> impl Iterator<Item = PathBuf> {
        self.spec.index_files().into_iter().flatten().chain([self.spec.path.clone()])
    }
}

impl Drop for LogFile {
    fn drop(&mut self) {
        if self.is_draft {
            self.paths().for_each(|path| drop(fs::remove_file(draft_of(&path))));
        }
    }
}

/// None if the log has no index, or is a pipe or a device.
fn open_index(spec: &ResultFile, place_of: fn(&Path) -> PathBuf) -> Result<Option<IndexWriter>> {
    let csv = place_of(&spec.path);
    let Some(files) = spec.index_files().filter(|_| csv.is_file()) else { return Ok(None) };
    let index = IndexWriter::open(&spec.output, &csv, &files.map(|path| place_of(&path)));
    index.map(Some).with_context(|| cannot_index(&spec.path))
}

fn cannot_index(path: &Path) -> String {
    format!("cannot write the dashboard's index of {}", path.display())
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// Replaces the file with the header of `spec` and these bytes of it, and opens that.
fn change_header(mut old: &File, spec: &ResultFile, rows: Range<u64>) -> Result<File> {
    tracing::info!("rewriting {} for the change of --headers", spec.path.display());
    replace_with(&spec.path.canonicalize()?, |mut new| {
        new.set_permissions(old.metadata()?.permissions())?;
        new.write_all(spec.header.as_bytes())?;
        old.seek(SeekFrom::Start(rows.start))?;
        io::copy(&mut old.take(rows.end - rows.start), &mut new)?;
        Ok(new.sync_data()?)
    })?;
    Ok(File::options().append(true).open(&spec.path)?)
}

#[cfg(test)]
mod tests {
    use taxi_queries::rows::{DataType, Field, Log, Output, OutputKind};

    use super::*;

    #[test]
    fn a_log_is_cut_back_to_what_can_be_proved_and_never_padded() {
        let dir = tempfile::tempdir().unwrap();
        let output = Output::new("log", "log", OutputKind::Log, [Field::new("h", DataType::Text)]).into();
        let spec = ResultFile::csv(&output, dir.path(), true);
        let (path, mut file, mut log) =
            (&spec.path, LogFile::create(&spec).unwrap(), Log::new(&output, &[Format::Csv]));
        let checksums = ["a", "b"].map(|text| {
            log.push(&[text.into()]);
            file.append(&log.take()).map(|()| file.checksum()).unwrap()
        });
        for (found, kept) in [
            ("h\na\nb\nc", Some("h\na\nb\n")),
            ("h\na\nb", Some("h\na\n")),
            ("h\na\nB\n", Some("h\na\n")),
            ("h\nA\nb\n", None),
            ("a\nb\nc", Some("h\na\nb\n")),
            ("H\na\nb\n", None),
        ] {
            fs::write(path, found).unwrap();
            assert_eq!(LogFile::resume(&spec, &checksums).unwrap().is_some(), kept.is_some(), "{found:?}");
            assert_eq!(fs::read_to_string(path).unwrap(), kept.unwrap_or(found));
        }
    }
}
