//! The latest rows of a log until some time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io;

use taxi_trip::Time;

use super::IndexedLog;
use super::block::{Block, lines, numbers, time_of};
use super::log::read_range;

/// A row of a log. Rows are in order of time, and then of the file.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct TimedRow {
    time: Time,
    /// Its first byte in the file.
    pub offset: u64,
    pub line: Vec<u8>,
    counts: Vec<u8>,
}

impl TimedRow {
    /// The numbers that CSV omits, if they are known.
    pub fn counts(&self) -> impl Iterator<Item = u64> {
        numbers(&self.counts)
    }
}

impl IndexedLog {
    /// The latest rows at or before a time that fill so many bytes, in order, and how many such rows there are in all.
    pub fn until(&self, at: Time, bytes: u64) -> io::Result<(Vec<TimedRow>, u64)> {
        let mut blocks: Vec<_> = self.blocks.iter().filter(|block| block.earliest <= at).collect();
        blocks.sort_by_key(|block| Reverse((block.latest, block.place.start.csv)));
        let mut total: u64 = blocks.iter().map(|block| block.rows).sum();
        let (mut latest, mut size) = (BinaryHeap::<Reverse<TimedRow>>::new(), 0);
        for block in blocks {
            let best = (block.latest, self.log.header + block.place.start.csv);
            let is_beaten = latest.peek().is_some_and(|Reverse(row)| (row.time, row.offset) > best);
            // The blocks that reach beyond `at` come first, and are all read for the count.
            if size >= bytes && is_beaten && block.latest <= at {
                break;
            }
            for row in self.rows(block)? {
                if row.time > at {
                    total = total.saturating_sub(1);
                    continue;
                }
                size += row.line.len() as u64;
                latest.push(Reverse(row));
                while let Some(Reverse(oldest)) = latest.peek()
                    && size - oldest.line.len() as u64 >= bytes
                {
                    size -= oldest.line.len() as u64;
                    latest.pop();
                }
            }
        }
        Ok((latest.into_sorted_vec().into_iter().rev().map(|Reverse(row)| row).collect(), total))
    }

    fn rows(&self, block: &Block) -> io::Result<Vec<TimedRow>> {
        let (start, end) = (block.place.start, block.place.end);
        let text = self.log.read(start.csv..end.csv)?;
        if !lines(&text).next().is_some_and(|first| block.begins_with(first)) {
            return Err(io::Error::other("it has been changed since it was indexed"));
        }
        let counts = self.counts.as_ref().map(|file| read_range(file, start.counts..end.counts));
        let counts = counts.transpose()?.unwrap_or_default();
        let (mut counts, mut next) = (lines(&counts), self.log.header + start.csv);
        let rows = lines(&text).filter_map(|line| {
            let (offset, counts) = (next, counts.next().unwrap_or_default());
            next += line.len() as u64;
            let time = time_of(line, self.log.time_column)?;
            Some(TimedRow { time, offset, line: line.to_vec(), counts: counts.to_vec() })
        });
        Ok(rows.collect())
    }
}
