//! Unpacks a page to the size that it claims. The Parquet library lets gzip, Brotli and LZ4 run on past it.

use std::io::{self, Read};

use parquet::basic::Compression;
use parquet::errors::Result;

use super::failure::{damage, refusal};

/// Starts a Brotli stream that may ask for a window of 1 GiB, which is an extension that Parquet lacks.
const LARGE_WINDOW: u8 = 0x11;
const LZ4_FRAME: [u8; 4] = [0x04, 0x22, 0x4d, 0x18];

pub struct Codec {
    compression: Compression,
    zstd: Option<zstd::bulk::Decompressor<'static>>,
}

impl Codec {
    pub fn new(compression: Compression) -> Self {
        Self { compression, zstd: None }
    }

    /// Appends exactly `size` bytes to `out`, which has room for them.
    pub fn unpack(&mut self, packed: &[u8], size: usize, out: &mut Vec<u8>) -> Result<()> {
        let start = out.len();
        let unpacked = match self.compression {
            // A page of nulls may have nothing at all after its levels.
            _ if size == 0 => 0,
            Compression::UNCOMPRESSED => stream(packed, size, out)?,
            Compression::SNAPPY => match snap::raw::decompress_len(packed)? {
                length if length != size => length,
                _ => snap::raw::Decoder::new().decompress(packed, room(out, size))?,
            },
            Compression::GZIP(_) => stream(flate2::bufread::MultiGzDecoder::new(packed), size, out)?,
            Compression::BROTLI(_) if packed.first() == Some(&LARGE_WINDOW) => {
                return Err(damage("a page has too large a Brotli window"));
            }
            Compression::BROTLI(_) => stream(brotli::Decompressor::new(packed, 32 << 10), size, out)?,
            Compression::ZSTD(_) => {
                let zstd = match &mut self.zstd {
                    Some(zstd) => zstd,
                    none => none.insert(zstd::bulk::Decompressor::new()?),
                };
                let mut out = io::Cursor::new(out);
                out.set_position(start as u64);
                zstd.decompress_to_buffer(packed, &mut out)?
            }
            Compression::LZ4_RAW => lz4_block(packed, room(out, size))?,
            // Writers have meant three things by this name: a frame, Hadoop's blocks, and a bare block.
            Compression::LZ4 if packed.starts_with(&LZ4_FRAME) => {
                stream(lz4_flex::frame::FrameDecoder::new(packed), size, out)?
            }
            Compression::LZ4 => {
                let room = room(out, size);
                hadoop_blocks(packed, room).map_or_else(|| lz4_block(packed, room), Ok)?
            }
            Compression::LZO => {
                return Err(refusal("it is packed with LZO; write it again with Snappy or zstd".into()));
            }
        };
        if unpacked != size {
            return Err(damage(format!("a page does not unpack to the {size} bytes that it claims")));
        }
        Ok(())
    }
}

fn room(out: &mut Vec<u8>, size: usize) -> &mut [u8] {
    let start = out.len();
    out.resize(start + size, 0);
    &mut out[start..]
}

/// The length of the stream, or one more than `size` if it is longer.
fn stream(mut stream: impl Read, size: usize, out: &mut Vec<u8>) -> io::Result<usize> {
    Ok(stream.by_ref().take(size as u64).read_to_end(out)? + stream.read(&mut [0])?)
}

fn lz4_block(packed: &[u8], out: &mut [u8]) -> Result<usize> {
    lz4_flex::decompress_into(packed, out).map_err(|error| damage(error.to_string()))
}

/// Each block comes after its two sizes.
fn hadoop_blocks(mut packed: &[u8], out: &mut [u8]) -> Option<usize> {
    let mut done = 0;
    while !packed.is_empty() {
        let (size, rest) = packed.split_first_chunk()?;
        let (stored, rest) = rest.split_first_chunk()?;
        let (block, rest) = rest.split_at_checked(u32::from_be_bytes(*stored) as usize)?;
        let unpacked = lz4_block(block, &mut out[done..]).ok();
        done += unpacked.filter(|&unpacked| unpacked == u32::from_be_bytes(*size) as usize)?;
        packed = rest;
    }
    Some(done)
}
