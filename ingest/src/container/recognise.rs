//! Formats are told by content, never by name.

use std::io::{self, Read};

use super::signature::{Signature, sniff_text};
use super::unpack;
use crate::blob::{Blob, Compression, OpenBlob, Wrapping};
use crate::error::{Error, ReadError};
use crate::format::Format;
use crate::format::avro::AvroFormat;
use crate::format::json::document;
use crate::format::parquet::ParquetFormat;
use crate::options::ReadOptions;

/// How many containers may be inside one another. An archive can hold itself.
const NESTING_LIMIT: usize = 4;

/// The format of a file, and the bytes to read it from.
pub fn recognise(
    file: &str,
    mut data: Blob,
    options: &ReadOptions,
) -> Result<(Blob, Box<dyn Format>), Error> {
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
                if !document::begins(stream(wrapping)?).map_err(damaged)? {
                    let text = sniff_text(file, stream(wrapping)?, options)?;
                    return Ok((data, Box::new(text.within(wrapping))));
                }
                // Its columns may have to be read side by side.
                if wrapping.compression.is_some() || utf16.is_some() {
                    data = unpack::spool(file, stream(wrapping)?, options)?;
                }
                unpack::json_document(file, &data.open().map_err(damaged)?, options)?
            }
            Signature::Parquet if wrapping.compression.is_none() => {
                return Ok((data, Box::new(ParquetFormat::sniff(file, &blob, given, options)?)));
            }
            Signature::Avro if wrapping.compression.is_none() => {
                return Ok((data, Box::new(AvroFormat::sniff(file, blob.reader(0), options)?)));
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
