use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use taxi_queries::TableRow;

use super::Output;

/// Names the Kafka job and run that the files belong to.
const OWNER_FILE: &str = ".job";

/// An output directory, which no other processor can write for as long as this lives.
pub struct Directory {
    path: PathBuf,
    _lock: File,
}

impl Directory {
    pub fn lock(path: &Path) -> Result<Self> {
        let failed = || format!("cannot write to the output directory {}", path.display());
        fs::create_dir_all(path).with_context(failed)?;
        let lock = File::open(path).with_context(failed)?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                bail!("another processor is writing to {}; give each its own --output", path.display())
            }
            Err(TryLockError::Error(error)) => return Err(error).with_context(failed),
        }
        // Find out now, not after a month of trips has been read.
        tempfile::tempfile_in(path).with_context(failed)?;
        Ok(Self { path: path.to_owned(), _lock: lock })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn file(&self, output: Output) -> PathBuf {
        self.path.join(output.file_name())
    }

    /// Makes the directory `owner`'s. Results of anyone else's are moved aside, never deleted.
    ///
    /// Files with no known owner are kept if they `may_be_ours`: logs are checked against the checkpoint anyway.
    pub fn claim(&self, owner: &str, may_be_ours: bool) -> Result<()> {
        let path = self.path.join(OWNER_FILE);
        match fs::read_to_string(&path) {
            Ok(known) if known.trim_end() == owner => return Ok(()),
            Err(_) if may_be_ours => {}
            _ => self.set_aside()?,
        }
        replace_file(&path, [owner.as_bytes(), b"\n"])
    }

    /// Moves every result file into a new `previous-N` directory.
    pub fn set_aside(&self) -> Result<()> {
        let present: Vec<Output> = Output::all().filter(|&output| self.file(output).exists()).collect();
        let mut places = (1..).map(|number| self.path.join(format!("previous-{number}")));
        let Some(aside) = places.find(|place| !place.exists()).filter(|_| !present.is_empty()) else {
            return Ok(());
        };
        fs::create_dir(&aside)
            .and_then(|()| {
                present
                    .iter()
                    .try_for_each(|&output| fs::rename(self.file(output), aside.join(output.file_name())))
            })
            .with_context(|| format!("cannot move earlier results to {}", aside.display()))?;
        tracing::info!("moved earlier results to {}", aside.display());
        Ok(())
    }
}

/// Where a file is written before it takes the place of `path`.
pub(super) fn draft_of(path: &Path) -> PathBuf {
    path.with_file_name(format!(".{}.new", path.file_name().unwrap_or_default().display()))
}

pub fn replace_table(path: &Path, header: &str, rows: &[TableRow]) -> Result<()> {
    replace_file(path, [header.as_bytes()].into_iter().chain(rows.iter().map(|row| &row.csv[..])))
}

/// Replaces a file atomically: a reader sees all of the old content, or all of the new.
pub fn replace_file<'a>(path: &Path, parts: impl IntoIterator<Item = &'a [u8]>) -> Result<()> {
    let draft = draft_of(path);
    let write = || -> io::Result<()> {
        let mut file = BufWriter::new(File::create(&draft)?);
        parts.into_iter().try_for_each(|part| file.write_all(part))?;
        file.flush()?;
        fs::rename(&draft, path)
    };
    write()
        .inspect_err(|_| drop(fs::remove_file(&draft)))
        .with_context(|| format!("cannot write {}", path.display()))
}
