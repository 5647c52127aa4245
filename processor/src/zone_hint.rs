//! The one line that says how to get TLC's zone files.

use taxi_dashboard::Dashboard;
use taxi_trip::text::printable;
use taxi_zones::{DOWNLOAD_COMMAND, ZoneFile};

/// Warns of the damaged copies of these files that the dashboard has met, and says how to get what it lacks.
pub fn for_dashboard(dashboard: &Dashboard, unchecked: &[ZoneFile]) {
    let (has_names, has_shapes, faults) = dashboard.zone_files();
    for fault in faults.iter().filter(|fault| unchecked.iter().any(|file| fault.contains(file.name()))) {
        tracing::warn!("{}; going on without that file", printable(fault));
    }
    match (has_names, has_shapes) {
        (false, false) => tell("names and a map"),
        (false, true) => for_names(),
        (true, false) => tell("a map"),
        (true, true) => {}
    }
}

pub fn for_names() {
    tell("names");
}

fn tell(what: &str) {
    tracing::info!("for {what} of the zones, run `{DOWNLOAD_COMMAND}`");
}
