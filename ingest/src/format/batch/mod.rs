//! What decoding one chunk gives: its trips, and statistics on its rows.

pub mod months;
pub mod odd_times;
pub mod rejections;
pub mod unreadable;

use std::mem::ManuallyDrop;

use taxi_trip::{Columns, Trip};

use self::months::MonthCounts;
use self::odd_times::OddTimes;
use self::rejections::ChunkRejections;
use self::unreadable::UnreadableValues;
use crate::error::ReadError;
use crate::options::PickupRange;
use crate::value::{RowError, TripDecoder};

/// Few enough trips to stay in the first-level cache until they are handed on.
pub const BATCH: usize = 128;

/// What is known of one chunk's rows, apart from its trips.
#[derive(Default)]
pub struct ChunkStatistics {
    pub lines: u64,
    pub rows: u64,
    pub outside_range: u64,
    pub rejected: ChunkRejections,
    pub months: MonthCounts,
    pub odd_times: OddTimes,
    pub unreadable: UnreadableValues,
    /// The columns that its JSON objects had keys for.
    pub keys: Option<Columns>,
    pub ignored_zone: bool,
    pub open_end: bool,
}

/// Collects the rows of one chunk as they are decoded, and emits the trips in small batches.
pub struct ParsedBatch<'a> {
    range: Option<PickupRange>,
    trips: Vec<Trip>,
    emit: &'a mut dyn FnMut(&[Trip]),
    statistics: ChunkStatistics,
}

impl<'a> ParsedBatch<'a> {
    pub fn new(range: Option<PickupRange>, emit: &'a mut dyn FnMut(&[Trip])) -> Self {
        Self { range, trips: Vec::with_capacity(BATCH), emit, statistics: ChunkStatistics::default() }
    }

    /// Takes the trip that the decoder has just made of the row on the current line.
    #[inline(always)]
    pub fn accept(&mut self, trip: Trip, decoder: &mut TripDecoder) {
        self.push(trip);
        if !decoder.unreadable().is_empty() {
            self.note_unreadable(decoder);
        }
    }

    #[cold]
    fn note_unreadable(&mut self, decoder: &mut TripDecoder) {
        for (column, reason) in decoder.unreadable().drain(..) {
            self.statistics.unreadable.push(column, self.statistics.lines + 1, reason);
        }
    }

    #[inline(always)]
    fn push(&mut self, trip: Trip) {
        // With no value to drop on the way, the fields go straight into the vector and not through the stack.
        let (row, trip) = (self.statistics.rows, ManuallyDrop::new(trip));
        self.trips.extend(std::iter::once_with(move || Trip { row, ..ManuallyDrop::into_inner(trip) }));
        self.statistics.rows += 1;
        if self.trips.len() == BATCH {
            self.flush();
        }
    }

    /// Takes trips of one line each, without copying them if all are kept.
    pub fn accept_lines(&mut self, trips: &mut [Trip]) {
        self.pass_lines(trips.len() as u64);
        if self.range.is_some() {
            return trips.iter().for_each(|trip| self.push(trip.clone()));
        }
        self.flush();
        for (trip, row) in trips.iter_mut().zip(self.statistics.rows..) {
            trip.row = row;
        }
        self.statistics.rows += trips.len() as u64;
        self.statistics.months.count(trips);
        self.statistics.odd_times.count(trips);
        (self.emit)(trips);
    }

    /// Sets aside the row that starts on the current line.
    #[cold]
    pub fn reject(&mut self, error: RowError, text: &[u8]) -> Result<(), ReadError> {
        if error.ambiguous {
            return Err(ReadError::AtLine(error.reason));
        }
        self.statistics.rejected.push(self.statistics.lines + 1, &error.reason, text);
        self.statistics.rows += 1;
        Ok(())
    }

    /// Notes that the file ends within a value of its last trip, so that a cut there would not show.
    pub fn note_open_end(&mut self) {
        self.statistics.open_end = true;
    }

    /// How many rows it has been given.
    pub fn rows(&self) -> u64 {
        self.statistics.rows
    }

    pub fn note_keys(&mut self, keys: Columns) {
        self.statistics.keys = Some(keys);
    }

    #[inline(always)]
    pub fn pass_lines(&mut self, lines: u64) {
        self.statistics.lines += lines;
    }

    pub fn finish(mut self) -> ChunkStatistics {
        self.flush();
        self.statistics
    }

    #[inline(never)]
    fn flush(&mut self) {
        self.statistics.odd_times.count(&self.trips);
        if let Some(range) = self.range {
            let read = self.trips.len();
            self.trips.retain(|trip| range.contains(trip.pickup));
            self.statistics.outside_range += (read - self.trips.len()) as u64;
        } else {
            self.statistics.months.count(&self.trips);
        }
        if !self.trips.is_empty() {
            (self.emit)(&self.trips);
        }
        self.trips.clear();
    }
}
