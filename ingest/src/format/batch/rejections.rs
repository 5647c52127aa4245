use std::io::{self, Read};

use taxi_trip::Rejection;

use crate::rejection::cut;

/// The rejections of one chunk, packed, with lines that count from its start.
#[derive(Default)]
pub struct ChunkRejections {
    bytes: Vec<u8>,
    count: u64,
    /// How many of them were understood, and are no trips.
    pub not_counted: u64,
}

impl ChunkRejections {
    pub fn push(&mut self, line: u64, reason: &str, text: &[u8]) {
        self.bytes.extend_from_slice(&line.to_le_bytes());
        for part in [cut(reason.as_bytes(), Rejection::TEXT_LIMIT), cut(text, Rejection::TEXT_LIMIT)] {
            self.bytes.extend_from_slice(&(part.len() as u16).to_le_bytes());
            self.bytes.extend_from_slice(part.as_bytes());
        }
        self.count += 1;
        self.not_counted += u64::from(reason.starts_with(Rejection::NOT_COUNTED));
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn nth(&self, index: u64, file: &str, lines_before: u64) -> Option<Rejection> {
        let mut bytes = &self.bytes[..];
        std::iter::from_fn(|| unpack(&mut bytes, file, lines_before).ok()).nth(index as usize)
    }
}

/// Reads the next of the packed rejections.
pub fn unpack(bytes: &mut impl Read, file: &str, lines_before: u64) -> io::Result<Rejection> {
    let mut line = [0; 8];
    bytes.read_exact(&mut line)?;
    let mut part = || {
        let mut length = [0; 2];
        bytes.read_exact(&mut length)?;
        io::read_to_string(bytes.by_ref().take(u16::from_le_bytes(length).into()))
    };
    Ok(Rejection {
        file: file.into(),
        line: lines_before + u64::from_le_bytes(line),
        reason: part()?,
        text: part()?,
    })
}
