//! The result files, and their one writer.

mod checksum;
mod directory;
mod export;
mod log_file;
mod parquet;
mod recognise;
mod replace;
mod table_files;
mod view_files;

use std::collections::BTreeMap;
use std::fs::File;
use std::mem;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use taxi_dashboard::IndexWriter;
use taxi_queries::rows::{Csv, Encoded, Format, Output};

pub use checksum::LogChecksum;
pub use directory::{Directory, names_of};
pub use export::{Export, ExportNames};
pub use log_file::LogFile;
pub use replace::{replace_file, replace_with};
pub use table_files::TableFiles;

/// One output in one format, at one path.
#[derive(Clone)]
pub struct ResultFile {
    pub output: Arc<Output>,
    pub format: Format,
    pub path: PathBuf,
    /// What the file begins with.
    pub header: String,
}

impl ResultFile {
    /// A view's file has a header in any case, since its columns are written down nowhere else.
    pub fn csv(output: &Arc<Output>, directory: &Path, with_header: bool) -> Self {
        let header = if with_header || output.is_view { Csv::header(output) } else { String::new() };
        Self {
            output: Arc::clone(output),
            format: Format::Csv,
            path: directory.join(output.csv_file()),
            header,
        }
    }

    /// The hidden files in which the dashboard finds this one's rows by time, with the counts that it omits.
    fn index_files(&self) -> Option<[PathBuf; 2]> {
        let names = IndexWriter::file_names(&self.output).filter(|_| self.format == Format::Csv)?;
        Some(names.map(|name| self.path.with_file_name(name)))
    }
}

/// The open files of a run.
#[derive(Default)]
pub struct FileSink {
    pub logs: BTreeMap<PathBuf, LogFile>,
    /// By the table's name.
    pub tables: BTreeMap<String, TableFiles>,
}

impl FileSink {
    /// Appends each log's new rows to its files.
    pub fn append(&mut self, new: &BTreeMap<String, Encoded>, sync: bool) -> Result<()> {
        for log in self.logs.values_mut() {
            let Some(rows) = new.get(&log.spec.output.name) else { continue };
            log.append(rows)?;
            if sync {
                log.sync()?;
            }
        }
        Ok(())
    }

    /// Gives up the files of the outputs with these names.
    pub fn split_off(&mut self, has_output: impl Fn(&str) -> bool) -> Self {
        let (logs, tables);
        (logs, self.logs) =
            mem::take(&mut self.logs).into_iter().partition(|(_, log)| has_output(&log.spec.output.name));
        (tables, self.tables) =
            mem::take(&mut self.tables).into_iter().partition(|(name, _)| has_output(name));
        Self { logs, tables }
    }

    pub fn absorb(&mut self, mut other: Self) {
        self.logs.append(&mut other.logs);
        self.tables.append(&mut other.tables);
    }

    /// Whether it has the files of this output.
    pub fn has(&self, output: &Output) -> bool {
        self.tables.contains_key(&output.name)
            || self.logs.values().any(|log| log.spec.output.name == output.name)
    }

    pub fn table(&mut self, name: &str) -> Result<&mut TableFiles> {
        self.tables.get_mut(name).with_context(|| format!("{name} is no table of this run"))
    }

    /// Rewrites the files of the tables that have changed. A large one may be put off, unless this `is_last`.
    pub fn write_tables(&mut self, is_last: bool) -> Result<()> {
        self.tables.values_mut().filter(|table| is_last || table.is_due()).try_for_each(TableFiles::write)
    }

    /// A log's file that someone else has deleted or changed.
    pub fn damaged_log(&self) -> Option<&Path> {
        self.logs.iter().find(|(_, log)| !log.is_intact()).map(|(path, _)| path.as_path())
    }
}

/// Whether `path` still leads to a file or directory that is open.
fn is_at(open: &File, path: &Path) -> bool {
    let (Ok(open), Ok(named)) = (open.metadata(), path.metadata()) else { return false };
    (open.dev(), open.ino()) == (named.dev(), named.ino())
}
