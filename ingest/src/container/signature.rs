//! What the start of a stream shows it to be.

use std::io::Read;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use crate::error::{Error, ReadError};
use crate::format::text::{self, Blocks, TextFormat};
use crate::options::ReadOptions;

/// What the first bytes of a file announce.
#[derive(Clone, Copy)]
pub enum Signature {
    Text(Option<&'static Encoding>),
    Gzip,
    Zstd,
    Zip,
    Parquet,
    Avro,
    /// Known, but not read; with the way out.
    Foreign(&'static str),
}

impl Signature {
    pub const LENGTH: u64 = 64;

    pub fn of(start: &[u8]) -> Self {
        match start {
            [b'P', b'A', b'R', b'1', ..] => Self::Parquet,
            [b'O', b'b', b'j', 1, ..] => Self::Avro,
            [0x1f, 0x8b, ..] => Self::Gzip,
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Self::Zstd,
            [b'P', b'K', 3, 4, ..] => Self::Zip,
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
                Self::Foreign("it is bzip2; pipe it in with bzcat and give -")
            }
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Self::Foreign("it is xz; pipe it in with xzcat and give -"),
            [b'7', b'z', 0xbc, 0xaf, ..] => Self::Foreign("it is a 7z archive; unpack it first"),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                Self::Foreign("it is an old or encrypted workbook; save it as .xlsx")
            }
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                Self::Foreign("it is UTF-32; save it as UTF-8")
            }
            [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => Self::Text(Some(UTF_16LE)),
            [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => Self::Text(Some(UTF_16BE)),
            _ => Self::Text(None),
        }
    }
}

pub fn sniff_text(
    file: &str,
    stream: Box<dyn Read + Send>,
    options: &ReadOptions,
) -> Result<TextFormat, Error> {
    let (mut blocks, mut head) = (Blocks::new(stream, None), Vec::new());
    let length = blocks.next(&mut head).map_err(|cause| match cause {
        ReadError::AtLine(cause) => Error::not_trips(file, cause),
        damaged => damaged.locate(file, 0),
    })?;
    // The members of a tar archive would pass for rows, with its padding and headers among them.
    if head.get(257..262) == Some(b"ustar") && head[..257].contains(&0) {
        return Err(Error::unreadable(file, "it is a tar archive; unpack it and give the directory"));
    }
    text::sniff(file, &head[..length], blocks.ended(), options)
}
