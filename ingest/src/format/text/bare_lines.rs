//! CSV lines that come by themselves, in a message or a JSON string, with no file around them to go by.

use std::sync::Arc;

use taxi_trip::{Columns, Trip};

use super::record::RowExtent;
use super::{CsvRecord, CsvSplitter, Header, SEPARATORS, lines};
use crate::format::column_map::{ColumnMap, HeaderError, Mismatch};
use crate::format::payload::Rows;
use crate::value::{RowError, TripDecoder};

#[derive(Default)]
pub struct BareLines {
    /// The header in force. A line may replace it.
    pub header: Option<Arc<Header>>,
    /// Whether a line has come while there was none.
    pub lacked_header: bool,
    /// The columns of all lines so far.
    pub seen: Columns,
    last_map: Option<ColumnMap>,
    record: CsvRecord,
}

enum Line {
    Row(Result<Trip, RowError>),
    Header,
}

impl BareLines {
    /// Reads one line or several. Text whose first line is nothing like a trip is a single rejection.
    pub fn read(&mut self, text: &[u8], decoder: &mut TripDecoder, rows: &mut dyn Rows) {
        let (mut rest, mut is_first) = (text, true);
        while !rest.is_empty() && !rows.is_full() {
            let (line, extent) = self.split(rest, decoder);
            let line_text = &rest[..extent.end];
            rest = &rest[extent.next..];
            match line {
                Err(_) if !is_first && lines::is_blank(line_text) => {}
                Err(Mismatch::NoTimes) if is_first => {
                    return rows.push(Err(explain(Mismatch::NoTimes)), text, decoder);
                }
                Err(mismatch) => rows.push(Err(explain(mismatch)), line_text, decoder),
                Ok(Line::Row(trip)) => rows.push(trip, line_text, decoder),
                Ok(Line::Header) => {}
            }
            is_first = false;
        }
    }

    /// Reads a row whose cells came as a JSON array. A header gives `None`.
    pub fn read_cells(
        &mut self,
        cells: impl Iterator<Item = impl AsRef<str>>,
        decoder: &mut TripDecoder,
    ) -> Option<Result<Trip, RowError>> {
        self.record.fill(cells);
        match self.read_record(SEPARATORS[0], decoder) {
            Ok(Line::Row(trip)) => Some(trip),
            Ok(Line::Header) => None,
            Err(mismatch) => Some(Err(explain(mismatch))),
        }
    }

    /// Tries each separator on the first line of the text.
    fn split(&mut self, text: &[u8], decoder: &mut TripDecoder) -> (Result<Line, Mismatch>, RowExtent) {
        let likeliest = self.header.as_ref().map_or(SEPARATORS[0], |header| header.separator);
        let mut attempt = |separator| {
            let extent = CsvSplitter::new(separator).split(text, &mut self.record);
            (self.read_record(separator, decoder), extent)
        };
        let mut best = attempt(likeliest);
        for separator in SEPARATORS.into_iter().filter(|&separator| separator != likeliest) {
            if best.0.is_ok() {
                break;
            }
            match (attempt(separator), &best.0) {
                (better @ (Ok(_), _), _) | (better @ (Err(Mismatch::Near(_)), _), Err(Mismatch::NoTimes)) => {
                    best = better
                }
                _ => {}
            }
        }
        best
    }

    fn read_record(&mut self, separator: u8, decoder: &mut TripDecoder) -> Result<Line, Mismatch> {
        let (record, options) = (&self.record, decoder.options());
        self.lacked_header |= self.header.is_none();
        let column_map = match &self.header {
            Some(header) => header.columns_of(record, options),
            None => record.shape(options).map(|found| found.column_map),
        };
        let trip = column_map.map(|column_map| {
            if self.last_map.as_ref() != Some(&column_map) {
                self.seen |= self.last_map.insert(column_map.clone()).columns();
            }
            decoder.trip(&column_map.row(|position| record.text(position)))
        });
        if let Ok(Ok(trip)) = trip {
            return Ok(Line::Row(Ok(trip)));
        }
        match Header::new(record, separator, options) {
            Some(header) => {
                let fault = header.column_map.as_ref().err().map(|&error| header.explain(error));
                self.header = Some(Arc::new(header));
                Ok(fault.map_or(Line::Header, |cause| Line::Row(Err(cause.into()))))
            }
            None if record.has_only_words() && self.header.is_none() => {
                let names = record.names();
                let error = ColumnMap::from_header(&names, options).err().unwrap_or(HeaderError::NoTimes);
                Err(Mismatch::Near(format!("as a header, {}", error.explain(&names))))
            }
            None => trip.map(Line::Row),
        }
    }
}

fn explain(mismatch: Mismatch) -> RowError {
    RowError::from(match mismatch {
        Mismatch::NoTimes => "neither a JSON object nor a CSV line in the shape of a trip".into(),
        Mismatch::Near(cause) => cause,
    })
}
