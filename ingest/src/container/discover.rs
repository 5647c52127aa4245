//! The trip files in a directory, and where each belongs.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use taxi_zones::ZoneFile;

use super::folders::Folder;
use super::origin::TableFile;
use super::table::{self, Kind, Table};
use super::temp_pool::TempFilePool;
use super::{Input, OwnFiles, identity, is_same_file, name_of};
use crate::error::Error;
use crate::options::ReadOptions;

/// A file with such a name is meant as data, so it is never passed over.
const DATA_EXTENSIONS: [&str; 12] =
    ["csv", "tsv", "parquet", "avro", "json", "jsonl", "ndjson", "xlsx", "gz", "zst", "zip", "dat"];

/// What browsers and other downloaders add to the name of a file until it is whole.
const PARTIAL_EXTENSIONS: [&str; 4] = ["part", "partial", "crdownload", "download"];

/// A file that is still to be opened.
#[derive(Clone, Debug)]
pub struct Found {
    pub path: PathBuf,
    pub folders: Vec<Folder>,
    pub table: Option<(Arc<Table>, TableFile)>,
}

impl Found {
    fn loose(path: PathBuf) -> Self {
        Self { folders: Folder::above(&path), path, table: None }
    }

    /// `None` unless `file` is live in the table. The log's values take the place of the folders' names.
    fn in_table(path: PathBuf, table: &Arc<Table>, file: &Path) -> Option<Self> {
        let (entry, values) = table.entry(file)?;
        let mut folders = Folder::above(&path);
        folders.retain(|folder| !values.iter().any(|value| value.key.eq_ignore_ascii_case(&folder.key)));
        folders.extend_from_slice(values);
        Some(Self { path, folders, table: Some((table.clone(), entry)) })
    }
}

/// Opens the paths of one command.
pub struct Discovery<'a> {
    results: &'a OwnFiles,
    options: &'a ReadOptions,
    pool: TempFilePool,
    /// By their roots. A log is read once, so all paths see one version.
    tables: HashMap<PathBuf, Result<Arc<Table>, String>>,
}

/// What the walk through one directory has met.
#[derive(Default)]
struct Listing {
    /// The directories so far, so that a link cannot lead into one of them again.
    seen: HashSet<(u64, u64)>,
    files: Vec<Found>,
    notices: Vec<String>,
    has_empty_table: bool,
}

impl<'a> Discovery<'a> {
    pub fn new(results: &'a OwnFiles, options: &'a ReadOptions) -> Self {
        Self { results, options, pool: TempFilePool::new(options), tables: HashMap::new() }
    }

    /// A file that is given by name is read whatever a log says of it.
    pub fn open_file(&mut self, path: &Path) -> Result<Input, Error> {
        let (mut found, mut notice) = (Found::loose(path.into()), None);
        if let Some((directory, name)) = path.parent().zip(path.file_name()).filter(|_| path.is_file())
            && let Some((kind, root, below)) = Kind::around(directory)
        {
            let table = self.table(&root, kind).ok();
            match table.and_then(|table| Found::in_table(path.into(), &table, &below.join(name))) {
                Some(live) => found = live,
                None => {
                    notice = Some(format!(
                        "{} is a table, and files in it that were given by name may hold replaced or deleted trips; \
                         give its directory instead.",
                        name_of(&root)
                    ));
                }
            }
        }
        let mut input = Input::open(&found, self.options)?;
        input.notices.extend(notice);
        self.pool.keep(input)
    }

    /// Opens the files in a directory and below it, in the order of their names.
    pub fn open_directory(&mut self, directory: &Path) -> Result<Vec<Input>, Error> {
        let name = name_of(directory);
        if table::is_log(directory) {
            return Err(Error::not_trips(&name, "it is a table's log; give the directory that it is in"));
        }
        let mut listing = Listing::default();
        self.list(directory, &mut listing)?;
        let Listing { files, mut notices, has_empty_table, .. } = listing;
        let (mut inputs, results) = (Vec::new(), self.results);
        let is_among = |paths: &[PathBuf], path: &Path| paths.iter().any(|other| is_same_file(other, path));
        for found in files.into_iter().filter(|found| !is_among(&results.recognised, &found.path)) {
            match Input::open(&found, self.options) {
                Ok(input) => inputs.push(self.pool.keep(input)?),
                // Spark writes one for a batch with no rows.
                Err(Error::Empty { .. }) if found.table.is_some() => {}
                Err(error) if found.table.is_some() => return Err(error),
                Err(_) if is_among(&results.named, &found.path) => {}
                Err(_) if self.passes_over(&found.path, &mut notices) => {}
                Err(error @ Error::Empty { .. }) => notices.push(format!("{error}, and was skipped.")),
                Err(Error::NotTrips { file, .. }) if !is_named_like_data(&found.path) => {
                    notices.push(format!("{file} is not trip data, and was skipped."));
                }
                Err(error) => return Err(error),
            }
        }
        let first = inputs.first_mut().ok_or_else(|| match has_empty_table {
            true => Error::not_trips(&name, "the table is empty: its log lists no files there"),
            false => Error::not_trips(&name, "the directory has no trip files"),
        })?;
        first.notices.append(&mut notices);
        Ok(inputs)
    }

    /// Whether a file that does not open as trips is one that lies beside downloaded ones, and so no mistake.
    pub fn passes_over(&self, path: &Path, notices: &mut Vec<String>) -> bool {
        let is_partial =
            path.extension().is_some_and(|own| PARTIAL_EXTENSIONS.iter().any(|other| own == *other));
        if is_partial && path.is_file() {
            notices.push(format!("{} is an unfinished download, and was skipped.", name_of(path)));
            return true;
        }
        ZoneFile::ALL.iter().any(|file| path.ends_with(file.name()) && path.is_file())
            || self.options.zones.path().is_some_and(|given| is_same_file(given, path))
    }

    fn table(&mut self, root: &Path, kind: Kind) -> Result<Arc<Table>, String> {
        let read = || Table::read(root, kind, self.options).map(Arc::new);
        self.tables.entry(root.into()).or_insert_with(read).clone()
    }

    fn list(&mut self, directory: &Path, listing: &mut Listing) -> Result<(), Error> {
        let unreadable = |error| Error::unreadable(&name_of(directory), error);
        if !listing.seen.insert(identity(&fs::metadata(directory).map_err(unreadable)?)) {
            return Ok(());
        }
        if let Some((kind, root, below)) = Kind::around(directory) {
            let table =
                self.table(&root, kind).map_err(|cause| Error::unreadable(&name_of(directory), cause))?;
            listing.add_table(directory, &table, &below);
            return Ok(());
        }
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
                path if path.is_dir() => self.list(&path, listing)?,
                path => listing.files.push(Found::loose(path)),
            }
        }
        Ok(())
    }
}

impl Listing {
    /// `below` leads from the table's root to the directory.
    fn add_table(&mut self, directory: &Path, table: &Arc<Table>, below: &Path) {
        let found =
            |file: &Path| Found::in_table(directory.join(file.strip_prefix(below).ok()?), table, file);
        let before = self.files.len();
        self.files.extend(table.files().filter_map(found));
        let count = self.files.len() - before;
        self.has_empty_table |= count == 0;
        let (name, files) = (name_of(directory), if count == 1 { "file" } else { "files" });
        self.notices
            .push(format!("{name}: read as {}, whose log lists {count} {files} there.", table.description));
    }
}

fn is_named_like_data(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| DATA_EXTENSIONS.iter().any(|data| extension.eq_ignore_ascii_case(data)))
}
