use std::path::PathBuf;

/// Why a query could not be set up, or a record not be read back.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The stored state is not what a query saved.
    #[error("the stored state is damaged: {0}")]
    Damaged(&'static str),
    /// The query cannot run without this flag.
    #[error("this query needs {0}")]
    MissingOption(&'static str),
    /// A record is not one that the query writes.
    #[error("not a record of this query from byte {byte} on")]
    Record {
        /// Where it departs from one, counted from 0.
        byte: usize,
    },
    /// A file of rectangles is unreadable as a whole.
    #[error("{path}: {cause}")]
    RectangleFile {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// One line of a file of rectangles is not a rectangle.
    #[error("{path}, line {line}: {cause}")]
    Rectangle {
        /// The file.
        path: PathBuf,
        /// The line, counted from 1.
        line: usize,
        /// What is wrong with it.
        cause: String,
    },
}
