//! Typed rows from a part of a result file, read as its [`Output`] declares.

use serde::de::DeserializeOwned;
use taxi_queries::rows::{Csv, CsvReader, Datum, Encoder, Json, Output};
use taxi_trip::Time;

use crate::Error;
use crate::result_dir::Part;
use crate::state::ServerState;

/// The rows in a part of a file.
pub(crate) struct Excerpt<T> {
    /// In the order of the file, or until a moment in the order of time.
    pub rows: Vec<T>,
    pub coverage: Coverage,
}

/// How the rows that were read stand to the others of their file. Until a moment, later rows do not count.
#[derive(Clone, Copy)]
pub(crate) struct Coverage {
    /// Whether there are others.
    pub partial: bool,
    /// How many rows there are in all, if that is known.
    pub total: Option<u64>,
}

impl<T: DeserializeOwned> Excerpt<T> {
    /// Fills a `T` from each row by field name, as from a record of the output's topic.
    pub fn by_name(
        state: &ServerState,
        output: &Output,
        part: Part,
        at: Option<Time>,
    ) -> Result<Self, Error> {
        let (mut rows, mut encoder, mut json) = (Vec::new(), None, Vec::new());
        let coverage = scan(state, output, part, at, |row| {
            json.clear();
            // Made at the first row, when the reader has checked the output's fields.
            encoder.get_or_insert_with(|| Json::new(output)).encode(row, &mut json);
            serde_json::from_slice(&json).map(|row| rows.push(row)).map_err(|error| {
                error.to_string().replace(&format!(" at line {} column {}", error.line(), error.column()), "")
            })
        })?;
        Ok(Self { rows, coverage })
    }

    /// At most `count` rows, the last first.
    pub fn latest(self, count: usize) -> Vec<T> {
        self.rows.into_iter().rev().take(count).collect()
    }
}

/// Visits each row in a part of a file. With `at`, that is as much of a log's latest rows at or before that time.
pub(crate) fn scan(
    state: &ServerState,
    output: &Output,
    part: Part,
    at: Option<Time>,
    mut visit: impl FnMut(&[Datum<'_>]) -> Result<(), String>,
) -> Result<Coverage, Error> {
    let reader = CsvReader::new(output).map_err(|cause| Error::in_snapshot(&output.name, cause))?;
    let file = output.csv_file();
    let malformed = |place: String, cause| Error::Malformed { place: format!("{file}, {place}"), cause };
    if let Some(at) = at {
        let (rows, total) = state.scanned.until(&state.dir, output, at, part.bytes())?;
        for row in &rows {
            let text = String::from_utf8_lossy(&row.line);
            reader
                .decode_with(bare(&text, row.offset), row.counts())
                .and_then(|decoded| visit(&decoded))
                .map_err(|cause| malformed(format!("byte {}", row.offset), cause))?;
        }
        return Ok(Coverage { partial: total > rows.len() as u64, total: Some(total) });
    }
    let lines = state.dir.lines(&file, part)?;
    let (mut end, mut count) = (lines.offset, 0);
    for (number, bytes) in (1..).zip(lines.bytes.split_inclusive(|byte| *byte == b'\n')) {
        let start = end;
        end += bytes.len() as u64;
        let text = String::from_utf8_lossy(bytes);
        let line = bare(&text, start);
        if (line.is_empty() && reader.columns() > 1) || (start == 0 && is_header(line, output, &reader)) {
            continue;
        }
        count += 1;
        reader.decode(line).and_then(|row| visit(&row)).map_err(|cause| {
            malformed(
                if lines.offset == 0 { format!("line {number}") } else { format!("byte {start}") },
                cause,
            )
        })?;
    }
    Ok(Coverage { partial: lines.partial, total: (!lines.partial).then_some(count) })
}

/// The line at this offset of a file, without its end or a byte order mark.
fn bare(line: &str, offset: u64) -> &str {
    line.strip_prefix('\u{feff}').filter(|_| offset == 0).unwrap_or(line).trim_end_matches(['\r', '\n'])
}

/// Whether a file's first line is a header. Options can rename a column, so any names count if they are no row.
fn is_header(line: &str, output: &Output, reader: &CsvReader<'_>) -> bool {
    if output.is_view {
        return true;
    }
    let is_names = line.split(',').all(|name| name.trim_start_matches('"').starts_with(char::is_alphabetic));
    Csv::header(output).strip_suffix('\n') == Some(line) || (is_names && reader.decode(line).is_err())
}
