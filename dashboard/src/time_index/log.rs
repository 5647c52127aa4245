//! A log's CSV file, read by the positions of its rows.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::os::unix::fs::MetadataExt;
use std::time::SystemTime;

use super::block::{Block, Cutter, time_of};

/// Far longer than any row.
const LINE_LIMIT: u64 = 1 << 20;
/// A century of hours. Only a file whose rows are in no order of time has more blocks.
pub(super) const MOST_BLOCKS: usize = 1_000_000;

pub(super) type Identity = (u64, Option<SystemTime>);

pub(super) struct TimedLog {
    file: File,
    pub time_column: usize,
    /// Positions leave it out, so that they outlive a change of `--headers`.
    pub header: u64,
    /// Of the rows, when the file was opened.
    pub length: u64,
    /// Its inode and when that was made, which change when another run replaces the file.
    pub identity: Identity,
}

impl TimedLog {
    pub fn new(file: File, time_column: usize) -> io::Result<Self> {
        let metadata = file.metadata()?;
        let (length, identity) = (metadata.len(), (metadata.ino(), metadata.created().ok()));
        let mut log = Self { file, time_column, header: 0, length, identity };
        let first = log.row_at(0)?;
        if time_of(&first, time_column).is_none() {
            log.header = first.len() as u64;
            log.length = length.saturating_sub(log.header);
        }
        Ok(log)
    }

    pub fn read(&self, rows: Range<u64>) -> io::Result<Vec<u8>> {
        read_range(&self.file, self.header + rows.start..self.header + rows.end)
    }

    /// Whether the first and the last of the blocks begin as they did. If so, the file is taken to be the same.
    pub fn has_ends_of(&self, blocks: &[Block]) -> io::Result<bool> {
        for block in blocks.first().into_iter().chain(blocks.last()) {
            if !block.begins_with(&self.row_at(block.place.start.csv)?) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Cuts the whole rows that follow `blocks`, and adds the blocks that end. A row with no counts has an empty line.
    ///
    /// Also returns how many such rows there were.
    pub fn scan(&self, blocks: &mut Vec<Block>, counts: Option<&File>) -> io::Result<(Cutter, u64)> {
        let mut cutter = Cutter::after(blocks, self.time_column);
        let rest = from(&self.file, self.header + cutter.next.csv)?.take(self.length - cutter.next.csv);
        let mut rows = BufReader::with_capacity(256 << 10, rest);
        let mut counts = counts.map(|file| from(file, cutter.next.counts)).transpose()?.map(BufReader::new);
        let (mut row, mut line, mut uncounted) = (Vec::new(), Vec::new(), 0);
        while read_line(&mut rows, &mut row)? {
            if !counts.as_mut().map_or(Ok(false), |counts| read_line(counts, &mut line))? {
                (counts, uncounted) = (None, uncounted + 1);
            }
            blocks.extend(cutter.push(&row, if counts.is_some() { &line } else { b"\n" }));
            if blocks.len() > MOST_BLOCKS {
                return Err(io::Error::other(
                    "its rows are too far from the order of time to be searched by it",
                ));
            }
        }
        if row.len() as u64 == LINE_LIMIT {
            return Err(io::Error::other(format!(
                "the row at byte {} is longer than 1 MiB",
                self.header + cutter.next.csv
            )));
        }
        Ok((cutter, uncounted))
    }

    fn row_at(&self, position: u64) -> io::Result<Vec<u8>> {
        let mut row = Vec::new();
        read_line(&mut BufReader::new(from(&self.file, self.header + position)?), &mut row)?;
        Ok(row)
    }
}

/// As many of these bytes as the file has.
pub(super) fn read_range(file: &File, range: Range<u64>) -> io::Result<Vec<u8>> {
    let length = range.end - range.start;
    let mut bytes = Vec::with_capacity(length.min(LINE_LIMIT) as usize);
    from(file, range.start)?.take(length).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn from(mut file: &File, offset: u64) -> io::Result<&File> {
    file.seek(SeekFrom::Start(offset))?;
    Ok(file)
}

/// False at the end, or at a line that is not whole yet.
fn read_line(reader: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<bool> {
    line.clear();
    reader.take(LINE_LIMIT).read_until(b'\n', line)?;
    Ok(line.ends_with(b"\n"))
}
