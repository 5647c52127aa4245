//! Finds the zones' names and shapes, and reads them again when their files change.

use std::collections::HashMap;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use taxi_trip::ZoneNames;
use taxi_zones::{ZoneFile, ZoneShapes, read_names};

/// What is known of the zones at one moment.
pub(crate) struct Zones {
    pub names: Option<Arc<ZoneNames>>,
    pub shapes: Option<Arc<ZoneShapes>>,
    /// What is wrong with each copy that was passed over.
    pub faults: Vec<String>,
    /// Changes when the names or the shapes may have.
    pub stamp: u64,
}

impl Zones {
    /// A zone's name and borough, from the lookup file or else from the shapefile.
    pub fn name(&self, id: u16) -> (Option<String>, Option<String>) {
        let listed =
            || self.names.as_ref()?.get(id).map(|name| (Some(name.zone.clone()), name.borough.clone()));
        let drawn = || self.shapes.as_ref()?.get(id).map(|shape| (shape.name.clone(), shape.borough.clone()));
        listed().or_else(drawn).unwrap_or_default()
    }
}

pub(crate) struct ZoneSource {
    /// Those of `--zone-names`.
    given: Option<Arc<ZoneNames>>,
    pub cache: Mutex<Option<PathBuf>>,
    names: Copies<ZoneNames>,
    shapes: Copies<ZoneShapes>,
    /// Random, so that a page which outlives the server sees a new stamp.
    hasher: RandomState,
}

impl ZoneSource {
    pub fn new(given: Option<ZoneNames>) -> Self {
        Self {
            given: given.map(Arc::new),
            cache: Mutex::new(taxi_zones::cache_directory()),
            names: Copies { file: ZoneFile::Lookup, read: read_names, known: Mutex::default() },
            shapes: Copies {
                file: ZoneFile::Shapes,
                read: |file| ZoneShapes::read(BufReader::new(file)),
                known: Mutex::default(),
            },
            hasher: RandomState::new(),
        }
    }

    /// The first good copy of each file in these directories or the cache.
    pub fn find(&self, mut directories: Vec<PathBuf>) -> Zones {
        directories.extend(self.cache.lock().unwrap_or_else(PoisonError::into_inner).clone());
        let (mut faults, mut versions) = (Vec::new(), Vec::new());
        let names = self.given.clone().or_else(|| self.names.first(&directories, &mut faults, &mut versions));
        let shapes = self.shapes.first(&directories, &mut faults, &mut versions);
        Zones { names, shapes, faults, stamp: self.hasher.hash_one(versions) }
    }
}

/// A file's length and the time of its last change.
type Version = (u64, Option<SystemTime>);
type Content<T> = Result<Arc<T>, String>;

/// The copies of one zone file that have been read.
struct Copies<T> {
    file: ZoneFile,
    read: fn(File) -> Result<T, String>,
    known: Mutex<HashMap<PathBuf, (Version, Content<T>)>>,
}

impl<T> Copies<T> {
    fn first(
        &self,
        directories: &[PathBuf],
        faults: &mut Vec<String>,
        versions: &mut Vec<(PathBuf, Version)>,
    ) -> Option<Arc<T>> {
        self.file.copies_in(directories).find_map(|path| match self.content(&path) {
            Ok((version, content)) => {
                versions.push((path, version));
                Some(content)
            }
            Err(cause) => {
                let fault = format!("cannot use {}: {cause}", path.display());
                faults.extend(Some(fault).filter(|fault| !faults.contains(fault)));
                None
            }
        })
    }

    fn content(&self, path: &Path) -> Result<(Version, Arc<T>), String> {
        let file = File::open(path).map_err(|error| error.to_string())?;
        let metadata = file.metadata().map_err(|error| error.to_string())?;
        let version = (metadata.len(), metadata.modified().ok());
        // Held while the file is read, so that requests which come together read it once.
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        known.retain(|other, (seen, _)| other != path || *seen == version);
        let (_, content) =
            known.entry(path.into()).or_insert_with(|| (version, (self.read)(file).map(Arc::new)));
        Ok((version, content.clone()?))
    }
}
