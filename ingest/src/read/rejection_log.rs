//! Rejected rows, kept in order. There may be any number, so past a megabyte they go to a temporary file.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom, Write};

use taxi_trip::Rejection;

use crate::error::Error;
use crate::format::batch::rejections::{ChunkRejections, unpack};
use crate::options::TempSpace;

const MEMORY_LIMIT: usize = 1 << 20;

/// The rejections of a whole stretch.
pub struct RejectionLog {
    temp_space: TempSpace,
    /// The file, the lines before it and the count of each chunk that has any.
    chunks: Vec<(String, u64, u64)>,
    older: Option<File>,
    newer: Vec<u8>,
}

impl RejectionLog {
    pub(super) fn new(temp_space: TempSpace) -> Self {
        Self { temp_space, chunks: Vec::new(), older: None, newer: Vec::new() }
    }

    pub(super) fn append(
        &mut self,
        rejected: &ChunkRejections,
        file: &str,
        lines_before: u64,
    ) -> Result<(), Error> {
        if rejected.count() == 0 {
            return Ok(());
        }
        self.chunks.push((file.into(), lines_before, rejected.count()));
        self.newer.extend_from_slice(rejected.bytes());
        if self.newer.len() > MEMORY_LIMIT {
            let older = match &mut self.older {
                Some(older) => older,
                none => none.insert(self.temp_space.file()?),
            };
            older.write_all(&self.newer).map_err(|error| self.temp_space.error(error))?;
            self.newer.clear();
        }
        Ok(())
    }

    /// Each call starts from the first.
    pub fn iter(&mut self) -> impl Iterator<Item = Result<Rejection, Error>> {
        let Self { temp_space, chunks, older, newer } = &*self;
        let mut failure = older.as_ref().and_then(|mut file| file.seek(SeekFrom::Start(0)).err());
        let mut bytes: Box<dyn BufRead + Send> = match older {
            Some(file) => Box::new(BufReader::new(file).chain(&newer[..])),
            None => Box::new(&newer[..]),
        };
        let places = chunks.iter().flat_map(|(file, lines, count)| (0..*count).map(move |_| (file, *lines)));
        places.map(move |(file, lines_before)| {
            let rejection = failure.take().map_or_else(|| unpack(&mut bytes, file, lines_before), Err);
            rejection.map_err(|error| temp_space.error(error))
        })
    }
}
