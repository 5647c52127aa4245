//! Delta Lake's transaction log: the latest checkpoint, and the commits after it.

pub mod action;
mod checkpoint;
pub mod segment;
pub mod snapshot;

use std::fs;
use std::path::Path;

use self::action::Action;
use self::segment::LogSegment;
use self::snapshot::Snapshot;
use super::Table;
use super::log_file::{self, RESTORE};
use crate::container::name_of;
use crate::options::ReadOptions;

pub const LOG: &str = "_delta_log";

pub fn read(root: &Path, options: &ReadOptions) -> Result<Table, String> {
    let mut names = log_file::list(root, LOG)?;
    // A writer that fails can leave an empty checkpoint behind.
    let is_empty = |name: &str| fs::metadata(root.join(LOG).join(name)).is_ok_and(|file| file.len() == 0);
    names.retain(|name| !(name.contains(".checkpoint.") && is_empty(name)));
    let segment = LogSegment::of(&names)?;

    let mut snapshot = Snapshot::default();
    snapshot.apply(checkpoint::read(root, &segment.checkpoint, options)?);
    for name in segment.commits {
        snapshot.apply(log_file::read(root, LOG, name, Action::parse_all)?);
    }
    let table = snapshot.into_table(segment.version)?;
    if let Some(missing) = table.files().find(|file| !root.join(file).is_file()) {
        return Err(format!("its Delta log lists {}, which is missing; {RESTORE}", name_of(missing)));
    }
    Ok(table)
}
