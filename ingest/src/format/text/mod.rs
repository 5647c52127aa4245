//! Formats with a trip on each line: delimited text and JSON Lines.

mod blocks;
mod csv;
#[cfg(any(test, feature = "invariants"))]
pub mod invariants;
mod json;
mod lines;
mod plain;
mod record;
mod sniff;
mod widths;

pub use blocks::Blocks;
pub use json::JsonReader;
pub use lines::LINE_LIMIT;
pub use record::{CsvRecord, CsvSplitter};
pub use sniff::sniff;
use taxi_trip::Columns;

use crate::error::ReadError;
use crate::format::batch::ParsedBatch;
use crate::value::TripDecoder;

/// What may separate cells, the likeliest first.
pub const SEPARATORS: [u8; 4] = *b",;\t|";

/// What the start of a text file says about the rest.
#[derive(Debug)]
pub struct TextFormat {
    syntax: Syntax,
    pub columns: Columns,
    /// The bytes and the lines above the first row.
    pub bytes_above: usize,
    pub lines_above: u64,
    /// How many of those lines are neither blank nor the header.
    pub titles: usize,
    /// How many filled cells the rows have beyond the last of the header.
    pub headless_cells: usize,
    /// The start of the file has bytes that are not UTF-8.
    pub legacy_encoding: bool,
}

#[derive(Debug)]
enum Syntax {
    Delimited(csv::CsvFormat),
    Json,
}

impl TextFormat {
    /// What finds the end of a row, if a line break may not be one.
    pub fn splitter(&self) -> Option<CsvSplitter> {
        match &self.syntax {
            Syntax::Delimited(csv) => Some(csv.splitter),
            Syntax::Json => None,
        }
    }

    /// Decodes a block of whole rows.
    pub fn read(
        &self,
        block: &[u8],
        decoder: &mut TripDecoder,
        batch: &mut ParsedBatch,
    ) -> Result<(), ReadError> {
        match &self.syntax {
            Syntax::Delimited(csv) => csv.read(block, decoder, batch),
            Syntax::Json => json::read(block, decoder, batch),
        }
    }
}
