//! What to do with the files. Compose's producer turns this module's notice off by its name.

use std::path::Path;

use taxi_wire::quote_path;

use super::months::{Fleet, Month};

/// Shows the command that runs the files.
pub fn suggest(fleet: Fleet, months: &[Month], directory: &Path) {
    let usable = months.iter().filter(|&&month| fleet.has_dropoffs(month));
    let usable: Vec<String> =
        usable.map(|&month| quote_path(&directory.join(fleet.file_name(month)))).collect();
    if usable.len() < months.len() {
        tracing::warn!(
            "for-hire trips have no dropoff time before 2017, so taxi-processor cannot run those months"
        );
    }
    if !usable.is_empty() {
        tracing::info!(
            "next:\n  taxi-processor run --input {} --output results --listen 8080",
            usable.join(" ")
        );
    }
}
