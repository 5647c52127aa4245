//! Enough of Thrift's compact protocol to see what a file claims. It allocates nothing.

use std::io::{BufRead, Take};

use parquet::errors::Result;

use super::failure::damage;

pub const TRUE: u8 = 1;
pub const FALSE: u8 = 2;
const BYTE: u8 = 3;
const I16: u8 = 4;
pub const I32: u8 = 5;
const I64: u8 = 6;
const DOUBLE: u8 = 7;
const BINARY: u8 = 8;
pub const LIST: u8 = 9;
const SET: u8 = 10;
const MAP: u8 = 11;
pub const STRUCT: u8 = 12;
const UUID: u8 = 13;

const DEPTH_LIMIT: u32 = 64;

/// Each method that reads a value takes the `kind` that the file gives it.
pub struct Thrift<R>(Take<R>);

impl<R: BufRead> Thrift<R> {
    pub fn new(input: R, length: u64) -> Self {
        Self(input.take(length))
    }

    /// The bytes of the length that have not been read.
    pub fn left(&self) -> u64 {
        self.0.limit()
    }

    /// Gives `each` the id and kind of each field of a struct, to read or skip.
    pub fn fields(&mut self, kind: u8, mut each: impl FnMut(&mut Self, i64, u8) -> Result<()>) -> Result<()> {
        require(kind == STRUCT)?;
        let mut id = 0i64;
        loop {
            let (step, kind) = self.nibbles()?;
            if kind == 0 {
                return Ok(());
            }
            id = if step == 0 { self.number(I16)? } else { id.saturating_add(step.into()) };
            each(self, id, kind)?;
        }
    }

    /// Gives `each` the kind of each element of a list, to read or skip, and returns their number.
    pub fn elements(&mut self, kind: u8, mut each: impl FnMut(&mut Self, u8) -> Result<()>) -> Result<u64> {
        require(matches!(kind, LIST | SET))?;
        let (count, kind) = self.nibbles()?;
        let count = if count == 15 { varint(&mut self.0)? } else { count.into() };
        (0..count).try_for_each(|_| each(self, element_kind(kind)))?;
        Ok(count)
    }

    pub fn number(&mut self, kind: u8) -> Result<i64> {
        require(matches!(kind, I16 | I32 | I64))?;
        zigzag(&mut self.0)
    }

    /// A size or count, which the format keeps to 31 bits.
    pub fn count(&mut self, kind: u8) -> Result<u32> {
        let count = i32::try_from(self.number(kind)?).and_then(u32::try_from);
        count.map_err(|_| damage("a size or count is out of range"))
    }

    /// Passes over a string, and returns its length.
    pub fn string(&mut self, kind: u8) -> Result<u64> {
        require(kind == BINARY)?;
        let length = varint(&mut self.0)?;
        self.pass(length).map(|()| length)
    }

    pub fn skip(&mut self, kind: u8) -> Result<()> {
        self.skip_within(kind, DEPTH_LIMIT)
    }

    fn skip_within(&mut self, kind: u8, depth: u32) -> Result<()> {
        require(depth > 0)?;
        match kind {
            TRUE | FALSE => Ok(()),
            BYTE => self.pass(1),
            DOUBLE => self.pass(8),
            UUID => self.pass(16),
            BINARY => self.string(kind).map(drop),
            LIST | SET => self.elements(kind, |this, kind| this.skip_within(kind, depth - 1)).map(drop),
            STRUCT => self.fields(kind, |this, _, kind| this.skip_within(kind, depth - 1)),
            MAP => {
                let count = varint(&mut self.0)?;
                let (key, value) = if count > 0 { self.nibbles()? } else { (0, 0) };
                let mut kinds = (0..count).flat_map(|_| [key, value]);
                kinds.try_for_each(|kind| self.skip_within(element_kind(kind), depth - 1))
            }
            _ => self.number(kind).map(drop),
        }
    }

    fn pass(&mut self, mut bytes: u64) -> Result<()> {
        require(bytes <= self.left())?;
        while bytes > 0 {
            let step = bytes.min(self.0.fill_buf()?.len() as u64);
            require(step > 0)?;
            self.0.consume(step as usize);
            bytes -= step;
        }
        Ok(())
    }

    fn nibbles(&mut self) -> Result<(u8, u8)> {
        byte(&mut self.0).map(|byte| (byte >> 4, byte & 15))
    }
}

/// A flag takes a byte of its own only in a collection.
fn element_kind(kind: u8) -> u8 {
    if matches!(kind, TRUE | FALSE) { BYTE } else { kind }
}

pub fn require(holds: bool) -> Result<()> {
    if holds { Ok(()) } else { Err(damage("a header is malformed")) }
}

pub fn varint(input: &mut impl BufRead) -> Result<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = byte(input)?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(number);
        }
    }
    Err(damage("a number has no end"))
}

pub fn zigzag(input: &mut impl BufRead) -> Result<i64> {
    varint(input).map(|number| (number >> 1) as i64 ^ -((number & 1) as i64))
}

#[inline]
fn byte(input: &mut impl BufRead) -> Result<u8> {
    let byte = *input.fill_buf()?.first().ok_or_else(|| damage("a header is cut off"))?;
    input.consume(1);
    Ok(byte)
}
