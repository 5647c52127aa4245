//! A file of any format as pieces that can be decoded side by side.

use std::io::{self, Read};
use std::sync::Arc;

use taxi_trip::Columns;

use crate::blob::Content;
use crate::container::{Format, Input};
use crate::error::Stop;
use crate::format::batch::Harvest;
use crate::format::parquet::{Gate, Slice, Slices};
use crate::format::text::{Blocks, TextFormat};
use crate::value::Decoder;

pub enum Chunks<'a> {
    Text { format: &'a TextFormat, blocks: Blocks, content: Content },
    Parquet(Slices<'a>),
}

pub enum Chunk<'a> {
    /// The text is at the start of the buffer that [`Chunks::next`] was given.
    Text {
        format: &'a TextFormat,
        length: usize,
    },
    Parquet(Slice),
}

impl<'a> Chunks<'a> {
    pub fn open(input: &'a Input, wanted: Columns, gate: &Arc<Gate>) -> Result<Self, Stop> {
        let content = input.data.open()?;
        match &input.format {
            Format::Text(wrapping, format) => {
                let mut stream = wrapping.unwrap_stream(content.reader(0))?;
                io::copy(&mut stream.by_ref().take(format.bytes_above as u64), &mut io::sink())?;
                Ok(Self::Text { format, blocks: Blocks::new(stream, format.splitter()), content })
            }
            Format::Parquet(format) => Slices::open(format, content, wanted, gate).map(Self::Parquet),
        }
    }

    pub fn next(&mut self, buffer: &mut Vec<u8>) -> Result<Option<Chunk<'a>>, Stop> {
        Ok(match self {
            Self::Text { format, blocks, .. } => Some(blocks.next(buffer)?)
                .filter(|&length| length > 0)
                .map(|length| Chunk::Text { format, length }),
            Self::Parquet(slices) => slices.next()?.map(Chunk::Parquet),
        })
    }

    /// The share of the file that has been given out.
    pub fn progress(&self) -> f64 {
        match self {
            Self::Text { content, .. } => content.progress(),
            Self::Parquet(slices) => slices.progress(),
        }
    }
}

impl Chunk<'_> {
    pub fn read(self, buffer: &[u8], decoder: &mut Decoder, harvest: &mut Harvest) -> Result<(), Stop> {
        match self {
            Self::Text { format, length } => format.read(&buffer[..length], decoder, harvest),
            Self::Parquet(slice) => slice.read(decoder, harvest),
        }
    }
}
