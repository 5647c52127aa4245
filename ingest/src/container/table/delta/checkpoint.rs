//! A Delta checkpoint: the actions that make up one version, in one or more files.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use serde::de::IgnoredAny;

use super::LOG;
use super::action::{Action, File, Metadata, Protocol, StringMap};
use crate::blob::Blob;
use crate::container::table::log_file::{self, RESTORE};
use crate::error::ReadError;
use crate::format::parquet::{Leaf, NestedFile};
use crate::options::ReadOptions;

pub fn read(root: &Path, parts: &[&str], options: &ReadOptions) -> Result<Vec<Action>, String> {
    let parquet = |name: &str| {
        let path = root.join(LOG).join(name);
        let file = fs::metadata(&path).ok().filter(fs::Metadata::is_file);
        let blob =
            Blob::named(&path, file.ok_or_else(|| format!("{LOG}/{name} is missing; {RESTORE}"))?.len());
        let actions =
            blob.open().map_err(ReadError::from).and_then(|blob| actions(NestedFile::open(blob, options)?));
        actions.map_err(|(ReadError::Damaged(cause) | ReadError::AtLine(cause))| {
            format!("{LOG}/{name}: {cause}")
        })
    };
    let mut actions = Vec::new();
    for name in parts {
        let is_json = name.ends_with(".json");
        actions.extend(if is_json {
            log_file::read(root, LOG, name, Action::parse_all)
        } else {
            parquet(name)
        }?);
    }
    // A V2 checkpoint may keep its files in sidecars, which are always in this folder.
    let sidecars =
        actions.iter().filter_map(|action| Some(log_file::uri_path(&action.sidecar.as_ref()?.path).0));
    for path in sidecars.collect::<BTreeSet<_>>() {
        actions.extend(parquet(&format!("_sidecars/{}", path.file_name().unwrap_or_default().display()))?);
    }
    Ok(actions)
}

fn actions(mut file: NestedFile) -> Result<Vec<Action>, ReadError> {
    let mut actions = Vec::new();
    let ([paths], [vectors]) = (file.leaves(["add", "path"])?, file.leaves(["add", "deletionVector"])?);
    let partitions = file.leaves(["add", "partitionValues"])?;
    for ((row, _), path) in paths {
        let deletion_vector = vectors.get(&(row, 0)).map(|_| IgnoredAny);
        let add = Some(File { path, partition_values: Some(map(&partitions, row)), deletion_vector });
        actions.push(Action { add, ..Action::default() });
    }

    let ([removed], [sidecars]) = (file.leaves(["remove", "path"])?, file.leaves(["sidecar", "path"])?);
    let named = |path| Some(File { path, ..File::default() });
    actions.extend(removed.into_values().map(|path| Action { remove: named(path), ..Action::default() }));
    actions.extend(sidecars.into_values().map(|path| Action { sidecar: named(path), ..Action::default() }));

    let ([ids], [columns]) =
        (file.leaves(["metaData", "id"])?, file.leaves(["metaData", "partitionColumns"])?);
    let settings = file.leaves(["metaData", "configuration"])?;
    for ((row, _), id) in ids {
        let (partition_columns, configuration) = (Some(list(&columns, row)), Some(map(&settings, row)));
        let meta_data = Some(Box::new(Metadata { id, partition_columns, configuration }));
        actions.push(Action { meta_data, ..Action::default() });
    }

    let [features] = file.leaves(["protocol", "readerFeatures"])?;
    let [versions] = file.leaves(["protocol", "minReaderVersion"])?;
    for ((row, _), version) in versions {
        let min_reader_version = version.parse().unwrap_or(u32::MAX);
        let protocol = Some(Protocol { min_reader_version, reader_features: Some(list(&features, row)) });
        actions.push(Action { protocol, ..Action::default() });
    }
    Ok(actions)
}

fn list(elements: &Leaf, row: u64) -> Vec<String> {
    elements.range((row, 0)..(row + 1, 0)).map(|(_, element)| element.clone()).collect()
}

fn map([keys, values]: &[Leaf; 2], row: u64) -> StringMap {
    keys.range((row, 0)..(row + 1, 0)).map(|(at, key)| (key.clone(), values.get(at).cloned())).collect()
}
