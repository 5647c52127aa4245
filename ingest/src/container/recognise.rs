//! Formats are told by content, never by name.

use std::io::{self, BufReader, Read};

use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;

use super::signature::{Signature, sniff_text};
use super::unpack;
use crate::blob::{Blob, OpenBlob};
use crate::error::{Error, ReadError};
use crate::format::parquet::ParquetFormat;
use crate::format::text::TextFormat;
use crate::options::ReadOptions;

/// How many containers may be inside one another. An archive can hold itself.
const NESTING_LIMIT: usize = 4;

#[derive(Debug)]
pub enum FileFormat {
    Text(Wrapping, TextFormat),
    Parquet(ParquetFormat),
}

impl FileFormat {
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

/// The format of a file, and the bytes to read it from.
pub fn recognise(file: &str, mut data: Blob, options: &ReadOptions) -> Result<(Blob, FileFormat), Error> {
    let damaged = |error: io::Error| ReadError::from(error).locate(file, 0);
    let given = data.len();
    for _ in 0..NESTING_LIMIT {
        let blob = data.open().map_err(damaged)?;
        let mut wrapping = Wrapping::default();
        let mut signature = signature(&blob, wrapping).map_err(damaged)?;
        if let Signature::Gzip | Signature::Zstd = signature {
            let is_gzip = matches!(signature, Signature::Gzip);
            wrapping.compression = Some(if is_gzip { Compression::Gzip } else { Compression::Zstd });
            signature = self::signature(&blob, wrapping).map_err(damaged)?;
        }
        let stream = |wrapping: Wrapping| wrapping.unwrap_stream(blob.reader(0)).map_err(damaged);
        data = match signature {
            Signature::Foreign(advice) => return Err(Error::unreadable(file, advice)),
            Signature::Text(utf16) => {
                wrapping.utf16 = utf16;
                return Ok((data, FileFormat::Text(wrapping, sniff_text(file, stream(wrapping)?, options)?)));
            }
            Signature::JsonArray => unpack::json_array(file, stream(wrapping)?, options)?,
            Signature::Parquet if wrapping.compression.is_none() => {
                return Ok((data, FileFormat::Parquet(ParquetFormat::sniff(file, &blob, given, options)?)));
            }
            Signature::Zip if wrapping.compression.is_none() => unpack::zip(file, &blob, options)?,
            _ => unpack::spool(file, stream(wrapping)?, options)?,
        };
    }
    Err(Error::not_trips(file, "it is archives within archives"))
}

fn signature(blob: &OpenBlob, wrapping: Wrapping) -> io::Result<Signature> {
    let mut start = Vec::new();
    wrapping.unwrap_stream(blob.reader(0))?.take(Signature::LENGTH).read_to_end(&mut start)?;
    Ok(Signature::of(&start))
}
