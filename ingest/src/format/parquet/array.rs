//! Decoded values of one column.

use parquet::data_type::ByteArray;

/// A dictionary can give one long string to every row, and each would take as long to read.
pub const TEXT_LIMIT: usize = 4096;

#[derive(Default)]
#[repr(u8)]
pub enum Array {
    #[default]
    Absent,
    Int(Vec<i64>),
    Float(Vec<f64>),
    Seconds(Vec<i64>),
    Text(Vec<ByteArray>),
    Decimal(Vec<String>),
    /// None of them could be had, for this reason.
    Unreadable(String),
}
