//! The one line that says how to get TLC's zone files.

use std::path::PathBuf;

use taxi_zones::{DOWNLOAD_COMMAND, ZoneFile};

/// Says how to get names and a map, if either is lacking. The names may have been given by flag.
pub fn for_dashboard(directories: &[PathBuf], has_names: bool) {
    let lacks = |file: ZoneFile| file.copies(directories).next().is_none();
    let what = match (!has_names && lacks(ZoneFile::Lookup), lacks(ZoneFile::Shapes)) {
        (true, true) => "names and a map",
        (true, false) => "names",
        (false, true) => "a map",
        (false, false) => return,
    };
    tracing::info!("for {what} of the zones, run `{DOWNLOAD_COMMAND}`");
}
