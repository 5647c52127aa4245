//! Finds where JSON values begin and end, in a text of any size. What is inside them is left to the parser.
//!
//! `serde_json` cannot do this: it stops at a bare `NaN`, and cannot go through several arrays side by side.

use std::io::{self, BufRead};

use crate::format::text::LINE_LIMIT;

pub struct Scanner<R> {
    reader: R,
    position: u64,
}

impl<R: BufRead> Scanner<R> {
    /// The reader stands at this position of the text.
    pub fn new(reader: R, position: u64) -> Self {
        Self { reader, position }
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// The next byte that is not white space.
    pub fn peek(&mut self) -> io::Result<Option<u8>> {
        loop {
            match self.reader.fill_buf()?.first() {
                Some(byte) if byte.is_ascii_whitespace() => self.advance(1),
                next => return Ok(next.copied()),
            }
        }
    }

    pub fn eat(&mut self, byte: u8) -> io::Result<bool> {
        let found = self.peek()? == Some(byte);
        self.advance(found.into());
        Ok(found)
    }

    /// Appends the next value, on one line.
    pub fn copy(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.pass(|bytes| {
            out.extend(bytes.iter().map(|&byte| if matches!(byte, b'\n' | b'\r') { b' ' } else { byte }));
            out.len() <= LINE_LIMIT
        })
    }

    pub fn skip(&mut self) -> io::Result<()> {
        self.pass(|_| true)
    }

    /// Hands on the bytes of the next value, for as long as they fit.
    fn pass(&mut self, mut fit: impl FnMut(&[u8]) -> bool) -> io::Result<()> {
        if let None | Some(b',' | b':' | b']' | b'}') = self.peek()? {
            return Err(self.error("a value is missing"));
        }
        let (mut depth, mut in_string, mut is_escaped, mut is_closed) = (0_u64, false, false, false);
        while !is_closed {
            let buffer = self.reader.fill_buf()?;
            if buffer.is_empty() {
                return if depth == 0 && !in_string { Ok(()) } else { Err(self.error("it is cut off")) };
            }
            let mut length = 0;
            for &byte in buffer {
                match byte {
                    _ if is_escaped => is_escaped = false,
                    b'\\' if in_string => is_escaped = true,
                    b'"' => (is_closed, in_string) = (in_string && depth == 0, !in_string),
                    _ if in_string => {}
                    b'{' | b'[' => depth += 1,
                    // The end of a number or a word.
                    b',' | b':' | b']' | b'}' | b' ' | b'\t' | b'\n' | b'\r' if depth == 0 => {
                        is_closed = true;
                        break;
                    }
                    b'}' | b']' => (is_closed, depth) = (depth == 1, depth - 1),
                    _ => {}
                }
                length += 1;
                if is_closed {
                    break;
                }
            }
            if !fit(&buffer[..length]) {
                return Err(self.error("a row is longer than 1 MiB"));
            }
            self.advance(length);
        }
        Ok(())
    }

    fn advance(&mut self, length: usize) {
        self.reader.consume(length);
        self.position += length as u64;
    }

    pub fn error(&self, cause: &str) -> io::Error {
        io::Error::new(io::ErrorKind::InvalidData, format!("{cause}, at byte {}", self.position + 1))
    }
}

/// Goes through the elements of an array, or the members of an object.
pub struct Items {
    close: u8,
    is_first: bool,
    /// The key of the current member, with its quotes. Empty in an array.
    pub key: Vec<u8>,
}

impl Items {
    /// Steps into the next value, if it is an array or an object.
    pub fn enter(scanner: &mut Scanner<impl BufRead>) -> io::Result<Option<Self>> {
        let close = match scanner.peek()? {
            Some(b'[') => b']',
            Some(b'{') => b'}',
            _ => return Ok(None),
        };
        scanner.advance(1);
        Ok(Some(Self { close, is_first: true, key: Vec::new() }))
    }

    pub fn is_array(&self) -> bool {
        self.close == b']'
    }

    /// Moves to the next item's value, or else past the end.
    pub fn next(&mut self, scanner: &mut Scanner<impl BufRead>) -> io::Result<bool> {
        let is_separated = std::mem::take(&mut self.is_first) || scanner.eat(b',')?;
        if scanner.eat(self.close)? {
            return Ok(false);
        } else if scanner.peek()?.is_none() {
            return Err(scanner.error("it is cut off"));
        } else if !is_separated {
            return Err(scanner.error("a comma is missing"));
        }
        if !self.is_array() {
            self.key.clear();
            scanner.copy(&mut self.key)?;
            if !scanner.eat(b':')? {
                return Err(scanner.error("a colon is missing"));
            }
        }
        Ok(true)
    }
}
