//! A file of any format as pieces that can be decoded side by side.

use std::io::{self, Read};
use std::sync::Arc;

use taxi_trip::Columns;

use crate::blob::OpenBlob;
use crate::container::{FileFormat, Input};
use crate::error::ReadError;
use crate::format::batch::ParsedBatch;
use crate::format::parquet::{MemoryPool, ParquetChunk, ParquetChunks};
use crate::format::text::{Blocks, TextFormat};
use crate::value::TripDecoder;

pub enum Chunks<'a> {
    Text { format: &'a TextFormat, blocks: Blocks, blob: OpenBlob },
    Parquet(ParquetChunks<'a>),
}

pub enum Chunk<'a> {
    /// The text is at the start of the buffer that [`Chunks::next`] was given.
    Text {
        format: &'a TextFormat,
        length: usize,
    },
    Parquet(ParquetChunk),
}

impl<'a> Chunks<'a> {
    pub fn open(input: &'a Input, wanted: Columns, memory: &Arc<MemoryPool>) -> Result<Self, ReadError> {
        let blob = input.data.open()?;
        match &input.format {
            FileFormat::Text(wrapping, format) => {
                let mut stream = wrapping.unwrap_stream(blob.reader(0))?;
                io::copy(&mut stream.by_ref().take(format.bytes_above as u64), &mut io::sink())?;
                Ok(Self::Text { format, blocks: Blocks::new(stream, format.splitter()), blob })
            }
            FileFormat::Parquet(format) => {
                ParquetChunks::open(format, blob, wanted, memory).map(Self::Parquet)
            }
        }
    }

    pub fn next(&mut self, buffer: &mut Vec<u8>) -> Result<Option<Chunk<'a>>, ReadError> {
        Ok(match self {
            Self::Text { format, blocks, .. } => Some(blocks.next(buffer)?)
                .filter(|&length| length > 0)
                .map(|length| Chunk::Text { format, length }),
            Self::Parquet(chunks) => chunks.next()?.map(Chunk::Parquet),
        })
    }

    /// The share of the file that has been given out.
    pub fn progress(&self) -> f64 {
        match self {
            Self::Text { blob, .. } => blob.progress(),
            Self::Parquet(chunks) => chunks.progress(),
        }
    }
}

impl Chunk<'_> {
    pub fn read(
        self,
        buffer: &[u8],
        decoder: &mut TripDecoder,
        batch: &mut ParsedBatch,
    ) -> Result<(), ReadError> {
        match self {
            Self::Text { format, length } => format.read(&buffer[..length], decoder, batch),
            Self::Parquet(chunk) => chunk.read(decoder, batch),
        }
    }
}
