//! The compression of a container file's blocks.

use std::io::{self, Read};

use flate2::bufread::DeflateDecoder;

use crate::rejection::excerpt;

#[derive(Clone, Copy, Debug)]
pub enum Codec {
    Null,
    Deflate,
    Snappy,
    Zstandard,
}

impl Codec {
    pub fn named(name: &[u8]) -> Result<Self, String> {
        match name {
            b"null" => Ok(Self::Null),
            b"deflate" => Ok(Self::Deflate),
            b"snappy" => Ok(Self::Snappy),
            b"zstandard" => Ok(Self::Zstandard),
            other => Err(format!(
                "its Avro codec {} is not read; write it again with null, deflate, snappy or zstandard",
                excerpt(other)
            )),
        }
    }

    /// The block's values, in `buffer` if need be. `None` if they take more than `limit` bytes.
    pub fn unpack<'a>(
        self,
        stored: &'a [u8],
        limit: usize,
        buffer: &'a mut Vec<u8>,
    ) -> io::Result<Option<&'a [u8]>> {
        let most = (limit as u64).saturating_add(1);
        buffer.clear();
        match self {
            Self::Null => return Ok(Some(stored).filter(|_| stored.len() <= limit)),
            Self::Deflate => drop(DeflateDecoder::new(stored).take(most).read_to_end(buffer)?),
            Self::Zstandard => drop(zstd::Decoder::with_buffer(stored)?.take(most).read_to_end(buffer)?),
            Self::Snappy => {
                let (packed, checksum) = stored.split_last_chunk().ok_or(io::ErrorKind::UnexpectedEof)?;
                let length = snap::raw::decompress_len(packed)?;
                // Snappy's longest copy makes 64 bytes of 3.
                if length / 22 > packed.len() {
                    return Err(io::Error::other("it claims more bytes than it can hold"));
                } else if length > limit {
                    return Ok(None);
                }
                buffer.try_reserve(length)?;
                buffer.resize(length, 0);
                snap::raw::Decoder::new().decompress(packed, buffer)?;
                if crc32fast::hash(buffer) != u32::from_be_bytes(*checksum) {
                    return Err(io::Error::other("its checksum is wrong"));
                }
            }
        }
        Ok(Some(&buffer[..]).filter(|values| values.len() <= limit))
    }
}
