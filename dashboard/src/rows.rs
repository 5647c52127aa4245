//! Typed rows from a part of a result file, read as its [`Output`] declares.

use serde::de::DeserializeOwned;
use taxi_queries::rows::{Csv, CsvReader, Datum, Encoder, Json, Output};

use crate::Error;
use crate::result_dir::{Part, ResultDir};

/// The rows in a part of a file.
pub(crate) struct Excerpt<T> {
    /// In the order of the file.
    pub rows: Vec<T>,
    /// Whether the file has other rows, which were not read.
    pub partial: bool,
}

impl<T> Excerpt<T> {
    /// Reads each row and converts it.
    pub fn read(
        dir: &ResultDir,
        output: &Output,
        part: Part,
        mut convert: impl FnMut(&[Datum<'_>]) -> Result<T, String>,
    ) -> Result<Self, Error> {
        let mut rows = Vec::new();
        let partial = scan(dir, output, part, |row| convert(row).map(|row| rows.push(row)))?;
        Ok(Self { rows, partial })
    }

    /// At most `count` rows, the last of the file first.
    pub fn latest(self, count: usize) -> Vec<T> {
        self.rows.into_iter().rev().take(count).collect()
    }
}

impl<T: DeserializeOwned> Excerpt<T> {
    /// Fills a `T` from each row by field name, as from a record of the output's topic.
    pub fn by_name(dir: &ResultDir, output: &Output, part: Part) -> Result<Self, Error> {
        let (mut encoder, mut json) = (None, Vec::new());
        Self::read(dir, output, part, |row| {
            json.clear();
            // Made at the first row, when the reader has checked the output's fields.
            encoder.get_or_insert_with(|| Json::new(output)).encode(row, &mut json);
            serde_json::from_slice(&json).map_err(|error| {
                error.to_string().replace(&format!(" at line {} column {}", error.line(), error.column()), "")
            })
        })
    }
}

/// Visits each row in a part of a file, and says whether the file has others.
pub(crate) fn scan(
    dir: &ResultDir,
    output: &Output,
    part: Part,
    mut visit: impl FnMut(&[Datum<'_>]) -> Result<(), String>,
) -> Result<bool, Error> {
    let reader = CsvReader::new(output).map_err(|cause| Error::in_snapshot(&output.name, cause))?;
    let file = output.csv_file();
    let lines = dir.lines(&file, part)?;
    let mut end = lines.offset;
    for (number, bytes) in (1..).zip(lines.bytes.split_inclusive(|byte| *byte == b'\n')) {
        let start = end;
        end += bytes.len() as u64;
        let text = String::from_utf8_lossy(bytes);
        let line = text.strip_prefix('\u{feff}').filter(|_| start == 0).unwrap_or(&text);
        let line = line.trim_end_matches(['\r', '\n']);
        if (line.is_empty() && reader.columns() > 1) || (start == 0 && is_header(line, output, &reader)) {
            continue;
        }
        reader.decode(line).and_then(|row| visit(&row)).map_err(|cause| {
            let place = if lines.offset == 0 { format!("line {number}") } else { format!("byte {start}") };
            Error::Malformed { place: format!("{file}, {place}"), cause }
        })?;
    }
    Ok(lines.partial)
}

/// Whether a file's first line is a header. Options can rename a column, so any names count if they are no row.
fn is_header(line: &str, output: &Output, reader: &CsvReader<'_>) -> bool {
    if output.is_view {
        return true;
    }
    let is_names = line.split(',').all(|name| name.trim_start_matches('"').starts_with(char::is_alphabetic));
    Csv::header(output).strip_suffix('\n') == Some(line) || (is_names && reader.decode(line).is_err())
}
