//! The latest rows of a log until some time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io;
use std::ops::Range;

use taxi_trip::{Span, Time};

use super::IndexedLog;
use super::block::{Block, lines, numbers, time_of};
use super::log::read_range;

const LATELY: Span = Span::from_seconds(5 * 60);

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
    /// Where in the log the stretch is that has the most rows about a time.
    ///
    /// A month's file has a few trips of the months around it, and their rankings must not hide those months' own.
    pub(super) fn busiest_stretch(&self, at: Time) -> Option<Range<u64>> {
        let is_about = |block: &&Block| block.earliest <= at && at - LATELY <= block.latest;
        let rows = |blocks: &[Block]| blocks.iter().filter(is_about).map(|block| block.rows).sum::<u64>();
        let stretches = self.blocks.chunk_by(|earlier, later| earlier.latest <= later.earliest);
        let busiest = stretches.filter(|blocks| rows(blocks) > 0).max_by_key(|blocks| rows(blocks))?;
        Some(busiest.first()?.place.start.csv..busiest.last()?.place.end.csv)
    }

    /// As [`ScannedLogs::until`](super::ScannedLogs::until). Rows that are not `within` these positions only count.
    pub(super) fn until(&self, at: Time, bytes: u64, within: Range<u64>) -> io::Result<(Vec<TimedRow>, u64)> {
        let mut blocks: Vec<_> = self.blocks.iter().filter(|block| block.earliest <= at).collect();
        blocks.sort_by_key(|block| Reverse((block.latest, block.place.start.csv)));
        let mut total: u64 = blocks.iter().map(|block| block.rows).sum();
        let (mut latest, mut size) = (BinaryHeap::<Reverse<TimedRow>>::new(), 0);
        for block in blocks {
            let best = (block.latest, self.log.header + block.place.start.csv);
            let is_beaten = latest.peek().is_some_and(|Reverse(row)| (row.time, row.offset) > best);
            let is_wanted = within.contains(&block.place.start.csv) && !(size >= bytes && is_beaten);
            // A block that reaches beyond `at` is read in any case, for the count.
            if !is_wanted && block.latest <= at {
                continue;
            }
            let (rows, later): (Vec<_>, Vec<_>) =
                self.rows(block)?.into_iter().partition(|row| row.time <= at);
            total = total.saturating_sub(later.len() as u64);
            for row in rows.into_iter().filter(|_| is_wanted) {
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
            return Err(io::Error::other(
                "it has been changed since it was indexed; delete the hidden .index file beside it",
            ));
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
