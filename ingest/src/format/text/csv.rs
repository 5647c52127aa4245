use taxi_trip::Column;

use super::lines::{self, LINE_LIMIT, line_too_long};
use super::plain::PlainSplitter;
use super::record::{CsvRecord, CsvSplitter, RowExtent};
use super::widths::Widths;
use crate::error::ReadError;
use crate::format::batch::ParsedBatch;
use crate::format::column_map::ColumnMap;
use crate::value::{RowError, TripDecoder};

/// How one CSV file is written.
#[derive(Debug)]
pub struct CsvFormat {
    pub splitter: CsvSplitter,
    pub column_map: ColumnMap,
    pub widths: Widths,
}

impl CsvFormat {
    pub fn read(
        &self,
        mut text: &[u8],
        decoder: &mut TripDecoder,
        batch: &mut ParsedBatch,
    ) -> Result<(), ReadError> {
        let mut plain = PlainSplitter::new(self.splitter.separator);
        let mut record = CsvRecord::default();
        while !text.is_empty() {
            if let Some(next) = plain.split(text)
                && self.widths.admit(plain.len(), || plain.is_empty_from(self.widths.named))
                && let Ok(trip) = decoder.trip(&self.column_map.row(
                    #[inline(always)]
                    |position| plain.text(text, position),
                ))
            {
                batch.accept(trip, decoder);
                batch.pass_lines(1);
                text = &text[next..];
            } else {
                let extent = self.read_any_row(text, &mut record, decoder, batch)?;
                batch.pass_lines(extent.lines);
                text = &text[extent.next..];
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn read_any_row(
        &self,
        text: &[u8],
        record: &mut CsvRecord,
        decoder: &mut TripDecoder,
        batch: &mut ParsedBatch,
    ) -> Result<RowExtent, ReadError> {
        let extent = self.splitter.split(text, record);
        let line = &text[..extent.end];
        if line.len() > LINE_LIMIT {
            return Err(line_too_long());
        }
        let trip = if extent.malformed {
            Err(RowError::from("a quote is not closed where its field ends".to_string()))
        } else if self.widths.admit(record.len(), || record.is_empty_from(self.widths.named)) {
            decoder.trip(&self.column_map.row(|position| record.text(position)))
        } else {
            let (found, expected) = (record.len(), self.widths.expected());
            Err(format!("expected {expected} fields but found {found}").into())
        };
        match trip {
            Ok(trip) => {
                batch.accept(trip, decoder);
                let is_open = extent.end == extent.next && !line.ends_with(b"\"");
                if is_open && self.column_map.reads(record.len() - 1, decoder.extra_columns()) {
                    batch.note_open_end();
                }
            }
            Err(_) if lines::is_blank(line) || self.is_repeated_header(record, decoder)? => {}
            Err(error) => batch.reject(error, line)?,
        }
        Ok(extent)
    }

    /// Files that were joined repeat their header. If it differs, the rows below it would be misread.
    fn is_repeated_header(&self, record: &CsvRecord, decoder: &TripDecoder) -> Result<bool, ReadError> {
        let Ok(column_map) = ColumnMap::from_header(&record.names(), decoder.options()) else {
            return Ok(false);
        };
        let moved = column_map.difference(&self.column_map);
        if !moved.is_disjoint(Column::CORE | decoder.extra_columns())
            || record.filled_len() != self.widths.named
        {
            return Err(ReadError::AtLine(
                "a header with other columns begins here; give the parts as separate files".into(),
            ));
        }
        Ok(true)
    }
}
