//! The file sink of Spark's Structured Streaming. Its log has a file for each batch, and now and then a `.compact`
//! one that repeats all before it.

use std::collections::BTreeMap;
use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::log_file::{self, RESTORE};
use super::{EXPORT, Table};
use crate::container::folders::Folder;
use crate::rejection::excerpt;

pub const LOG: &str = "_spark_metadata";
/// Levels of partitions.
const DEPTH_LIMIT: usize = 100;

#[derive(Debug, Deserialize, PartialEq)]
pub struct Entry {
    path: String,
    #[serde(default)]
    size: u64,
    action: Action,
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Action {
    Add,
    Delete,
}

pub fn read(root: &Path) -> Result<Table, String> {
    let (mut sizes, mut files) = (BTreeMap::new(), BTreeMap::new());
    for name in batches(&log_file::list(root, LOG)?)? {
        for Entry { path, size, action } in log_file::read(root, LOG, name, parse)? {
            match action {
                Action::Add => sizes.insert(path, size),
                Action::Delete => sizes.remove(&path),
            };
        }
    }
    for (uri, size) in sizes {
        let (path, _) = log_file::uri_path(&uri);
        let found = places(&path).into_iter().find_map(|place| {
            let metadata = root.join(&place).metadata().ok().filter(|metadata| metadata.is_file())?;
            Some((place, metadata.len()))
        });
        let Some((place, length)) = found else {
            return Err(format!("{LOG} lists {uri:.1000}, which is not in the directory; {RESTORE}"));
        };
        // Text would not show that it is cut off.
        if length < size {
            return Err(format!(
                "{} has {length} of the {size} bytes that {LOG} lists; {RESTORE}",
                place.display()
            ));
        }
        let folders = Folder::above(&place);
        files.insert(place, folders);
    }
    Ok(Table { description: "a Spark file sink".into(), files, ..Table::default() })
}

/// The files to read, in order.
pub fn batches(names: &[String]) -> Result<Vec<&str>, String> {
    let numbered = |suffix| {
        let numbers =
            names.iter().filter_map(|name| Some((log_file::number(name.strip_suffix(suffix)?)?, &**name)));
        numbers.collect::<BTreeMap<_, _>>()
    };
    let (mut batches, compact) = (numbered(""), numbered(".compact").pop_last());
    let first = compact.map_or(0, |(number, _)| number);
    batches.extend(compact);
    let batches = batches.split_off(&first);
    match batches.keys().zip(first..=u64::MAX).find(|&(&number, due)| number != due) {
        Some((_, due)) => Err(format!("{LOG} lacks batch {due}, so its files are unknown; {RESTORE}")),
        None => Ok(batches.into_values().collect()),
    }
}

pub fn parse(text: &mut dyn BufRead) -> Result<Vec<Entry>, String> {
    let mut version = Vec::new();
    text.take(16).read_until(b'\n', &mut version).map_err(|error| error.to_string())?;
    match version.trim_ascii() {
        b"v1" => log_file::json_lines(text, 2),
        version @ [b'v', b'0'..=b'9', ..] => {
            Err(format!("it has the version {}, and only v1 is read; {EXPORT}", excerpt(version)))
        }
        _ => Err(format!("it does not begin with its version, v1; {RESTORE}")),
    }
}

/// Where a file may be within the sink, likeliest first. The log has only its full path at the time of writing, and
/// the directory may have been moved or copied since. Below that directory there are only `key=value` folders.
pub fn places(path: &Path) -> Vec<PathBuf> {
    let Some(name) = path.file_name() else { return Vec::new() };
    let mut places = vec![PathBuf::from(name)];
    for folder in path.iter().rev().skip(1).take(DEPTH_LIMIT).take_while(|name| Folder::parse(name).is_some())
    {
        places.insert(0, Path::new(folder).join(&places[0]));
    }
    places
}
