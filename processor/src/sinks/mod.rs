//! The CSV files, and their one writer.

mod directory;
mod log_file;
mod replace;

use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use taxi_queries::{Kind, Options, Record, TripRecord};
use taxi_trip::Rejection;

pub use directory::Directory;
pub use log_file::{LogChecksum, LogFile};
pub use replace::{replace_file, replace_table, replace_with};

/// Something that a run writes, as a file and as a topic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Output {
    Query(Kind),
    Late,
    Rejected,
}

impl Output {
    pub fn all() -> impl Iterator<Item = Self> {
        Kind::ALL.map(Self::Query).into_iter().chain([Self::Late, Self::Rejected])
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Query(kind) => kind.name(),
            Self::Late => "late",
            Self::Rejected => "rejected",
        }
    }

    pub fn file_name(self) -> &'static str {
        match self {
            Self::Query(kind) => kind.file_name(),
            Self::Late => "late.csv",
            Self::Rejected => "rejected.csv",
        }
    }

    /// The query, if this is a table. Everything else is a log.
    pub fn table(self) -> Option<Kind> {
        match self {
            Self::Query(kind) if kind.is_table() => Some(kind),
            _ => None,
        }
    }

    pub fn header(self, options: &Options) -> String {
        match self {
            Self::Query(kind) => kind.header(options),
            Self::Late => format!("{}\n", TripRecord::COLUMNS),
            Self::Rejected => "file,line,reason,text\n".to_owned(),
        }
    }

    /// Appends the CSV row, if it has one, of a record of this output's topic.
    pub fn csv_of(self, json: &[u8], out: &mut Vec<u8>) -> Result<()> {
        match self {
            Self::Query(kind) => kind.csv_of(json, out)?,
            Self::Late => serde_json::from_slice::<TripRecord>(json)?.write_csv(out),
            Self::Rejected => serde_json::from_slice::<RejectedRow>(json)?.write_csv(out),
        }
        Ok(())
    }
}

#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub struct RejectedRow(pub Rejection);

impl Record for RejectedRow {
    fn write_csv(&self, out: &mut Vec<u8>) {
        self.0.write_csv(out);
    }
}

/// Whether `path` still leads to a file or directory that is open.
fn is_at(open: &File, path: &Path) -> bool {
    let (Ok(open), Ok(named)) = (open.metadata(), path.metadata()) else { return false };
    (open.dev(), open.ino()) == (named.dev(), named.ino())
}
