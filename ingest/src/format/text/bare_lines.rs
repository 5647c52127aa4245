//! CSV lines that come by themselves, in a message or a JSON string, with no file around them to go by.

use std::sync::Arc;

use taxi_trip::{Columns, Trip};

use super::record::RowExtent;
use super::{CsvRecord, CsvSplitter, SEPARATORS, lines};
use crate::format::column_map::{ColumnMap, Mismatch};
use crate::format::payload::Rows;
use crate::value::{RowError, TripDecoder};

/// A line of names, which says where the lines after it have their columns.
#[derive(Debug, PartialEq, Eq)]
pub struct Header {
    pub(crate) names: Vec<String>,
    column_map: ColumnMap,
    separator: u8,
    /// The cells up to the last that has a name.
    width: usize,
}

#[derive(Default)]
pub struct BareLines {
    /// The header in force. A line may replace it.
    pub header: Option<Arc<Header>>,
    /// Whether a line has come while there was none.
    pub lacked_header: bool,
    /// The columns of all lines so far.
    pub seen: Columns,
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
        while !rest.is_empty() {
            let (line, extent) = self.split(rest, decoder);
            let line_text = &rest[..extent.end];
            rest = &rest[extent.next..];
            match line {
                Err(_) if !is_first && lines::is_blank(line_text) => {}
                Err(Mismatch::NoTimes) if is_first => {
                    return rows.push(Err(self.explain(Mismatch::NoTimes)), text, decoder);
                }
                Err(mismatch) => rows.push(Err(self.explain(mismatch)), line_text, decoder),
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
            Err(mismatch) => Some(Err(self.explain(mismatch))),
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
        let fits = |header: &&Header| record.len() >= header.width && record.is_empty_from(header.width);
        let column_map = match self.header.as_deref().filter(fits) {
            Some(header) => Ok(header.column_map.clone()),
            None => ColumnMap::without_header(&record.cells().collect::<Vec<_>>(), options)
                .map(|(found, _)| found),
        };
        let trip = column_map.map(|column_map| {
            self.seen |= column_map.columns();
            decoder.trip(&column_map.row(|position| record.text(position)))
        });
        if let Ok(Ok(trip)) = trip {
            return Ok(Line::Row(Ok(trip)));
        }
        let names = record.names();
        let is_word = |name: &String| !name.starts_with(|letter: char| letter.is_ascii_digit());
        match ColumnMap::from_header(&names, options) {
            Ok(column_map) => {
                self.header =
                    Some(Arc::new(Header { names, column_map, separator, width: record.filled_len() }));
                Ok(Line::Header)
            }
            Err(_) if names.len() < 2 || !names.iter().all(is_word) => trip.map(Line::Row),
            Err(error) => Err(Mismatch::Near(format!("as a header, {}", error.explain(&names)))),
        }
    }

    fn explain(&self, mismatch: Mismatch) -> RowError {
        RowError::from(match (mismatch, &self.header) {
            (Mismatch::NoTimes, _) => "neither a JSON object nor a CSV line in the shape of a trip".into(),
            (Mismatch::Near(cause), None) => cause,
            (Mismatch::Near(cause), Some(header)) => {
                format!("the header has {} fields, and this line does not: {cause}", header.width)
            }
        })
    }
}
