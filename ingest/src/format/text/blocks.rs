use std::io::{self, Read};

use super::lines::{self, LINE_LIMIT, line_too_long};
use super::record::{CsvRecord, CsvSplitter};
use crate::error::ReadError;

/// Large enough that a block's trips make a useful sorted run, small enough to stay in a core's cache.
const BLOCK_SIZE: usize = 1 << 20;

/// Cuts a stream of text into blocks of whole rows, which can then be read in any order.
pub struct Blocks {
    stream: Box<dyn Read + Send>,
    splitter: Option<CsvSplitter>,
    pub(super) block_size: usize,
    /// The start of a row that the last block did not finish.
    carried: Vec<u8>,
    ended: bool,
}

impl Blocks {
    pub fn new(stream: Box<dyn Read + Send>, splitter: Option<CsvSplitter>) -> Self {
        Self { stream, splitter, block_size: BLOCK_SIZE, carried: Vec::new(), ended: false }
    }

    /// Whether the last block has been given out.
    pub fn ended(&self) -> bool {
        self.ended
    }

    /// Puts the next block at the start of the buffer and gives its length, which is 0 at the end.
    pub fn next(&mut self, buffer: &mut Vec<u8>) -> Result<usize, ReadError> {
        while !self.ended {
            // A stray quote looks one limit ahead, and may find a line of the same length there.
            if self.carried.len() > 2 * LINE_LIMIT + 2 {
                return Err(line_too_long());
            }
            let (start, size) = (self.carried.len(), self.carried.len() + self.block_size);
            if buffer.len() < size {
                buffer.resize(size, 0);
            }
            buffer[..start].copy_from_slice(&self.carried);
            let filled = start + fill(&mut self.stream, &mut buffer[start..size])?;
            if filled < size {
                self.ended = true;
                return Ok(filled);
            }
            let length = self.whole_rows(&buffer[..filled]);
            self.carried.clear();
            self.carried.extend_from_slice(&buffer[length..filled]);
            if length > 0 {
                return Ok(length);
            }
        }
        Ok(0)
    }

    /// The length of the rows that are sure to be complete.
    fn whole_rows(&self, text: &[u8]) -> usize {
        // A final CR may be half of a CRLF.
        let text = &text[..lines::last_start(text.strip_suffix(b"\r").unwrap_or(text))];
        let Some(splitter) = self.splitter else { return text.len() };
        let (mut at, mut record) = (0, CsvRecord::default());
        while let Some(quote) = memchr::memchr(b'"', &text[at..]) {
            at += lines::last_start(&text[at..at + quote]);
            let extent = splitter.split(&text[at..], &mut record);
            if extent.wants_more {
                return at;
            }
            at += extent.next;
        }
        text.len()
    }
}

/// Reads until the buffer is full or the stream ends.
fn fill(stream: &mut dyn Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match stream.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}
