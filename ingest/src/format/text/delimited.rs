use taxi_trip::Column;

use super::lines::{self, LINE_LIMIT, line_too_long};
use super::plain::PlainSplitter;
use super::record::{Extent, Record, Splitter};
use super::widths::Widths;
use crate::error::Stop;
use crate::format::batch::Harvest;
use crate::format::layout::Layout;
use crate::value::{Decoder, Fault};

/// How one CSV file is written.
#[derive(Debug)]
pub struct Dialect {
    pub splitter: Splitter,
    pub layout: Layout,
    pub widths: Widths,
}

impl Dialect {
    pub fn read(&self, mut text: &[u8], decoder: &mut Decoder, harvest: &mut Harvest) -> Result<(), Stop> {
        let mut plain = PlainSplitter::new(self.splitter.separator);
        let mut record = Record::default();
        while !text.is_empty() {
            if let Some(next) = plain.split(text)
                && self.widths.admit(plain.len(), || plain.is_empty_from(self.widths.named))
                && let Ok(trip) = decoder.trip(&self.layout.row(
                    #[inline(always)]
                    |position| plain.text(text, position),
                ))
            {
                harvest.accept(trip, decoder);
                harvest.pass_lines(1);
                text = &text[next..];
            } else {
                let extent = self.read_any_row(text, &mut record, decoder, harvest)?;
                harvest.pass_lines(extent.lines);
                text = &text[extent.next..];
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn read_any_row(
        &self,
        text: &[u8],
        record: &mut Record,
        decoder: &mut Decoder,
        harvest: &mut Harvest,
    ) -> Result<Extent, Stop> {
        let extent = self.splitter.split(text, record);
        let line = &text[..extent.end];
        if line.len() > LINE_LIMIT {
            return Err(line_too_long());
        }
        let trip = if extent.malformed {
            Err(Fault::from("a quote is not closed where its field ends".to_string()))
        } else if self.widths.admit(record.len(), || record.is_empty_from(self.widths.named)) {
            decoder.trip(&self.layout.row(|position| record.text(position)))
        } else {
            let (found, expected) = (record.len(), self.widths.expected());
            Err(format!("expected {expected} fields but found {found}").into())
        };
        match trip {
            Ok(trip) => {
                harvest.accept(trip, decoder);
                let is_open = extent.end == extent.next && !line.ends_with(b"\"");
                if is_open && self.layout.reads(record.len() - 1, decoder.extra_columns()) {
                    harvest.note_open_end();
                }
            }
            Err(_) if lines::is_blank(line) || self.is_repeated_header(record, decoder, harvest)? => {}
            Err(fault) => harvest.reject(fault, line)?,
        }
        Ok(extent)
    }

    /// Files that were joined repeat their header. If it differs, the rows below it would be misread.
    fn is_repeated_header(
        &self,
        record: &Record,
        decoder: &Decoder,
        harvest: &mut Harvest,
    ) -> Result<bool, Stop> {
        let Ok(layout) = Layout::from_header(record.cells()) else { return Ok(false) };
        let moved = layout.difference(&self.layout);
        if !moved.is_disjoint(Column::CORE) || record.filled_len() != self.widths.named {
            return Err(Stop::AtLine(
                "a header with other columns begins here; give the parts as separate files".into(),
            ));
        }
        harvest.note_moved(moved & decoder.extra_columns());
        Ok(true)
    }
}
