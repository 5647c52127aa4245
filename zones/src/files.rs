use std::path::{Path, PathBuf};

use etcetera::BaseStrategy;

/// The command that puts both files in the cache.
pub const DOWNLOAD_COMMAND: &str = "taxi-producer download zones";

/// One of the files that describe TLC's taxi zones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ZoneFile {
    /// The names.
    Lookup,
    /// The outlines, as a zipped shapefile.
    Shapes,
}

impl ZoneFile {
    /// Both files.
    pub const ALL: [Self; 2] = [Self::Lookup, Self::Shapes];

    /// What TLC calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lookup => "taxi_zone_lookup.csv",
            Self::Shapes => "taxi_zones.zip",
        }
    }

    /// Its copies, the preferred one first: those in these directories, and then the cache's.
    pub fn copies(self, directories: &[PathBuf]) -> impl Iterator<Item = PathBuf> {
        self.copies_in(directories.iter().cloned().chain(cache_directory()))
    }

    /// Its copies in these directories alone.
    pub fn copies_in(
        self,
        directories: impl IntoIterator<Item: AsRef<Path>>,
    ) -> impl Iterator<Item = PathBuf> {
        let paths = directories.into_iter().map(move |directory| directory.as_ref().join(self.name()));
        paths.filter(|path| path.is_file())
    }
}

/// `$XDG_CACHE_HOME/taxistream`, or else `~/.cache/taxistream`. `None` for a user with no home.
pub fn cache_directory() -> Option<PathBuf> {
    Some(etcetera::choose_base_strategy().ok()?.cache_dir().join("taxistream"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copies_come_in_the_order_of_their_directories() {
        let directories = [(); 3].map(|()| tempfile::tempdir().unwrap());
        let paths = directories.each_ref().map(|directory| directory.path().join("taxi_zones.zip"));
        std::fs::create_dir(&paths[0]).unwrap();
        paths[1..].iter().for_each(|path| std::fs::write(path, "").unwrap());
        let searched = directories.each_ref().map(|directory| directory.path().to_owned());
        assert_eq!(Vec::from_iter(ZoneFile::Shapes.copies(&searched).take(2)), paths[1..]);
    }
}
