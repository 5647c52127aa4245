//! What cannot be read in place is first copied to a temporary file.

use std::io::{self, BufReader, Cursor, Read};

use zip::ZipArchive;

use super::signature::{Signature, sniff_text};
use super::spool::Spool;
use super::workbook;
use crate::blob::{Blob, OpenBlob};
use crate::error::{Error, ReadError};
use crate::format::json::document::{self, Document};
use crate::format::text::LINE_LIMIT;
use crate::options::ReadOptions;

pub fn spool(file: &str, mut stream: impl Read, options: &ReadOptions) -> Result<Blob, Error> {
    let (mut spool, mut buffer) = (Spool::new(options)?, vec![0; 256 << 10]);
    loop {
        match stream.read(&mut buffer) {
            Ok(0) => return spool.finish(),
            Ok(count) => spool.write(&buffer[..count])?,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(ReadError::from(error).locate(file, 0)),
        }
    }
}

/// Like [`spool`], but looks at the start first: a stream that is not trip data may have no end.
pub fn spool_stream(file: &str, mut stream: impl Read, options: &ReadOptions) -> Result<Blob, Error> {
    let mut head = Vec::new();
    let read = stream.by_ref().take(4 * LINE_LIMIT as u64).read_to_end(&mut head);
    read.map_err(|error| ReadError::from(error).locate(file, 0))?;
    if let Signature::Text(None) = Signature::of(&head)
        && let Ok(false) = document::begins(&head[..])
    {
        sniff_text(file, Box::new(Cursor::new(head.clone())), options)?;
    }
    spool(file, head.chain(stream), options)
}

/// The trips of a workbook, or the one file in any other zip archive.
pub fn zip(file: &str, blob: &OpenBlob, options: &ReadOptions) -> Result<Blob, Error> {
    let damaged = |error| Error::unreadable(file, format!("the zip archive cannot be unpacked ({error})"));
    let mut archive = ZipArchive::new(BufReader::new(blob.reader(0))).map_err(damaged)?;
    if archive.index_for_name("xl/workbook.xml").is_some() {
        workbook::check_size(file, &mut archive)?;
        return workbook::to_csv(file, blob, options);
    }
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index).map_err(damaged)?;
        let mut parts = member.name_raw().split(|&byte| byte == b'/');
        if member.is_file() && !parts.any(|part| matches!(part, [b'.' | b'_', ..])) {
            members.push(index);
        }
    }
    match members[..] {
        [only] => spool_stream(file, archive.by_index(only).map_err(damaged)?, options),
        _ => Err(Error::unreadable(
            file,
            format!(
                "it is a zip archive of {} files and no .xlsx; unpack it and give the directory",
                members.len()
            ),
        )),
    }
}

/// The rows of a JSON document, as JSON Lines.
pub fn json_document(file: &str, blob: &OpenBlob, options: &ReadOptions) -> Result<Blob, Error> {
    let (mut spool, mut failure, mut has_rows) = (Spool::new(options)?, None, false);
    let emit = |row: &[u8]| {
        has_rows = true;
        failure = spool.write(row).and_then(|()| spool.write(b"\n")).err();
        if failure.is_some() { Err(io::ErrorKind::Other.into()) } else { Ok(()) }
    };
    let mut document = Document { open: |start| BufReader::new(blob.reader(start)), emit };
    // Whatever stands before the first bracket is white space or a byte-order mark.
    let start = (document.open)(0).bytes().position(|byte| matches!(byte, Ok(b'[' | b'{') | Err(_)));
    match (document.rows(start.unwrap_or(0) as u64), failure) {
        (_, Some(error)) => Err(error),
        (Err(error), _) => {
            let cause = format!("it is not a valid JSON array or table: {error}");
            Err(if has_rows { Error::unreadable(file, cause) } else { Error::not_trips(file, cause) })
        }
        (Ok(()), _) => spool.finish(),
    }
}
