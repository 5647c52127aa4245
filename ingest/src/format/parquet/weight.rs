//! The memory that a column of a row group will take, found from its page headers before any page is unpacked.

use parquet::basic::{Encoding, Type};
use parquet::data_type::{ByteArray, Int96};
use parquet::errors::Result;
use parquet::schema::types::ColumnDescriptor;

use super::CHUNK_ROWS;
use super::failure::damage;
use super::headers::{PageHeader, PageHeaders, PageKind};
use crate::threads::MOST_THREADS;

/// In bytes.
pub struct MemoryEstimate {
    pub least: u64,
    /// With as many threads as there can be, so that every machine refuses the same files.
    pub most: u64,
}

pub fn estimate(mut headers: PageHeaders, column: &ColumnDescriptor) -> Result<MemoryEstimate> {
    const CHUNK: u64 = CHUNK_ROWS as u64;
    let (mut dictionary, mut total, mut largest, mut packed, mut encodings) = (0, 0, 0, 0, 0u32);
    // The pages that the current chunk of rows lies in, and the most of that for any chunk.
    let (mut row, mut spanned, mut widest) = (0, 0, 0);
    while let Some(header) = headers.next()? {
        packed = packed.max(header.unpacked.map_or(0, |_| header.stored.into()));
        let size = u64::from(header.unpacked.unwrap_or(header.stored));
        if let PageKind::Dictionary = header.kind {
            dictionary += size + entries(&header, size, column)?;
            continue;
        }
        let size = size + lengths(&header);
        (total, largest) = (total + size, largest.max(size));
        encodings |= 1 << header.encoding as u32;
        spanned += size;
        widest = widest.max(spanned);
        let end = row + u64::from(header.values);
        if end / CHUNK > row / CHUNK {
            spanned = if end.is_multiple_of(CHUNK) { 0 } else { size };
        }
        row = end;
    }
    // The decoder of each encoding keeps its last page while the next one is unpacked.
    let mut pages = largest * u64::from(encodings.count_ones() + 1);
    // Strings point into their pages, which stay until the chunk is done.
    if matches!(column.physical_type(), Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY) {
        pages += widest * MOST_THREADS as u64;
    }
    Ok(MemoryEstimate { least: dictionary + largest, most: dictionary + packed + pages.min(total) })
}

/// What a dictionary's entries take once they are decoded.
fn entries(header: &PageHeader, size: u64, column: &ColumnDescriptor) -> Result<u64> {
    let (stored_bits, decoded) = match column.physical_type() {
        Type::BOOLEAN => (1, 1),
        Type::INT32 | Type::FLOAT => (32, 4),
        Type::INT64 | Type::DOUBLE => (64, 8),
        Type::INT96 => (96, size_of::<Int96>()),
        Type::BYTE_ARRAY => (32, size_of::<ByteArray>()),
        Type::FIXED_LEN_BYTE_ARRAY => (8 * column.type_length().max(1) as u64, size_of::<ByteArray>()),
    };
    let count = u64::from(header.values);
    if count > 8 * size / stored_bits {
        return Err(damage(format!("a dictionary of {size} bytes claims {count} entries")));
    }
    Ok(count * decoded as u64)
}

/// Delta-encoded strings have all their lengths decoded at once.
fn lengths(header: &PageHeader) -> u64 {
    u64::from(header.values)
        * match header.encoding {
            Encoding::DELTA_LENGTH_BYTE_ARRAY => 4,
            Encoding::DELTA_BYTE_ARRAY => 8,
            _ => 0,
        }
}
