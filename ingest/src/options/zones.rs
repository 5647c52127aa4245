use std::fs;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use taxi_trip::ZoneNames;
use taxi_trip::text::{fold, printable};
use xxhash_rust::xxh3::xxh3_64;

use crate::error::Error;

/// Where the zones' names come from.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(about = None, long_about = None)]
pub struct ZoneOptions {
    /// TLC's taxi_zone_lookup.csv, to read and show zones by name
    #[arg(long, value_name = "FILE")]
    zone_names: Option<PathBuf>,
    #[arg(skip)]
    loaded: OnceLock<ZoneNames>,
}

impl ZoneOptions {
    /// The lookup file, if one was given.
    pub fn path(&self) -> Option<&Path> {
        self.zone_names.as_deref()
    }

    /// Reads the lookup file, unless it has been read.
    pub fn load(&self) -> Result<Option<&ZoneNames>, Error> {
        let (Some(path), None) = (self.path(), self.names()) else { return Ok(self.names()) };
        let file = String::from(printable(&path.to_string_lossy()));
        let text = fs::read(path).map_err(|cause| Error::unreadable(&file, cause))?;
        let names = ZoneNames::parse(&String::from_utf8_lossy(&text))
            .map_err(|(line, cause)| Error::Line { file, line: line as u64, cause })?;
        Ok(Some(self.loaded.get_or_init(|| names)))
    }

    pub(crate) fn names(&self) -> Option<&ZoneNames> {
        self.loaded.get()
    }

    /// The flag with a hash of the names in place of the path, as a state stores it. The text is stable.
    pub fn fingerprint(&self) -> Option<String> {
        let lines: String =
            self.names()?.iter().map(|(id, name)| format!("{id},{}\n", fold(&name.zone))).collect();
        Some(format!("--zone-names {:016x}", xxh3_64(lines.as_bytes())))
    }
}
