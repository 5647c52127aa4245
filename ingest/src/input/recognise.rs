//! Formats are told by content, never by name.

use std::io::{self, BufReader, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;

use super::content::{Content, Store};
use super::unpack;
use crate::columnar::ParquetFormat;
use crate::error::Stop;
use crate::text::{self, Blocks, TextFormat};
use crate::{Error, ReadOptions};

/// How many containers may be inside one another. An archive can hold itself.
const NESTING_LIMIT: usize = 4;

#[derive(Debug)]
pub enum Format {
    Text(Wrapping, TextFormat),
    Parquet(ParquetFormat),
}

impl Format {
    pub fn notices(&self, file: &str) -> Vec<String> {
        let Self::Text(_, text) = self else { return Vec::new() };
        let titles = match text.titles {
            0 => None,
            1 => Some(format!("{file}: skipped a line above the table.")),
            titles => Some(format!("{file}: skipped {titles} lines above the table.")),
        };
        let encoding =
            text.legacy_encoding.then(|| format!("{file}: text that is not UTF-8 was read as Windows-1252."));
        let headless = (text.headless_cells > 0).then(|| {
            format!("{file}: the rows have more fields than the header; those at their end were ignored.")
        });
        titles.into_iter().chain(headless).chain(encoding).collect()
    }
}

/// The layers around a text that are taken off while it is read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wrapping {
    compression: Option<Compression>,
    utf16: Option<&'static Encoding>,
}

#[derive(Clone, Copy, Debug)]
enum Compression {
    Gzip,
    Zstd,
}

impl Wrapping {
    pub fn unwrap_stream(self, stream: impl Read + Send + 'static) -> io::Result<Box<dyn Read + Send>> {
        let stream: Box<dyn Read + Send> = match self.compression {
            None => Box::new(stream),
            Some(Compression::Gzip) => {
                Box::new(MultiGzDecoder::new(BufReader::with_capacity(64 << 10, stream)))
            }
            Some(Compression::Zstd) => Box::new(zstd::Decoder::new(stream)?),
        };
        Ok(match self.utf16 {
            None => stream,
            utf16 => Box::new(DecodeReaderBytesBuilder::new().encoding(utf16).build(stream)),
        })
    }
}

/// What the first bytes of a file announce.
#[derive(Clone, Copy)]
pub enum Signature {
    Text(Option<&'static Encoding>),
    JsonArray,
    Gzip,
    Zstd,
    Zip,
    Parquet,
    /// Known, but not read; with the way out.
    Foreign(&'static str),
}

impl Signature {
    pub const LENGTH: u64 = 64;

    pub fn of(start: &[u8]) -> Self {
        match start {
            [b'P', b'A', b'R', b'1', ..] => Self::Parquet,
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
            _ => match crate::value::trim(start) {
                [b'[', rest @ ..] if rest.trim_ascii_start().starts_with(b"{") => Self::JsonArray,
                _ => Self::Text(None),
            },
        }
    }
}

/// The format of a file, and the bytes to read it from.
pub fn recognise(file: &str, mut data: Store, options: &ReadOptions) -> Result<(Store, Format), Error> {
    let damaged = |error: io::Error| Stop::from(error).locate(file, 0);
    let given = data.len();
    for _ in 0..NESTING_LIMIT {
        let content = data.open().map_err(damaged)?;
        let mut wrapping = Wrapping::default();
        let mut signature = signature(&content, wrapping).map_err(damaged)?;
        if let Signature::Gzip | Signature::Zstd = signature {
            let is_gzip = matches!(signature, Signature::Gzip);
            wrapping.compression = Some(if is_gzip { Compression::Gzip } else { Compression::Zstd });
            signature = self::signature(&content, wrapping).map_err(damaged)?;
        }
        let stream = |wrapping: Wrapping| wrapping.unwrap_stream(content.reader(0)).map_err(damaged);
        data = match signature {
            Signature::Foreign(advice) => return Err(Error::unreadable(file, advice)),
            Signature::Text(utf16) => {
                wrapping.utf16 = utf16;
                return Ok((data, Format::Text(wrapping, sniff_text(file, stream(wrapping)?, options)?)));
            }
            Signature::JsonArray => unpack::json_array(file, stream(wrapping)?, options)?,
            Signature::Parquet if wrapping.compression.is_none() => {
                return Ok((data, Format::Parquet(ParquetFormat::sniff(file, &content, given, options)?)));
            }
            Signature::Zip if wrapping.compression.is_none() => unpack::zip(file, &content, options)?,
            _ => unpack::spool(file, stream(wrapping)?, options)?,
        };
    }
    Err(Error::not_trips(file, "it is archives within archives"))
}

fn signature(content: &Content, wrapping: Wrapping) -> io::Result<Signature> {
    let mut start = Vec::new();
    wrapping.unwrap_stream(content.reader(0))?.take(Signature::LENGTH).read_to_end(&mut start)?;
    Ok(Signature::of(&start))
}

pub fn sniff_text(
    file: &str,
    stream: Box<dyn Read + Send>,
    options: &ReadOptions,
) -> Result<TextFormat, Error> {
    let (mut blocks, mut head) = (Blocks::new(stream, None), Vec::new());
    let length = blocks.next(&mut head).map_err(|stop| match stop {
        Stop::AtLine(cause) => Error::not_trips(file, cause),
        damaged => damaged.locate(file, 0),
    })?;
    // The members of a tar archive would pass for rows, with its padding and headers among them.
    if head.get(257..262) == Some(b"ustar") && head[..257].contains(&0) {
        return Err(Error::unreadable(file, "it is a tar archive; unpack it and give the directory"));
    }
    text::sniff(file, &head[..length], blocks.ended(), options.date_format.as_ref())
}
