//! Why a Parquet file is not read: it is damaged, or it is past a limit.

use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescriptor;
use taxi_trip::guard::without_panic;

use crate::error::ReadError;
use crate::rejection::excerpt;

/// A whole message, which has to pass through the Parquet library as one of its errors.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Refusal(String);

pub fn refusal(message: String) -> ParquetError {
    ParquetError::External(Box::new(Refusal(message)))
}

pub fn damage(cause: impl Into<String>) -> ParquetError {
    ParquetError::General(cause.into())
}

/// What to call a column in messages.
pub fn label(column: &ColumnDescriptor) -> String {
    format!("the column {}", excerpt(column.name().as_bytes()))
}

/// Does some work on a part of the file. The Parquet library answers some damage with a panic.
pub fn guarded<T>(part: &str, work: impl FnOnce() -> Result<T>) -> Result<T, ReadError> {
    let cause = match without_panic(work) {
        Some(Ok(value)) => return Ok(value),
        Some(Err(ParquetError::External(error))) if error.is::<Refusal>() => {
            return Err(ReadError::Damaged(error.to_string()));
        }
        Some(Err(ParquetError::External(error))) => error.to_string(),
        Some(Err(ParquetError::General(cause))) => cause,
        Some(Err(error)) => error.to_string(),
        None => "the decoder gave up".into(),
    };
    Err(ReadError::Damaged(format!(
        "the Parquet file is damaged or cut off (in {part}: {cause}); download or write it again"
    )))
}
