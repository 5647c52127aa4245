//! A file with a payload of JSON on each line.

use taxi_trip::{Columns, Rejection, Trip};

use super::lines::{self, LINE_LIMIT, line_too_long};
use crate::error::ReadError;
use crate::format::batch::ParsedBatch;
use crate::format::payload::{PayloadReader, Rows, is_json};
use crate::options::ReadOptions;
use crate::value::{Caches, Dialect, RowError, TripDecoder, trim};

pub fn read(block: &[u8], decoder: &mut TripDecoder, batch: &mut ParsedBatch) -> Result<(), ReadError> {
    let (mut reader, mut rows) = (PayloadReader::default(), FileRows { batch, stop: None });
    for (_, line) in lines::split(block) {
        if line.len() > LINE_LIMIT {
            return Err(line_too_long());
        }
        if !lines::is_blank(line) {
            let rows_before = rows.batch.rows();
            reader.read(line, decoder, &mut rows);
            // Blocks are read in any order, so a header cannot hold beyond its line.
            if reader.lines.header.take().is_some() && rows.batch.rows() == rows_before {
                let cause =
                    "a header among JSON is not read; put the names into each row, or save the rows as CSV";
                return Err(ReadError::AtLine(cause.into()));
            }
            rows.stop.take().map_or(Ok(()), Err)?;
        }
        rows.batch.pass_lines(1);
    }
    batch.note_keys(reader.seen_columns());
    Ok(())
}

struct FileRows<'r, 'b> {
    batch: &'r mut ParsedBatch<'b>,
    stop: Option<ReadError>,
}

impl Rows for FileRows<'_, '_> {
    fn push(&mut self, trip: Result<Trip, RowError>, text: &[u8], decoder: &mut TripDecoder) {
        match trip {
            _ if self.stop.is_some() => {}
            Ok(trip) => self.batch.accept(trip, decoder),
            Err(error) => self.stop = self.batch.reject(error, text).err(),
        }
    }
}

/// What some lines of JSON hold.
#[derive(Default)]
pub struct Survey {
    /// Whether any row has a key for a time, or the shape of a trip, or is a change to one.
    pub has_trips: bool,
    pub columns: Columns,
    pub names: Vec<String>,
    pub first_rejection: Option<String>,
}

impl Survey {
    /// Lines that are not JSON are passed over.
    pub fn of<'a>(lines: impl Iterator<Item = &'a [u8]>, options: &ReadOptions) -> Self {
        let (mut survey, mut reader, mut caches) =
            (Self::default(), PayloadReader::default(), Caches::default());
        reader.names = Some(Vec::new());
        let mut decoder = TripDecoder::new(options, Columns::empty(), &mut caches, Dialect::Unknown);
        // One row in quotes among those of a CSV file is a broken row, and no JSON string.
        let is_string = |line: &[u8]| serde_json::from_slice::<String>(line).is_ok();
        let mut lines = lines.peekable();
        let has_strings = lines.peek().is_some_and(|first| is_string(first));
        for line in lines.filter(|line| is_json(trim(line)) || has_strings && is_string(line)) {
            reader.read(line, &mut decoder, &mut survey);
        }
        // Lines in quotes below a header are a CSV file that a spreadsheet has spoilt.
        let has_lines = !reader.lines.seen.is_empty() && reader.lines.header.is_none();
        let (columns, names) = (reader.seen_columns(), reader.names.unwrap_or_default());
        Self { has_trips: survey.has_trips || !names.is_empty() || has_lines, columns, names, ..survey }
    }
}

impl Rows for Survey {
    fn push(&mut self, trip: Result<Trip, RowError>, _: &[u8], _: &mut TripDecoder) {
        if let Err(RowError { reason, .. }) = trip {
            self.has_trips |= reason.starts_with(Rejection::NOT_COUNTED);
            self.first_rejection.get_or_insert(reason);
        }
    }
}
