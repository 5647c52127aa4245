//! The list of the files that views have written in a directory. Views have any names, so only this list tells
//! their files from the user's own.

use std::collections::BTreeSet;
use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, Result};

use super::replace_file;

const LIST: &str = ".views";

/// The names in the directory's list, if it has one.
pub fn read(directory: &Path) -> BTreeSet<String> {
    let list = Some(directory.join(LIST)).filter(|list| list.is_file());
    let text = list.and_then(|list| fs::read_to_string(list).ok()).unwrap_or_default();
    // Anyone may have edited it, and what it names may be moved.
    let is_name = |line: &&str| Path::new(line).file_name().is_some_and(|name| name == *line);
    text.lines().filter(is_name).map(str::to_owned).collect()
}

/// Makes these the names in the directory's list.
pub fn write(directory: &Path, names: &BTreeSet<String>) -> Result<()> {
    let list = directory.join(LIST);
    if *names == read(directory) {
        Ok(())
    } else if names.is_empty() {
        let removed = fs::remove_file(&list);
        removed
            .or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
            .with_context(|| format!("cannot delete {}", list.display()))
    } else {
        let text: String = names.iter().map(|name| format!("{name}\n")).collect();
        replace_file(&list, [text.as_bytes()]).map(drop)
    }
}
