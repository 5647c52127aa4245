use std::io;
use std::time::Duration;

/// Why a file was not downloaded, in the classes that callers act on.
pub enum Failure {
    /// The server has no such file.
    Absent,
    /// The server was not reached. Another try may help.
    Unanswered(String),
    /// The server or the connection failed. Another try may help, and the server may say how long to wait.
    Transient(String, Option<Duration>),
    /// Something is wrong with this file, but others may do.
    OfFile(String),
    /// No other file would fare better.
    Fatal(String),
    /// The file's directory cannot take it.
    Disk(io::Error),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Disk(error)
    }
}
