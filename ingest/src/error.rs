use std::io;
use std::path::PathBuf;

use taxi_trip::text::printable;
use taxi_trip::{Column, Columns, Rejection};

/// Why trips could not be read. Each message is complete, and safe to print on a terminal.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say what the fields are")]
pub enum Error {
    /// A file is missing, damaged, or in a form that cannot be read.
    #[error("cannot read {file}: {cause}")]
    Unreadable { file: String, cause: String },
    /// A file holds something other than trips.
    #[error("{file} is not trip data: {cause}")]
    NotTrips { file: String, cause: String },
    /// A file or directory holds nothing.
    #[error("{file} is empty")]
    Empty { file: String },
    /// A line is ambiguous or past a limit, so that the rest of the file cannot be trusted.
    #[error("{file}, line {line}: {cause}")]
    Line { file: String, line: u64, cause: String },
    /// A row was rejected under `--strict`.
    #[error("{}, line {}: {} (without --strict, such rows are set aside)", .0.file, .0.line, .0.reason)]
    Strict(Rejection),
    /// More than half of a file's rows were rejected.
    #[error(
        "{}: {rejected} of {rows} rows cannot be read, such as line {}: {}",
        .example.file, .example.line, .example.reason
    )]
    MostlyRejected { rejected: u64, rows: u64, example: Rejection },
    /// There are more names than can be held.
    #[error(
        "the input has more than a million different vendors and medallions, or 64 MiB of them; \
         rename the column if it holds something else{}",
        .others.iter().map(|column| format!("; the values of {} count too", column.name())).collect::<String>()
    )]
    TooManyNames { others: Columns },
    /// A temporary file failed, as on a full disk.
    #[error("cannot use a temporary file in {}: {cause}; --temp-dir picks another place", .dir.display())]
    Temporary { dir: PathBuf, cause: io::Error },
    /// Writing the output would destroy an input.
    #[error("the output {output} is also the input {input}; choose another output path")]
    OutputIsInput { output: String, input: String },
    /// `--column` was given twice for one column.
    #[error("--column is given twice for {}; keep one", .0.name())]
    ColumnTwice(Column),
    /// The progress callback asked to stop.
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    pub(crate) fn unreadable(file: &str, cause: impl ToString) -> Self {
        Self::Unreadable { file: file.into(), cause: printable(&cause.to_string()).into() }
    }

    pub(crate) fn not_trips(file: &str, cause: impl Into<String>) -> Self {
        Self::NotTrips { file: file.into(), cause: cause.into() }
    }
}

/// Why a file cannot be read any further. [`ReadError::locate`] adds its name and the line.
#[derive(Clone, Debug)]
pub(crate) enum ReadError {
    /// The cause is in the first line that has not been read yet.
    AtLine(String),
    /// The bytes cannot be had or decoded.
    Damaged(String),
}

impl ReadError {
    pub fn locate(self, file: &str, lines_read: u64) -> Error {
        match self {
            Self::AtLine(cause) => Error::Line { file: file.into(), line: lines_read + 1, cause },
            Self::Damaged(cause) => Error::unreadable(file, cause),
        }
    }
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        Self::Damaged(match error.kind() {
            io::ErrorKind::UnexpectedEof => format!("it is cut off ({error})"),
            _ => error.to_string(),
        })
    }
}
