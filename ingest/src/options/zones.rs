use std::collections::HashSet;
use std::fs;
use std::path::{self, Path, PathBuf};
use std::sync::{Arc, OnceLock};

use taxi_trip::ZoneNames;
use taxi_trip::text::{fold, printable};
use taxi_zones::{DOWNLOAD_COMMAND, ZoneFile, read_names};
use xxhash_rust::xxh3::xxh3_64;

use crate::error::Error;

/// What the names' part of a stored fingerprint begins with, also if no flag gave them.
const STORED_FLAG: &str = "--zone-names ";

/// Where the zones' names come from: the flag, or else a lookup file that is found.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(about = None, long_about = None)]
pub struct ZoneOptions {
    /// TLC's lookup file, to read and show zones by name [default: taxi_zone_lookup.csv beside the input, or else
    /// the one of `taxi-producer download zones`]
    #[arg(long, value_name = "FILE")]
    zone_names: Option<PathBuf>,
    /// Nothing is searched, not even the cache, until there are some.
    #[arg(skip)]
    directories: Vec<PathBuf>,
    /// Shared by clones, so that a damaged file is told of once.
    #[arg(skip)]
    loaded: Arc<OnceLock<Option<Lookup>>>,
    #[arg(skip)]
    is_lenient: bool,
}

#[derive(Debug)]
struct Lookup {
    file: String,
    names: ZoneNames,
}

impl ZoneOptions {
    /// Has the zone files looked for beside these files and in these directories, and then in the cache. The
    /// current directory stands in for a pipe, or for no input at all.
    pub fn look_beside(&mut self, inputs: &[PathBuf]) {
        let place = |path: &PathBuf| match path.parent() {
            _ if path.is_dir() => path.clone(),
            Some(parent) if path.is_file() && !parent.starts_with("/dev/fd") => Path::new(".").join(parent),
            _ => PathBuf::from("."),
        };
        let here = inputs.is_empty().then(|| PathBuf::from("."));
        let places = self.zone_names.iter().chain(inputs).map(place).chain(here);
        let mut seen = HashSet::new();
        let absolute = places.map(|place| path::absolute(&place).unwrap_or(place));
        self.directories = absolute.filter(|place| seen.insert(place.clone())).collect();
    }

    /// Where the zone files are looked for before the cache.
    pub fn directories(&self) -> &[PathBuf] {
        &self.directories
    }

    /// The lookup file, if the flag gave one.
    pub fn path(&self) -> Option<&Path> {
        self.zone_names.as_deref()
    }

    /// The names, if the flag gave them.
    pub fn given(&self) -> Result<Option<ZoneNames>, Error> {
        Ok(if self.path().is_some() { self.load()?.cloned() } else { None })
    }

    /// Reads the lookup file, unless it has been read. Only the flag's file can be an error.
    pub fn load(&self) -> Result<Option<&ZoneNames>, Error> {
        if self.loaded.get().is_none() {
            let given = self.path().map(Lookup::read).transpose()?;
            self.loaded.get_or_init(|| given.or_else(|| self.find()));
        }
        Ok(self.names())
    }

    fn find(&self) -> Option<Lookup> {
        self.directories.first()?;
        let warn = |error: &Error| tracing::warn!("{error}; going on without that file");
        ZoneFile::Lookup
            .copies(&self.directories)
            .find_map(|path| Lookup::read_found(&path).inspect_err(warn).ok())
    }

    fn lookup(&self) -> Option<&Lookup> {
        self.loaded.get()?.as_ref()
    }

    /// The names, once they have been [loaded](Self::load).
    pub fn names(&self) -> Option<&ZoneNames> {
        Some(&self.lookup()?.names)
    }

    /// Whether there are names that no flag gave.
    pub(crate) fn are_found(&self) -> bool {
        self.path().is_none() && self.names().is_some()
    }

    /// Whether a column like `pickup_zone` is read.
    pub(crate) fn reads_columns_of_names(&self) -> bool {
        self.names().is_some() && (self.path().is_some() || self.is_lenient)
    }

    /// With found names, reads a column like `pickup_zone` too. Such a column is ignored without them, so a value
    /// that names no zone must not reject its row.
    pub(crate) fn lenient(&self) -> Self {
        Self { is_lenient: self.are_found(), ..self.clone() }
    }

    pub(crate) fn is_lenient(&self) -> bool {
        self.is_lenient
    }

    /// The flag with a hash of the names in place of the path, as a state stores it. The text is stable.
    pub fn fingerprint(&self) -> Option<String> {
        let lines: String =
            self.names()?.iter().map(|(id, name)| format!("{id},{}\n", fold(&name.zone))).collect();
        Some(format!("{STORED_FLAG}{:016x}", xxh3_64(lines.as_bytes())))
    }

    /// The hash of the names in a stored fingerprint.
    pub(crate) fn stored_hash(fingerprint: &str) -> Option<&str> {
        fingerprint.split_once(STORED_FLAG)?.1.split(' ').next()
    }

    /// What a refusal adds if the `stored` fingerprint has other names than these. Otherwise it is empty.
    pub fn remark_on(&self, stored: &str) -> String {
        let own = self.fingerprint().unwrap_or_default();
        match Self::stored_hash(stored) {
            Some(hash) if Some(hash) != Self::stored_hash(&own) => format!(" ({})", self.change()),
            _ => String::new(),
        }
    }

    /// Says which file has taken the place of the one that a state was made with, and the way back.
    pub fn change(&self) -> String {
        match self.lookup() {
            Some(Lookup { file, .. }) => {
                format!(
                    "{file} is not the lookup file that was used then; --zone-names gives the earlier one"
                )
            }
            None => format!(
                "the {} that was used then is not found; --zone-names gives it, and `{DOWNLOAD_COMMAND}` gets TLC's",
                ZoneFile::Lookup.name()
            ),
        }
    }
}

impl Lookup {
    fn read(path: &Path) -> Result<Self, Error> {
        let file = String::from(printable(&path.to_string_lossy()));
        let text = fs::read(path).map_err(|cause| Error::unreadable(&file, cause))?;
        match ZoneNames::parse(&String::from_utf8_lossy(&text)) {
            Ok(names) => Ok(Self { file, names }),
            Err((line, cause)) => Err(Error::Line { file, line: line as u64, cause }),
        }
    }

    fn read_found(path: &Path) -> Result<Self, Error> {
        let file = String::from(printable(&path.to_string_lossy()));
        let names = fs::File::open(path).map_err(|cause| cause.to_string()).and_then(read_names);
        Ok(Self { names: names.map_err(|cause| Error::unreadable(&file, cause))?, file })
    }
}
