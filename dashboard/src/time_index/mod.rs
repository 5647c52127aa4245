//! Finds a log's rows by their time.
//!
//! A log is in order of time only within a stretch, so it cannot be bisected. Its index lists its blocks. For top
//! routes the processor stores that list; any other log is read once, and then followed as it grows.

mod block;
mod log;
mod search;
mod stored;

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use taxi_queries::rows::{DataType, Output};
use taxi_trip::Time;

pub(crate) use self::block::{Block, HOUR, hour};
use self::log::{Identity, TimedLog};
use self::search::TimedRow;
pub use self::stored::IndexWriter;
use crate::Error;
use crate::result_dir::ResultDir;

/// The blocks of the logs that have no stored index, by their files. Each list lacks its open block.
#[derive(Default)]
pub(crate) struct ScannedLogs(Mutex<HashMap<String, (Identity, Vec<Block>)>>);

/// A log as it was at one moment, with all its blocks.
pub(crate) struct IndexedLog {
    log: TimedLog,
    counts: Option<File>,
    pub blocks: Vec<Block>,
}

impl ScannedLogs {
    /// The latest rows at or before a time that fill so many bytes, in order, and how many such rows there are in all.
    pub fn until(
        &self,
        dir: &ResultDir,
        output: &Output,
        at: Time,
        bytes: u64,
    ) -> Result<(Vec<TimedRow>, u64), Error> {
        let is_ranking = output.fields.iter().any(|field| matches!(field.data_type, DataType::List(..)));
        let search = || -> Result<io::Result<_>, Error> {
            let Some(log) = self.open(dir, output)? else { return Ok(Ok(Default::default())) };
            let within = is_ranking.then(|| log.busiest_stretch(at)).flatten().unwrap_or(0..u64::MAX);
            Ok(log.until(at, bytes, within))
        };
        if let Ok(found) = search()? {
            return Ok(found);
        }
        // The file may have been rewritten in place.
        self.lock().remove(&output.csv_file());
        search()?.map_err(|cause| Error::Read(output.csv_file().into(), cause))
    }

    /// None if the output has no file yet.
    pub fn open(&self, dir: &ResultDir, output: &Output) -> Result<Option<IndexedLog>, Error> {
        let time_column = output.time_column.ok_or_else(|| {
            Error::BadRequest(format!("{} has no time to go by; leave out `at`", output.name))
        })?;
        let mut stored = [None, None];
        for (file, name) in stored.iter_mut().zip(IndexWriter::file_names(output).iter().flatten()) {
            *file = dir.with_file(name, Ok)?;
        }
        let name = output.csv_file();
        dir.with_file(&name, |file| {
            let log = TimedLog::new(file, time_column)?;
            if let [Some(index), Some(counts)] = stored
                && let Some(mut blocks) = stored::read(&log, &index, &counts)?
            {
                let (cutter, _) = log.scan(&mut blocks, Some(&counts))?;
                blocks.extend(cutter.into_open());
                return Ok(IndexedLog { log, counts: Some(counts), blocks });
            }
            Ok(IndexedLog { blocks: self.scan(&name, &log)?, log, counts: None })
        })
    }

    /// Reads what is new in the log, or all of it if it has been replaced.
    fn scan(&self, name: &str, log: &TimedLog) -> io::Result<Vec<Block>> {
        let mut scanned = self.lock();
        let known = scanned.remove(name).filter(|(identity, _)| *identity == log.identity);
        let mut blocks = known.map(|(_, blocks)| blocks).unwrap_or_default();
        // A restart cuts a log back to its last commit.
        blocks.retain(|block| block.place.end.csv <= log.length);
        if !log.has_ends_of(&blocks)? {
            blocks.clear();
        }
        let (cutter, _) = log.scan(&mut blocks, None)?;
        scanned.insert(name.to_owned(), (log.identity, blocks.clone()));
        blocks.extend(cutter.into_open());
        Ok(blocks)
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<String, (Identity, Vec<Block>)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
