//! What decoding one chunk gives: its trips, and statistics on its rows.

pub mod months;
pub mod odd_times;
pub mod rejections;
pub mod unreadable;

use taxi_trip::{Columns, Trip};

use self::months::Months;
use self::odd_times::OddTimes;
use self::rejections::Rejected;
use self::unreadable::UnreadableValues;
use crate::error::Stop;
use crate::options::PickupRange;
use crate::value::{Decoder, Fault};

/// Few enough trips to stay in the first-level cache until the sink has had them.
pub const BATCH: usize = 128;

/// What one chunk held, apart from its trips.
#[derive(Default)]
pub struct Tally {
    pub lines: u64,
    pub rows: u64,
    pub outside_range: u64,
    pub rejected: Rejected,
    pub months: Months,
    pub odd_times: OddTimes,
    pub unreadable: UnreadableValues,
    /// The wanted columns that a repeated header has elsewhere than the first.
    pub moved: Columns,
    /// The columns that its JSON objects had keys for.
    pub keys: Option<Columns>,
    pub ignored_zone: bool,
    pub open_end: bool,
}

/// Takes the rows of one chunk as they are decoded.
pub struct Harvest<'a> {
    range: Option<PickupRange>,
    batch: Vec<Trip>,
    sink: &'a mut dyn FnMut(&[Trip]),
    tally: Tally,
}

impl<'a> Harvest<'a> {
    pub fn new(range: Option<PickupRange>, sink: &'a mut dyn FnMut(&[Trip])) -> Self {
        Self { range, batch: Vec::with_capacity(BATCH), sink, tally: Tally::default() }
    }

    /// Takes the trip that the decoder has just made of the row on the current line.
    #[inline(always)]
    pub fn accept(&mut self, trip: Trip, decoder: &mut Decoder) {
        self.push(trip);
        if !decoder.unreadable().is_empty() {
            self.note_unreadable(decoder);
        }
    }

    #[cold]
    fn note_unreadable(&mut self, decoder: &mut Decoder) {
        for (column, reason) in decoder.unreadable().drain(..) {
            self.tally.unreadable.push(column, self.tally.lines + 1, reason);
        }
    }

    #[inline(always)]
    fn push(&mut self, trip: Trip) {
        self.batch.push(Trip { row: self.tally.rows, ..trip });
        self.tally.rows += 1;
        if self.batch.len() == BATCH {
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
        for (trip, row) in trips.iter_mut().zip(self.tally.rows..) {
            trip.row = row;
        }
        self.tally.rows += trips.len() as u64;
        self.tally.months.count(trips);
        self.tally.odd_times.count(trips);
        (self.sink)(trips);
    }

    /// Sets aside the row that starts on the current line.
    #[cold]
    pub fn reject(&mut self, fault: Fault, text: &[u8]) -> Result<(), Stop> {
        if fault.ambiguous {
            return Err(Stop::AtLine(fault.reason));
        }
        self.tally.rejected.push(self.tally.lines + 1, &fault.reason, text);
        self.tally.rows += 1;
        Ok(())
    }

    /// Notes that the file ends within a value of its last trip, so that a cut there would not show.
    pub fn note_open_end(&mut self) {
        self.tally.open_end = true;
    }

    pub fn note_moved(&mut self, columns: Columns) {
        self.tally.moved |= columns;
    }

    pub fn note_keys(&mut self, keys: Columns) {
        self.tally.keys = Some(keys);
    }

    #[inline(always)]
    pub fn pass_lines(&mut self, lines: u64) {
        self.tally.lines += lines;
    }

    pub fn finish(mut self) -> Tally {
        self.flush();
        self.tally
    }

    #[inline(never)]
    fn flush(&mut self) {
        self.tally.odd_times.count(&self.batch);
        if let Some(range) = self.range {
            let read = self.batch.len();
            self.batch.retain(|trip| range.contains(trip.pickup));
            self.tally.outside_range += (read - self.batch.len()) as u64;
        } else {
            self.tally.months.count(&self.batch);
        }
        if !self.batch.is_empty() {
            (self.sink)(&self.batch);
        }
        self.batch.clear();
    }
}
