//! Cuts a log into blocks: consecutive rows of one hour.

use std::ops::Range;

use taxi_trip::Time;
use xxhash_rust::xxh3::xxh3_64;

/// A block ends at this size, so that a busy hour is not read whole.
const BLOCK_BYTES: u64 = 128 << 10;
pub(crate) const HOUR: i64 = 3600;

/// The start of a row, in the CSV file after its header and in the file of counts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Position {
    pub csv: u64,
    pub counts: u64,
}

/// What the index knows of some rows without reading them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Block {
    pub place: Range<Position>,
    /// How many of the rows have a time.
    pub rows: u64,
    pub earliest: Time,
    pub latest: Time,
    /// The greatest sum of a row's counts, and the time of that row. The sum is 0 if no row has counts.
    pub peak: (u64, Time),
    /// Of the first row, to tell when the file has been replaced.
    pub hash: u64,
}

impl Block {
    pub fn begins_with(&self, row: &[u8]) -> bool {
        xxh3_64(row) == self.hash
    }
}

/// Takes a log's rows one by one. Where it cuts depends on the rows alone.
pub(crate) struct Cutter {
    time_column: usize,
    open: Option<Block>,
    pub next: Position,
}

impl Cutter {
    /// A cutter for the rows that follow these blocks.
    pub fn after(blocks: &[Block], time_column: usize) -> Self {
        Self { time_column, open: None, next: blocks.last().map(|last| last.place.end).unwrap_or_default() }
    }

    /// Takes a row and its line of counts, both with their LF. Returns the block that ends before it, if one does.
    #[inline]
    pub fn push(&mut self, row: &[u8], counts: &[u8]) -> Option<Block> {
        let start = self.next;
        self.next =
            Position { csv: start.csv + row.len() as u64, counts: start.counts + counts.len() as u64 };
        let time = time_of(row, self.time_column);
        let closed = self.open.take_if(|block| {
            let is_other_hour = time.is_some_and(|time| block.rows > 0 && hour(time) != hour(block.latest));
            // The first row is a block of its own, so that even a short log's index can be told from another's.
            is_other_hour || block.place.start.csv == 0 || start.csv - block.place.start.csv >= BLOCK_BYTES
        });
        let block = self.open.get_or_insert_with(|| Block {
            place: start..start,
            rows: 0,
            earliest: Time::MAX,
            latest: Time::MIN,
            peak: (0, Time::MIN),
            hash: xxh3_64(row),
        });
        block.place.end = self.next;
        if let Some(time) = time {
            (block.rows, block.earliest, block.latest) =
                (block.rows + 1, block.earliest.min(time), block.latest.max(time));
            block.peak = block.peak.max((numbers(counts).fold(0, u64::saturating_add), time));
        }
        closed
    }

    /// The last block, which more rows may yet join.
    pub fn into_open(self) -> Option<Block> {
        self.open
    }
}

pub(crate) fn hour(time: Time) -> i64 {
    time.seconds().div_euclid(HOUR)
}

/// The time or the day in a column of a CSV row.
#[inline]
pub(crate) fn time_of(row: &[u8], column: usize) -> Option<Time> {
    let (mut start, mut is_quoted) = (0, false);
    let mut marks = memchr::memchr2_iter(b',', b'"', row);
    for _ in 0..column {
        start = 1 + marks.find(|&at| {
            is_quoted ^= row[at] == b'"';
            row[at] == b',' && !is_quoted
        })?;
    }
    let cell = &row[start..];
    cell.first_chunk()
        .and_then(Time::from_bytes)
        .or_else(|| str::from_utf8(cell.get(..10)?).ok()?.parse().ok())
}

/// The numbers in a line of counts, up to the first that is damaged.
pub(crate) fn numbers(counts: &[u8]) -> impl Iterator<Item = u64> {
    str::from_utf8(counts).unwrap_or_default().trim_end().split(',').map_while(|count| count.parse().ok())
}

/// The lines of a text, each with its LF.
pub(crate) fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    memchr::memchr_iter(b'\n', text).map(move |end| &text[std::mem::replace(&mut start, end + 1)..=end])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_found_behind_quoted_commas() {
        let time = |row: &str, column| time_of(row.as_bytes(), column).map(|time| time.to_string());
        let row = "\"a,\"\"b,\",2022-03-01 08:30:00,,2022-03-02\n";
        assert_eq!(time(row, 1).unwrap(), "2022-03-01 08:30:00");
        assert_eq!(time(row, 3).unwrap(), "2022-03-02 00:00:00");
        assert_eq!([time(row, 0), time(row, 2), time(row, 4), time("\n", 0)], [None, None, None, None]);
    }
}
