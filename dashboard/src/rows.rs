//! Typed rows from the end of a result file.

use serde::de::DeserializeOwned;

use crate::Error;
use crate::result_dir::{Output, ResultDir};

/// More than any table needs: a century of days, or a hundred thousand rectangles.
const TABLE_BYTES: u64 = 8 << 20;

pub(crate) struct Rows<T> {
    /// In the order of the file.
    pub rows: Vec<T>,
    /// Whether the file has earlier rows, which were not read.
    pub partial: bool,
}

impl<T: DeserializeOwned> Rows<T> {
    pub fn of_table(results: &ResultDir, output: Output) -> Result<Self, Error> {
        Self::of_tail(results, output, TABLE_BYTES)
    }

    /// The rows in the last `bytes` of the file. Fields are taken by position.
    pub fn of_tail(results: &ResultDir, output: Output, bytes: u64) -> Result<Self, Error> {
        let tail = results.tail(output, bytes)?;
        let partial = tail.offset > 0;
        let text = String::from_utf8_lossy(&tail.lines);
        let mut reader =
            csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(text.as_bytes());
        let mut rows = Vec::new();
        for (index, row) in reader.deserialize().enumerate() {
            match row {
                Ok(row) => rows.push(row),
                // Every row has a number or a time, so a header is told apart even where no snapshot announces it.
                Err(_) if index == 0 && !partial && text.starts_with(char::is_alphabetic) => {}
                Err(error) => return Err(malformed(output, tail.offset, &error)),
            }
        }
        Ok(Self { rows, partial })
    }
}

impl<T> Rows<T> {
    /// At most `count` rows, the last of the file first.
    pub fn latest(self, count: usize) -> Vec<T> {
        self.rows.into_iter().rev().take(count).collect()
    }
}

fn malformed(output: Output, offset: u64, error: &csv::Error) -> Error {
    let place = match error.position() {
        Some(position) if offset == 0 => format!("{}, line {}", output.file, position.line()),
        Some(position) => format!("{}, byte {}", output.file, offset + position.byte()),
        None => output.file.into(),
    };
    let cause = match error.kind() {
        csv::ErrorKind::Deserialize { err, .. } => err.kind().to_string(),
        _ => error.to_string(),
    };
    Error::Malformed { place, cause }
}
