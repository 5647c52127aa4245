//! Formats with a trip on each line: delimited text and JSON Lines.

mod bare_lines;
mod blocks;
mod csv;
mod header;
#[cfg(any(test, feature = "invariants"))]
pub mod invariants;
mod json_lines;
mod lines;
mod plain;
mod record;
mod sniff;
mod widths;

use std::io::{self, Read};
use std::sync::Arc;

pub use bare_lines::BareLines;
pub use blocks::Blocks;
pub use header::Header;
pub use lines::LINE_LIMIT;
pub use record::{CsvRecord, CsvSplitter};
pub use sniff::sniff;
use taxi_trip::Columns;

use super::batch::ParsedBatch;
use super::parquet::MemoryPool;
use super::{Chunk, Chunks, Format};
use crate::blob::{OpenBlob, Wrapping};
use crate::error::ReadError;
use crate::value::TripDecoder;

/// What may separate cells, the likeliest first.
pub const SEPARATORS: [u8; 4] = *b",;\t|";

/// What the start of a text file says about the rest.
#[derive(Debug)]
pub struct TextFormat {
    syntax: Syntax,
    wrapping: Wrapping,
    columns: Columns,
    names: Vec<String>,
    /// The bytes and the lines above the first row.
    bytes_above: usize,
    lines_above: u64,
    /// How many of those lines are neither blank nor the header.
    titles: usize,
    /// How many filled cells the rows have beyond the last of the header.
    headless_cells: usize,
    /// The start of the file has bytes that are not UTF-8.
    legacy_encoding: bool,
}

#[derive(Debug)]
enum Syntax {
    Delimited(csv::CsvFormat),
    /// Whether the file was seen whole.
    Json {
        is_all: bool,
    },
}

impl TextFormat {
    fn new(syntax: Syntax, columns: Columns) -> Self {
        Self {
            syntax,
            columns,
            wrapping: Wrapping::default(),
            names: Vec::new(),
            bytes_above: 0,
            lines_above: 0,
            titles: 0,
            headless_cells: 0,
            legacy_encoding: false,
        }
    }

    /// The same text, inside these layers.
    pub fn within(self, wrapping: Wrapping) -> Self {
        Self { wrapping, ..self }
    }

    /// Decodes a block of whole rows.
    fn read(
        &self,
        block: &[u8],
        decoder: &mut TripDecoder,
        batch: &mut ParsedBatch,
    ) -> Result<(), ReadError> {
        match &self.syntax {
            Syntax::Delimited(csv) => csv.read(block, decoder, batch),
            Syntax::Json { .. } => json_lines::read(block, decoder, batch),
        }
    }
}

impl Format for TextFormat {
    fn columns(&self) -> Columns {
        self.columns
    }

    fn names(&self) -> &[String] {
        &self.names
    }

    fn may_have_more_names(&self) -> bool {
        matches!(self.syntax, Syntax::Json { is_all: false })
    }

    fn notices(&self, file: &str) -> Vec<String> {
        let titles = match self.titles {
            0 => None,
            1 => Some(format!("{file}: skipped a line above the table.")),
            titles => Some(format!("{file}: skipped {titles} lines above the table.")),
        };
        let encoding =
            self.legacy_encoding.then(|| format!("{file}: text that is not UTF-8 was read as Windows-1252."));
        let headless = (self.headless_cells > 0).then(|| {
            format!("{file}: the rows have more fields than the header; those at their end were ignored.")
        });
        titles.into_iter().chain(headless).chain(encoding).collect()
    }

    fn lines_above(&self) -> u64 {
        self.lines_above
    }

    fn chunks<'a>(
        &'a self,
        blob: OpenBlob,
        _: Columns,
        _: &Arc<MemoryPool>,
    ) -> Result<Box<dyn Chunks<'a> + 'a>, ReadError> {
        let mut stream = self.wrapping.unwrap_stream(blob.reader(0))?;
        io::copy(&mut stream.by_ref().take(self.bytes_above as u64), &mut io::sink())?;
        // In delimited text a line break may not be the end of a row.
        let splitter = if let Syntax::Delimited(csv) = &self.syntax { Some(csv.splitter) } else { None };
        Ok(Box::new(TextChunks { format: self, blocks: Blocks::new(stream, splitter), blob }))
    }
}

struct TextChunks<'a> {
    format: &'a TextFormat,
    blocks: Blocks,
    blob: OpenBlob,
}

impl<'a> Chunks<'a> for TextChunks<'a> {
    fn next(&mut self, buffer: &mut Vec<u8>) -> Result<Option<Box<dyn Chunk + 'a>>, ReadError> {
        let length = self.blocks.next(buffer)?;
        Ok((length > 0).then(|| Box::new(TextChunk { format: self.format, length }) as _))
    }

    fn progress(&self) -> f64 {
        self.blob.progress()
    }
}

/// The text is at the start of the buffer.
struct TextChunk<'a> {
    format: &'a TextFormat,
    length: usize,
}

impl Chunk for TextChunk<'_> {
    fn read(
        &self,
        buffer: &[u8],
        decoder: &mut TripDecoder,
        batch: &mut ParsedBatch,
    ) -> Result<(), ReadError> {
        self.format.read(&buffer[..self.length], decoder, batch)
    }
}
