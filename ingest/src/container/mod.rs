//! Opening files, taking off the containers around them, and finding out their format.

mod discover;
mod flags;
mod folders;
mod origin;
mod partition;
mod recognise;
mod signature;
mod spool;
pub mod table;
mod temp_pool;
mod unpack;
mod workbook;
mod zone_names;

use std::collections::HashSet;
use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

pub use flags::fingerprint;
pub use origin::{Origin, TableFile};
pub use table::Table;
use taxi_trip::Columns;
use taxi_trip::text::printable;

use self::discover::{Discovery, Found};
use self::partition::Partition;
use crate::blob::Blob;
use crate::error::{Error, ReadError};
use crate::format::column_map::column_advice;
use crate::format::parquet::MemoryPool;
use crate::format::{Chunks, Format};
use crate::options::{ReadOptions, ZoneOptions};
use crate::value::{Ambiguity, Convention};

/// A file of trips whose format and columns are known.
#[derive(Debug)]
pub struct Input {
    name: String,
    path: Option<PathBuf>,
    /// Device and inode.
    identity: (u64, u64),
    /// The bytes as they were given.
    raw: Blob,
    /// The bytes to read trips from: the same, or what was unpacked from them.
    pub(crate) data: Blob,
    pub(crate) format: Box<dyn Format>,
    pub(crate) partition: Option<Partition>,
    found: Found,
    /// The names that it is read with.
    pub(crate) zones: ZoneOptions,
    origin: Origin,
    pub(crate) notices: Vec<String>,
    /// The convention for each `Ambiguity`, once a value has needed it.
    pub(crate) dialect: [OnceLock<Option<Convention>>; Ambiguity::COUNT],
    /// What a JSON file has keys for, once it has been read.
    pub(crate) keys: OnceLock<Columns>,
}

/// Opens files, the files in directories, and `-` for standard input. Whatever is not trip data is refused.
pub fn open(paths: &[PathBuf], options: &ReadOptions) -> Result<Vec<Input>, Error> {
    open_beside(paths, &OwnFiles::default(), options)
}

/// The files that a command may have written earlier.
#[derive(Default)]
pub struct OwnFiles {
    /// These have the name of a result. They are passed over unless they open as trips.
    pub named: Vec<PathBuf>,
    /// These are known to be results, and are passed over in any case.
    pub recognised: Vec<PathBuf>,
}

/// Like [`open`], for a command whose `results` may be in one of the directories.
pub fn open_beside(
    paths: &[PathBuf],
    results: &OwnFiles,
    options: &ReadOptions,
) -> Result<Vec<Input>, Error> {
    options.prepare()?;
    let (mut inputs, mut discovery) = (Vec::new(), Discovery::new(results, options));
    let (mut notices, mut passed_over) = (Vec::new(), None);
    for path in paths {
        if path != Path::new("-") && path.is_dir() {
            inputs.append(&mut discovery.open_directory(path)?);
        } else {
            match discovery.open_file(path) {
                // `*` brings in all that a download has left.
                Err(error) if discovery.passes_over(path, &mut notices) => passed_over = Some(error),
                input => inputs.push(input?),
            }
        }
    }
    match (inputs.first_mut(), passed_over) {
        (Some(first), _) => first.notices.append(&mut notices),
        (None, Some(error)) => return Err(error),
        (None, None) => {}
    }
    // What is said of a table or a partition would be said again for each of its files.
    let mut said = HashSet::new();
    inputs.iter_mut().for_each(|input| {
        input.notices.retain(|notice| notice.starts_with(&input.name) || said.insert(notice.clone()))
    });
    flags::check_columns(&mut inputs, options)?;
    Ok(inputs)
}

/// Fails if `output` is one of the inputs, under any name.
pub fn refuse_overwrite(inputs: &[Input], output: &Path) -> Result<(), Error> {
    match file_identity(output).and_then(|output| inputs.iter().find(|input| input.identity == output)) {
        Some(input) => Err(Error::OutputIsInput { output: name_of(output), input: input.name.clone() }),
        None => Ok(()),
    }
}

/// The same for an input that holds no trips, or is not open yet.
pub fn refuse_overwrite_of(input: &Path, output: &Path) -> Result<(), Error> {
    if is_same_file(input, output) {
        return Err(Error::OutputIsInput { output: name_of(output), input: name_of(input) });
    }
    Ok(())
}

/// Whether both paths lead to one file that exists.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    file_identity(a).is_some_and(|a| Some(a) == file_identity(b))
}

impl Input {
    fn open(found: &Found, options: &ReadOptions) -> Result<Self, Error> {
        let path = found.path.as_path();
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "standard input".into() } else { name_of(path) };
        let file = if is_stdin {
            io::stdin().as_fd().try_clone_to_owned().map(File::from)
        } else {
            File::open(path)
        };
        let file = file.map_err(|error| Error::unreadable(&name, error))?;
        if file.is_terminal() {
            return Err(Error::unreadable(&name, "it is a terminal; pipe trips in, or name a file"));
        }
        let metadata = file.metadata().map_err(|error| Error::unreadable(&name, error))?;
        let path = (metadata.is_file() && !is_stdin).then(|| path.to_path_buf());
        let raw = match &path {
            Some(path) => Blob::named(path, metadata.len()),
            None => unpack::spool_stream(&name, file, options)?,
        };
        Self::recognise(name, found, path, identity(&metadata), raw, options)
            .map(|input| input.try_found_names(options))
    }

    fn recognise(
        name: String,
        found: &Found,
        path: Option<PathBuf>,
        identity: (u64, u64),
        raw: Blob,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let (data, format) = recognise::recognise(&name, raw.clone(), options)
            .map_err(|error| partition::explain_missing_time(error, &found.folders, options))?;
        let mut notices = format.notices(&name);
        let partition = Partition::of(&found.folders, &*format, options, &mut notices)
            .map_err(|cause| Error::unreadable(&name, cause))?;
        let entry = found.table.as_ref().map(|(_, entry)| entry.clone());
        let origin =
            Origin::new(&name, entry, partition.as_ref().map_or(&[], |partition| &partition.folders));
        Ok(Self {
            name,
            path,
            identity,
            raw,
            data,
            format,
            partition,
            found: found.clone(),
            zones: options.zones.clone(),
            origin,
            notices,
            dialect: Default::default(),
            keys: OnceLock::new(),
        })
    }

    /// The same bytes, as other options see them.
    fn recognised_with(&self, options: &ReadOptions) -> Result<Self, Error> {
        let (name, path, raw) = (self.name.clone(), self.path.clone(), self.raw.clone());
        Self::recognise(name, &self.found, path, self.identity, raw, options)
    }

    /// Begins a pass over it, for the core and the `wanted` columns.
    pub(crate) fn chunks(
        &self,
        wanted: Columns,
        memory: &Arc<MemoryPool>,
    ) -> Result<Box<dyn Chunks<'_> + '_>, ReadError> {
        self.format.chunks(self.data.open()?, wanted, memory)
    }

    /// What to call it in messages: its path as given, safe to print.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its path, unless it is standard input or a pipe.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// Its length in bytes, as stored. Progress is counted in these.
    pub fn size(&self) -> u64 {
        self.raw.len()
    }

    /// The columns that it can fill. A large JSON file may have any, until it has been read.
    pub fn columns(&self) -> Columns {
        let own = self.keys.get().copied().unwrap_or_else(|| self.format.columns());
        self.partition.as_ref().map_or(own, |partition| own | partition.columns)
    }

    /// What tells it from another file with the same bytes.
    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    /// The table whose log lists it.
    pub fn table(&self) -> Option<&Arc<Table>> {
        self.found.table.as_ref().map(|(table, _)| table)
    }

    /// The keys of the folders that give it a column.
    fn partition_keys(&self) -> impl Iterator<Item = &String> {
        self.partition.iter().flat_map(|partition| &partition.folders).map(|folder| &folder.key)
    }

    /// Which columns it has, and how to point out one that was not found among them.
    pub fn column_advice(&self, options: &ReadOptions) -> String {
        column_advice(self.format.names(), options)
    }

    /// The XXH3-128 hash of its bytes, as stored.
    pub fn content_hash(&self) -> Result<u128, Error> {
        self.raw.hash().map_err(|error| Error::unreadable(&self.name, error))
    }

    /// Lets the reading of its trips do the work of a later [`Input::content_hash`], which spares a second pass.
    pub fn hash_while_reading(&self) {
        self.raw.running_hash();
    }
}

fn name_of(path: &Path) -> String {
    printable(&path.to_string_lossy()).into()
}

fn identity(metadata: &Metadata) -> (u64, u64) {
    (metadata.dev(), metadata.ino())
}

fn file_identity(path: &Path) -> Option<(u64, u64)> {
    fs::metadata(path).ok().filter(Metadata::is_file).map(|metadata| identity(&metadata))
}
