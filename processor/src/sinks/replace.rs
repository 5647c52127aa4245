//! Replacing a file atomically: a reader sees all of the old content, or all of the new.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

/// Where a file is written before it takes the place of `path`.
pub(super) fn draft_of(path: &Path) -> PathBuf {
    path.with_file_name(format!(".{}.new", path.file_name().unwrap_or_default().display()))
}

/// Returns the new length.
pub fn replace_file<'a>(path: &Path, parts: impl IntoIterator<Item = &'a [u8]>) -> Result<u64> {
    let write = |file: &File| {
        let mut out = BufWriter::new(file);
        parts.into_iter().try_for_each(|part| out.write_all(part))?;
        out.flush()?;
        Ok(file.metadata()?.len())
    };
    replace_with(path, write).with_context(|| format!("cannot write {}", path.display()))
}

/// Leaves the old file as it is unless `write` succeeds.
pub fn replace_with<T>(path: &Path, write: impl FnOnce(&File) -> Result<T>) -> Result<T> {
    let draft = draft_of(path);
    let replace = || {
        let outcome = write(&File::create(&draft)?)?;
        fs::rename(&draft, path)?;
        Ok(outcome)
    };
    replace().inspect_err(|_| drop(fs::remove_file(&draft)))
}
