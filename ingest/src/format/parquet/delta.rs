//! Delta-encoded strings state their number once more, inside the page, and may each repeat the one before.

use parquet::errors::Result;

use super::failure::damage;
use super::thrift::{varint, zigzag};

/// Checks that a list of lengths is no longer than its page has values, and returns how long it is.
pub fn count(mut list: &[u8], values: u32) -> Result<u64> {
    Ok(DeltaHeader::read(&mut list, values)?.count)
}

/// Gives `each` the lengths of a list, and returns the bytes after it.
pub fn lengths(mut list: &[u8], values: u32, mut each: impl FnMut(i32)) -> Result<&[u8]> {
    let DeltaHeader { parts, part_size, count, first } = DeltaHeader::read(&mut list, values)?;
    let (mut length, mut left) = (first, count.saturating_sub(1));
    if count > 0 {
        each(length);
    }
    while left > 0 {
        let least_step = zigzag(&mut list)? as i32;
        for &width in split(&mut list, parts)? {
            if left == 0 {
                break;
            }
            if width > 32 {
                return Err(malformed());
            }
            let bits = split(&mut list, part_size.saturating_mul(width.into()) / 8)?;
            for index in 0..left.min(part_size) {
                length = length.wrapping_add(least_step).wrapping_add(unpack(bits, index, width.into()));
                each(length);
            }
            left = left.saturating_sub(part_size);
        }
    }
    Ok(list)
}

/// A list is blocks of `parts` runs, each of `part_size` steps of one width.
struct DeltaHeader {
    parts: u64,
    part_size: u64,
    count: u64,
    first: i32,
}

impl DeltaHeader {
    fn read(list: &mut &[u8], values: u32) -> Result<Self> {
        let (block_size, parts, count) = (varint(list)?, varint(list)?, varint(list)?);
        if count > values.into() {
            return Err(damage(format!("a page of {values} values claims {count} lengths")));
        }
        let part_size = block_size.checked_div(parts).filter(|&size| size > 0 || count <= 1);
        Ok(Self { parts, part_size: part_size.ok_or_else(malformed)?, count, first: zigzag(list)? as i32 })
    }
}

fn unpack(bits: &[u8], index: u64, width: u64) -> i32 {
    let bytes = bits.iter().skip((index * width / 8) as usize).take(5);
    let word = bytes.rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
    (word >> (index * width % 8) & ((1 << width) - 1)) as i32
}

fn split<'a>(list: &mut &'a [u8], bytes: u64) -> Result<&'a [u8]> {
    list.split_off(..usize::try_from(bytes)?).ok_or_else(malformed)
}

fn malformed() -> parquet::errors::ParquetError {
    damage("a list of lengths is malformed")
}
