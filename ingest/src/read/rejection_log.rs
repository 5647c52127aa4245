//! Rejected rows, kept in order. There may be any number, so past a megabyte they go to a temporary file.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};

use crate::options::Scratch;
use crate::rejection::cut;
use crate::{Error, Rejection};

const MEMORY_LIMIT: usize = 1 << 20;

/// The rejections of one chunk, packed, with lines that count from its start.
#[derive(Default)]
pub struct Rejected {
    bytes: Vec<u8>,
    count: u64,
}

impl Rejected {
    pub fn push(&mut self, line: u64, reason: &str, text: &[u8]) {
        self.bytes.extend_from_slice(&line.to_le_bytes());
        for part in [cut(reason.as_bytes(), Rejection::TEXT_LIMIT), cut(text, Rejection::TEXT_LIMIT)] {
            self.bytes.extend_from_slice(&(part.len() as u16).to_le_bytes());
            self.bytes.extend_from_slice(part.as_bytes());
        }
        self.count += 1;
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn nth(&self, index: u64, file: &str, lines_before: u64) -> Option<Rejection> {
        let mut bytes = &self.bytes[..];
        std::iter::from_fn(|| unpack(&mut bytes, file, lines_before).ok()).nth(index as usize)
    }
}

fn unpack(bytes: &mut impl Read, file: &str, lines_before: u64) -> io::Result<Rejection> {
    let mut line = [0; 8];
    bytes.read_exact(&mut line)?;
    let mut part = || {
        let mut length = [0; 2];
        bytes.read_exact(&mut length)?;
        io::read_to_string(bytes.by_ref().take(u16::from_le_bytes(length).into()))
    };
    Ok(Rejection {
        file: file.into(),
        line: lines_before + u64::from_le_bytes(line),
        reason: part()?,
        text: part()?,
    })
}

/// The rejections of a whole stretch.
pub struct RejectionLog {
    scratch: Scratch,
    /// The file, the lines before it and the count of each chunk that has any.
    chunks: Vec<(String, u64, u64)>,
    older: Option<File>,
    newer: Vec<u8>,
}

impl RejectionLog {
    pub(super) fn new(scratch: Scratch) -> Self {
        Self { scratch, chunks: Vec::new(), older: None, newer: Vec::new() }
    }

    pub(super) fn append(&mut self, rejected: &Rejected, file: &str, lines_before: u64) -> Result<(), Error> {
        if rejected.count == 0 {
            return Ok(());
        }
        self.chunks.push((file.into(), lines_before, rejected.count));
        self.newer.extend_from_slice(&rejected.bytes);
        if self.newer.len() > MEMORY_LIMIT {
            let older = match &mut self.older {
                Some(older) => older,
                none => none.insert(self.scratch.file()?),
            };
            older.write_all(&self.newer).map_err(|error| self.scratch.error(error))?;
            self.newer.clear();
        }
        Ok(())
    }

    /// Each call starts from the first.
    pub fn iter(&mut self) -> impl Iterator<Item = Result<Rejection, Error>> {
        let Self { scratch, chunks, older, newer } = &*self;
        let mut failure = older.as_ref().and_then(|mut file| file.seek(SeekFrom::Start(0)).err());
        let mut bytes: Box<dyn BufRead + Send> = match older {
            Some(file) => Box::new(BufReader::new(file).chain(&newer[..])),
            None => Box::new(&newer[..]),
        };
        let places = chunks.iter().flat_map(|(file, lines, count)| (0..*count).map(move |_| (file, *lines)));
        places.map(move |(file, lines_before)| {
            let rejection = failure.take().map_or_else(|| unpack(&mut bytes, file, lines_before), Err);
            rejection.map_err(|error| scratch.error(error))
        })
    }
}
