//! Tells how much of a log's file is right.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::ops::Range;

use serde::{Deserialize, Serialize};
use taxi_queries::rows::{Csv, Encoder, Format, Json};

use super::ResultFile;

/// Far longer than any row.
const LINE_LIMIT: u64 = 1 << 20;

/// The length and CRC of a log's rows so far as CSV, with no header. It serves for its files of every format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct LogChecksum {
    pub bytes: u64,
    crc32: u32,
}

impl LogChecksum {
    pub fn extend(&mut self, rows: &[u8]) {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.crc32);
        hasher.update(rows);
        *self = Self { bytes: self.bytes + rows.len() as u64, crc32: hasher.finalize() };
    }
}

/// The furthest of `checksums` that the file matches, and where in it those rows are.
pub fn verify(
    file: &File,
    spec: &ResultFile,
    checksums: &[LogChecksum],
) -> io::Result<Option<(LogChecksum, Range<u64>)>> {
    let (mut reader, header) = (BufReader::with_capacity(1 << 18, file), Csv::header(&spec.output));
    if reader.fill_buf()?.starts_with(header.as_bytes()) {
        reader.consume(header.len());
    }
    let start = reader.stream_position()?;
    let (mut checksums, mut read, mut furthest) = (checksums.to_vec(), LogChecksum::default(), None);
    checksums.sort_unstable();
    for checksum in checksums {
        if spec.format == Format::Csv {
            read_csv(&mut reader, &mut read, checksum.bytes)?;
        } else if !read_json_lines(&mut reader, spec, &mut read, checksum.bytes)? {
            break;
        }
        if read == checksum {
            furthest = Some((checksum, start..reader.stream_position()?));
        }
    }
    Ok(furthest)
}

/// Reads on until `read` has so many `bytes`, or the file ends.
fn read_csv(reader: &mut BufReader<&File>, read: &mut LogChecksum, bytes: u64) -> io::Result<()> {
    while read.bytes < bytes && !reader.fill_buf()?.is_empty() {
        let length = (bytes - read.bytes).min(reader.buffer().len() as u64) as usize;
        read.extend(&reader.buffer()[..length]);
        reader.consume(length);
    }
    Ok(())
}

/// The same for JSON Lines. False if it meets a line that is no whole row.
fn read_json_lines(
    reader: &mut BufReader<&File>,
    spec: &ResultFile,
    read: &mut LogChecksum,
    bytes: u64,
) -> io::Result<bool> {
    let (json, mut encoder) = (Json::new(&spec.output), Csv::new(&spec.output));
    let (mut line, mut csv) = (Vec::new(), Vec::new());
    while read.bytes < bytes {
        line.clear();
        reader.take(LINE_LIMIT).read_until(b'\n', &mut line)?;
        let Some(Ok(row)) = line.strip_suffix(b"\n").map(|line| json.decode(line)) else { return Ok(false) };
        csv.clear();
        encoder.encode(&row, &mut csv);
        read.extend(&csv);
    }
    Ok(true)
}
