//! Directories in which a log says which files count. The others are replaced, or were never committed.

mod delta;
#[cfg(any(test, feature = "invariants"))]
pub mod invariants;
mod kind;
mod log_file;
mod spark;

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::{self, Path, PathBuf};

pub use self::kind::{Kind, is_log};
use super::folders::Folder;
use super::name_of;
use super::origin::TableFile;
use crate::options::ReadOptions;

/// The latest version of a table.
#[derive(Debug, Default)]
pub struct Table {
    /// Absolute.
    root: PathBuf,
    id: String,
    /// Such as "version 3 of a Delta table".
    pub(super) description: String,
    /// The live files and their partition values. A path is relative to the root, unless the file is elsewhere.
    files: BTreeMap<PathBuf, Vec<Folder>>,
    /// The files that the log remembers as removed.
    removed: HashSet<PathBuf>,
}

impl Table {
    /// An error is the cause of the refusal, and the way out.
    pub(super) fn read(root: &Path, kind: Kind, options: &ReadOptions) -> Result<Self, String> {
        let table = match kind {
            Kind::Delta => delta::read(root, options)?,
            Kind::SparkSink => spark::read(root)?,
            Kind::Unsupported(format) => {
                return Err(format!(
                    "it belongs to an {format} table, whose metadata is not read, so replaced and deleted trips \
                     would count; {EXPORT}"
                ));
            }
        };
        Ok(Self { root: root.into(), ..table })
    }

    /// The paths of the live files, in order.
    pub(super) fn files(&self) -> impl Iterator<Item = &Path> {
        self.files.keys().map(PathBuf::as_path)
    }

    /// A live file's entry and partition values.
    pub(super) fn entry(&self, file: &Path) -> Option<(TableFile, &[Folder])> {
        let values = self.files.get(file)?;
        Some((TableFile { id: self.id.clone(), path: file.to_string_lossy().into() }, values))
    }

    /// What to call it in messages.
    pub fn name(&self) -> String {
        name_of(&self.root)
    }

    /// Whether a file that was read earlier came from this table, and is no longer part of it.
    pub fn has_dropped(&self, name: &str, entry: Option<&TableFile>) -> bool {
        if let Some(entry) = entry.filter(|entry| entry.id == self.id && !self.id.is_empty()) {
            return !self.files.contains_key(Path::new(&entry.path));
        }
        // Only its name can tell if the table has no id or was made anew, or if the file was read without the log.
        let path = Path::new(name);
        let endings = || path.ancestors().filter_map(|start| path.strip_prefix(start).ok());
        if endings().any(|ending| self.files.contains_key(ending)) {
            return false;
        }
        let was_data = entry.is_some() || path.extension().is_some_and(|extension| extension == "parquet");
        (entry.is_none() && endings().any(|ending| self.removed.contains(ending)))
            || (was_data && self.holds(path))
    }

    /// Whether the path leads into the table's directory. The file and its partition may be gone.
    fn holds(&self, path: &Path) -> bool {
        let existing =
            path::absolute(path).ok().and_then(|path| path.ancestors().find_map(|up| up.canonicalize().ok()));
        existing
            .zip(fs::canonicalize(&self.root).ok())
            .is_some_and(|(existing, root)| existing.starts_with(root))
    }
}

const EXPORT: &str = "export the table to plain Parquet files with the tool that wrote it, and give those";
