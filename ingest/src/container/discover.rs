//! The trip files in a directory.

use std::fs;
use std::path::{Path, PathBuf};

use super::temp_pool::TempFilePool;
use super::{Input, OwnFiles, identity, is_same_file, name_of};
use crate::error::Error;
use crate::options::ReadOptions;

/// A file with such a name is meant as data, so it is never passed over.
const DATA_EXTENSIONS: [&str; 12] =
    ["csv", "tsv", "parquet", "avro", "json", "jsonl", "ndjson", "xlsx", "gz", "zst", "zip", "dat"];

/// Opens the files in a directory and below it, in the order of their names.
pub fn open_directory(
    directory: &Path,
    results: &OwnFiles,
    options: &ReadOptions,
    pool: &mut TempFilePool,
) -> Result<Vec<Input>, Error> {
    let mut files = Vec::new();
    list(directory, &mut Vec::new(), &mut files)?;
    let (mut inputs, mut notices) = (Vec::new(), Vec::new());
    let is_among = |paths: &[PathBuf], path: &Path| paths.iter().any(|other| is_same_file(other, path));
    for path in files.into_iter().filter(|path| !is_among(&results.recognised, path)) {
        match Input::open(&path, options) {
            Ok(input) => inputs.push(pool.keep(input)?),
            Err(_) if is_among(&results.named, &path) => {}
            Err(error @ Error::Empty { .. }) => notices.push(format!("{error}, and was skipped.")),
            Err(Error::NotTrips { file, .. }) if !is_named_like_data(&path) => {
                notices.push(format!("{file} is not trip data, and was skipped."));
            }
            Err(error) => return Err(error),
        }
    }
    let first = inputs.first_mut();
    let first =
        first.ok_or_else(|| Error::not_trips(&name_of(directory), "the directory has no trip files"))?;
    first.notices.append(&mut notices);
    Ok(inputs)
}

/// `seen` holds the directories so far, so that a link cannot lead into one of them again.
fn list(directory: &Path, seen: &mut Vec<(u64, u64)>, files: &mut Vec<PathBuf>) -> Result<(), Error> {
    let unreadable = |error| Error::unreadable(&name_of(directory), error);
    let identity = identity(&fs::metadata(directory).map_err(unreadable)?);
    if seen.contains(&identity) {
        return Ok(());
    }
    seen.push(identity);
    // An entry would keep its directory open.
    let names = fs::read_dir(directory)
        .and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect::<Result<Vec<_>, _>>());
    let mut names = names.map_err(unreadable)?;
    names.sort();
    for name in names {
        // Hidden files, markers like Spark's _SUCCESS, and Excel's lock files.
        if matches!(name.as_encoded_bytes(), [b'.' | b'_', ..] | [b'~', b'$', ..]) {
            continue;
        }
        match directory.join(name) {
            path if path.is_dir() => list(&path, seen, files)?,
            path => files.push(path),
        }
    }
    Ok(())
}

fn is_named_like_data(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| DATA_EXTENSIONS.iter().any(|data| extension.eq_ignore_ascii_case(data)))
}
