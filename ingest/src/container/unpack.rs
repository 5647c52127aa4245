//! What cannot be read in place is first copied to a temporary file.

use std::cell::Cell;
use std::fmt;
use std::io::{self, BufReader, Cursor, Read};

use serde::de::{self, Deserializer, SeqAccess, Visitor};
use serde_json::value::RawValue;
use zip::ZipArchive;

use super::signature::{Signature, sniff_text};
use super::spool::Spool;
use super::workbook;
use crate::blob::{Blob, OpenBlob};
use crate::error::{Error, ReadError};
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
    if let Signature::Text(None) = Signature::of(&head) {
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

/// A JSON array as JSON Lines.
pub fn json_array(file: &str, stream: impl Read, options: &ReadOptions) -> Result<Blob, Error> {
    let allowance = Cell::new(LINE_LIMIT);
    let mut stream = BufReader::new(LimitedReader { stream, allowance: &allowance });
    let mut elements = ArrayElements { spool: Spool::new(options)?, failure: None, allowance: &allowance };
    // Whatever stands before the bracket is white space or a byte-order mark.
    let skipped = io::BufRead::skip_until(&mut stream, b'[').map_err(serde_json::Error::io);
    let mut json = serde_json::Deserializer::from_reader(b"[".chain(stream));
    let parsed = skipped.and_then(|_| json.deserialize_seq(&mut elements)).and_then(|()| json.end());
    match (elements.failure, parsed) {
        (Some(error), _) => Err(error),
        (None, Err(error)) => Err(Error::unreadable(file, format!("it is not a valid JSON array: {error}"))),
        (None, Ok(())) => elements.spool.finish(),
    }
}

/// A stream that fails when it is read past its allowance, so that no element fills the memory.
struct LimitedReader<'a, R> {
    stream: R,
    allowance: &'a Cell<usize>,
}

impl<R: Read> Read for LimitedReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        let left = self.allowance.get().checked_sub(count);
        self.allowance.set(left.ok_or_else(|| io::Error::other("an element is longer than 1 MiB"))?);
        Ok(count)
    }
}

struct ArrayElements<'a> {
    spool: Spool,
    failure: Option<Error>,
    allowance: &'a Cell<usize>,
}

impl<'de> Visitor<'de> for &mut ArrayElements<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<(), A::Error> {
        while let Some(element) = elements.next_element::<Box<RawValue>>()? {
            self.allowance.set(LINE_LIMIT);
            let line = element.get().replace(['\n', '\r'], " ") + "\n";
            self.failure = self.spool.write(line.as_bytes()).err();
            if self.failure.is_some() {
                return Err(de::Error::custom("not written"));
            }
        }
        Ok(())
    }
}
