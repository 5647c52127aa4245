//! Telling a table from a plain directory.

use std::fs;
use std::path::{self, Path, PathBuf};

use super::{delta, spark};
use crate::container::folders::Folder;

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Delta,
    SparkSink,
    /// The name of a format that is refused.
    Unsupported(&'static str),
}

impl Kind {
    /// Delta comes first: a table that was converted to it, or is mirrored from it, has other metadata too.
    fn of(directory: &Path) -> Option<Self> {
        let has = |name| directory.join(name).is_dir();
        let kinds = [
            (has(delta::LOG), Self::Delta),
            (has(spark::LOG), Self::SparkSink),
            (has(".hoodie"), Self::Unsupported("Apache Hudi")),
            (is_iceberg(directory), Self::Unsupported("Apache Iceberg")),
            (
                has("snapshot") && directory.join("schema/schema-0").is_file(),
                Self::Unsupported("Apache Paimon"),
            ),
        ];
        kinds.into_iter().find_map(|(is_it, kind)| is_it.then_some(kind))
    }

    /// The table that a directory is, or is a partition of: its kind, its absolute root, and the way down from there.
    pub fn around(directory: &Path) -> Option<(Self, PathBuf, PathBuf)> {
        let directory = path::absolute(Path::new(".").join(directory)).ok()?;
        let mut root = directory.as_path();
        let kind = loop {
            if let Some(kind) = Self::of(root) {
                break kind;
            }
            let (name, parent) = root.file_name().zip(root.parent())?;
            if Folder::parse(name).is_none() && !(name == "data" && is_iceberg(parent)) {
                return None;
            }
            root = parent;
        };
        Some((kind, root.into(), directory.strip_prefix(root).ok()?.into()))
    }
}

pub fn is_log(directory: &Path) -> bool {
    directory.ends_with(delta::LOG) || directory.ends_with(spark::LOG)
}

fn is_iceberg(directory: &Path) -> bool {
    let is_metadata = |entry: fs::DirEntry| {
        entry.file_name().to_string_lossy().trim_end_matches(".gz").ends_with(".metadata.json")
    };
    fs::read_dir(directory.join("metadata")).is_ok_and(|entries| entries.flatten().any(is_metadata))
}
