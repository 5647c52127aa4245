//! A Delta table's state, as its actions are replayed.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use super::action::{Action, File, Metadata, Protocol};
use crate::container::folders::Folder;
use crate::container::table::log_file::{RESTORE, uri_path};
use crate::container::table::{EXPORT, Table};
use crate::rejection::excerpt;

const READER_VERSION: u32 = 3;
/// Column mapping and deletion vectors are refused only where they are in use. Each file is read by its own types, and
/// variants are nested columns, which are ignored.
const READER_FEATURES: [&str; 11] = [
    "columnMapping",
    "deletionVectors",
    "timestampNtz",
    "typeWidening",
    "typeWidening-preview",
    "v2Checkpoint",
    "vacuumProtocolCheck",
    "variantShredding",
    "variantShredding-preview",
    "variantType",
    "variantType-preview",
];
/// Every file gets a value for each.
const PARTITION_COLUMN_LIMIT: usize = 100;
const KEY_LIMIT: usize = 256;

#[derive(Default)]
pub struct Snapshot {
    files: BTreeMap<PathBuf, File>,
    removed: HashSet<PathBuf>,
    metadata: Option<Box<Metadata>>,
    protocol: Option<Protocol>,
}

impl Snapshot {
    /// Takes a commit or a whole checkpoint. Their actions have no order, and a file that gets a new deletion vector is
    /// both removed and added, so the removals come first.
    pub fn apply(&mut self, actions: Vec<Action>) {
        for file in actions.iter().filter_map(|action| action.remove.as_ref()) {
            let (path, _) = uri_path(&file.path);
            self.files.remove(&path);
            self.removed.insert(path);
        }
        for action in actions {
            self.files.extend(action.add.map(|file| (uri_path(&file.path).0, file)));
            self.metadata = action.meta_data.or(self.metadata.take());
            self.protocol = action.protocol.or(self.protocol.take());
        }
    }

    /// Refuses a table whose rows are not simply those of its files.
    pub fn into_table(self, version: u64) -> Result<Table, String> {
        let lacks = |action| format!("its Delta log has no {action} action; {RESTORE}");
        check_protocol(&self.protocol.ok_or_else(|| lacks("protocol"))?)?;
        let Metadata { id, partition_columns, configuration } =
            *self.metadata.ok_or_else(|| lacks("metaData"))?;
        let mapping = configuration.unwrap_or_default().remove("delta.columnMapping.mode").flatten();
        if let Some(mode) = mapping.filter(|mode| !mode.eq_ignore_ascii_case("none")) {
            let mode = excerpt(mode.as_bytes());
            return Err(format!(
                "it is a Delta table with column mapping (delta.columnMapping.mode is {mode}), which is not read; {EXPORT}"
            ));
        }
        let mut keys = partition_columns.unwrap_or_default();
        if keys.len() > PARTITION_COLUMN_LIMIT {
            return Err(format!(
                "it has more than the limit of {PARTITION_COLUMN_LIMIT} partition columns; {EXPORT}"
            ));
        }
        // No column of a trip has such a name.
        keys.retain(|key| key.len() <= KEY_LIMIT);

        let mut files = BTreeMap::new();
        for (path, file) in self.files {
            check_file(&file)?;
            let values = file.partition_values.unwrap_or_default();
            let folder = |key: &String| {
                let found = values
                    .get_key_value(key)
                    .or_else(|| values.iter().find(|(own, _)| own.eq_ignore_ascii_case(key)));
                Folder::new(key, found.and_then(|(_, value)| value.as_deref()).unwrap_or_default())
            };
            files.insert(path, keys.iter().map(folder).collect());
        }
        let description = format!("version {version} of a Delta table");
        Ok(Table { id, description, files, removed: self.removed, ..Table::default() })
    }
}

fn check_protocol(protocol: &Protocol) -> Result<(), String> {
    let version = protocol.min_reader_version;
    if version > READER_VERSION {
        return Err(format!(
            "it is a Delta table that needs reader version {version}, and the latest that is read is {READER_VERSION}; {EXPORT}"
        ));
    }
    match protocol
        .reader_features
        .iter()
        .flatten()
        .find(|feature| !READER_FEATURES.contains(&feature.as_str()))
    {
        Some(feature) => Err(format!(
            "it is a Delta table with the reader feature {}, which is not read; {EXPORT}",
            excerpt(feature.as_bytes())
        )),
        None => Ok(()),
    }
}

fn check_file(file: &File) -> Result<(), String> {
    let path = &file.path;
    if file.deletion_vector.is_some() {
        return Err(format!(
            "it is a Delta table with deletion vectors, which are not read, so the deleted trips of {path:.1000} would \
             count; run REORG TABLE ... APPLY (PURGE) on it, or {EXPORT}"
        ));
    }
    if !uri_path(path).1 {
        return Err(format!("its Delta log lists {path:.1000}, which is not on this machine; {EXPORT}"));
    }
    Ok(())
}
