//! Avro's object container files. A chunk is a few whole blocks.

use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;
use std::sync::Arc;

use taxi_trip::Columns;

use super::codec::Codec;
use super::cursor::{Cursor, Damage};
use super::header::{HEADER_LIMIT, Header, SyncMarker};
use super::plan::Plan;
use super::rows::Row;
use crate::blob::OpenBlob;
use crate::error::{Error, ReadError};
use crate::format::batch::ParsedBatch;
use crate::format::parquet::MemoryPool;
use crate::format::{Chunk, Chunks, Format};
use crate::options::ReadOptions;
use crate::sort::ROW_BITS;
use crate::value::TripDecoder;

/// A chunk takes blocks until it has this many stored bytes.
const CHUNK_BYTES: u64 = 512 << 10;

#[derive(Debug)]
pub struct AvroFormat {
    plan: Plan,
    columns: Columns,
    names: Vec<String>,
    codec: Codec,
    sync: SyncMarker,
    first_block: u64,
    /// The most bytes that a chunk may unpack to, and that its rejections may take.
    limit: usize,
}

impl AvroFormat {
    pub fn sniff(file: &str, stream: impl Read, options: &ReadOptions) -> Result<Self, Error> {
        let mut start = Vec::new();
        let read = stream.take(HEADER_LIMIT as u64).read_to_end(&mut start);
        read.map_err(|error| ReadError::from(error).locate(file, 0))?;
        let Header { schema, codec, sync, length } =
            Header::parse(&start).map_err(|cause| Error::unreadable(file, cause))?;
        let plan = Plan::compile(schema, &[], options)
            .map_err(|cause| Error::unreadable(file, format!("its Avro schema is not valid: {cause}")))?;
        let (columns, names) = plan.survey(file)?;
        let limit = options.unpack_limit();
        Ok(Self { plan, columns, names, codec, sync, first_block: length as u64, limit })
    }

    /// `stream` is the whole file, of this length.
    pub(super) fn blocks(&self, mut stream: impl BufRead + Send, end: u64) -> io::Result<impl Chunks<'_>> {
        io::copy(&mut stream.by_ref().take(self.first_block), &mut io::sink())?;
        Ok(Blocks { format: self, stream, position: self.first_block, end })
    }

    fn too_large(&self, position: u64) -> ReadError {
        ReadError::Damaged(format!(
            "the Avro block at byte {position} takes more than {} MiB; raise --memory, or write smaller blocks",
            self.limit >> 20
        ))
    }
}

impl Format for AvroFormat {
    fn columns(&self) -> Columns {
        self.columns
    }

    fn names(&self) -> &[String] {
        &self.names
    }

    fn chunks<'a>(
        &'a self,
        blob: OpenBlob,
        _: Columns,
        _: &Arc<MemoryPool>,
    ) -> Result<Box<dyn Chunks<'a> + 'a>, ReadError> {
        Ok(Box::new(self.blocks(BufReader::with_capacity(64 << 10, blob.reader(0)), blob.len())?))
    }
}

struct Block {
    /// Where it starts in the file.
    position: u64,
    values: u64,
    /// Its place in the chunk's buffer.
    stored: Range<usize>,
}

fn damaged(position: u64, cause: impl std::fmt::Display) -> ReadError {
    ReadError::Damaged(format!("the Avro block at byte {position} is damaged: {cause}"))
}

struct Blocks<'a, R> {
    format: &'a AvroFormat,
    stream: R,
    position: u64,
    end: u64,
}

impl<R: BufRead> Blocks<'_, R> {
    /// Appends the next block's stored bytes to the buffer.
    fn block(&mut self, buffer: &mut Vec<u8>) -> Result<Block, ReadError> {
        let (position, start, mut sync) = (self.position, buffer.len(), SyncMarker::default());
        let (values, size) = (self.count(position)?, self.count(position)?);
        self.advance(position, size + sync.len() as u64)?;
        if size > self.format.limit as u64 {
            return Err(self.format.too_large(position));
        }
        self.stream.by_ref().take(size).read_to_end(buffer)?;
        self.stream.read_exact(&mut sync)?;
        if sync != self.format.sync {
            return Err(damaged(position, "it does not end with the file's sync marker"));
        }
        Ok(Block { position, values, stored: start..buffer.len() })
    }

    fn count(&mut self, block: u64) -> Result<u64, ReadError> {
        let mut bytes = [0; 10];
        for byte in &mut bytes {
            self.advance(block, 1)?;
            self.stream.read_exact(std::slice::from_mut(byte))?;
            if *byte < 0x80 {
                break;
            }
        }
        let count = Cursor::new(&bytes).long().ok().and_then(|count| u64::try_from(count).ok());
        count.ok_or_else(|| damaged(block, Damage::OutOfRange))
    }

    fn advance(&mut self, block: u64, bytes: u64) -> Result<(), ReadError> {
        if bytes > self.end - self.position {
            return Err(ReadError::Damaged(format!("it is cut off within the Avro block at byte {block}")));
        }
        self.position += bytes;
        Ok(())
    }
}

impl<'a, R: BufRead + Send> Chunks<'a> for Blocks<'a, R> {
    fn next(&mut self, buffer: &mut Vec<u8>) -> Result<Option<Box<dyn Chunk + 'a>>, ReadError> {
        let (mut blocks, enough) = (Vec::new(), self.end.min(self.position + CHUNK_BYTES));
        buffer.clear();
        while self.position < enough {
            blocks.push(self.block(buffer)?);
        }
        Ok((!blocks.is_empty()).then(|| Box::new(AvroChunk { format: self.format, blocks }) as _))
    }

    fn progress(&self) -> f64 {
        self.position as f64 / self.end as f64
    }
}

struct AvroChunk<'a> {
    format: &'a AvroFormat,
    blocks: Vec<Block>,
}

/// Why a block is not read to its end.
enum Stop {
    Damage(Damage),
    Row(ReadError),
}

impl From<Damage> for Stop {
    fn from(damage: Damage) -> Self {
        Self::Damage(damage)
    }
}

impl Chunk for AvroChunk<'_> {
    fn read(
        &self,
        buffer: &[u8],
        decoder: &mut TripDecoder,
        batch: &mut ParsedBatch,
    ) -> Result<(), ReadError> {
        let AvroFormat { plan, codec, limit, .. } = self.format;
        let (mut unpacked, mut room, mut room_for_rejections) = (Vec::new(), *limit, *limit);
        let mut emit = |row: Row, decoder: &mut TripDecoder| {
            if batch.rows() >> ROW_BITS != 0 {
                let cause = "its Avro blocks hold too many rows; write smaller blocks";
                return Err(Stop::Row(ReadError::Damaged(cause.into())));
            }
            match row {
                Ok(trip) => batch.accept(trip, decoder),
                Err((error, text)) => {
                    // They stay in memory until the chunk ends, and a row may be far shorter than its reason.
                    let flood =
                        || format!("too many rows cannot be read, such as this one: {}", error.reason);
                    room_for_rejections = room_for_rejections
                        .checked_sub(error.reason.len() + text.len())
                        .ok_or_else(|| Stop::Row(ReadError::AtLine(flood())))?;
                    batch.reject(error, &text).map_err(Stop::Row)?;
                }
            }
            batch.pass_lines(1);
            Ok(())
        };
        for &Block { position, values, ref stored } in &self.blocks {
            let bytes = match codec.unpack(&buffer[stored.clone()], room, &mut unpacked) {
                Err(error) if error.kind() == io::ErrorKind::OutOfMemory => return Err(error.into()),
                Err(error) => return Err(damaged(position, error)),
                Ok(bytes) => bytes.ok_or_else(|| self.format.too_large(position))?,
            };
            room -= bytes.len();
            let mut cursor = Cursor::new(bytes);
            let read = (0..values).try_for_each(|_| plan.read(&mut cursor, decoder, &mut emit));
            read.and_then(|()| Ok(cursor.finish()?)).map_err(|stop| match stop {
                Stop::Damage(damage) => damaged(position, damage),
                Stop::Row(error) => error,
            })?;
        }
        Ok(())
    }
}
