use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;

/// Why the dashboard cannot start, or cannot show something. Each message holds its cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Another program has the port.
    #[error("cannot listen on {0}: the port is in use; give --listen another, or 0 for any free one")]
    PortTaken(SocketAddr),
    /// The server could not be started for another reason.
    #[error("cannot listen on {0}: {1}")]
    Listen(SocketAddr, io::Error),
    /// The directory is not the output of a run.
    #[error("{0} holds no results; give the directory that `run --output` wrote")]
    NoResults(PathBuf),
    /// Neither the snapshot nor the catalog declares an output with this name.
    #[error("no output named {0:?} is built in or declared in the snapshot")]
    NoOutput(String),
    /// A request asks of an output what its columns do not allow.
    #[error("{0}")]
    BadRequest(String),
    /// A file or directory could not be read.
    #[error("cannot read {0}: {1}")]
    Read(PathBuf, io::Error),
    /// A file, or a part of a snapshot, does not hold what it should.
    #[error("{place}: {cause}")]
    Malformed {
        /// The file, and where in it.
        place: String,
        /// What is wrong there.
        cause: String,
    },
}

impl Error {
    pub(crate) fn in_snapshot(query: &str, cause: impl ToString) -> Self {
        Self::Malformed { place: format!("the snapshot of {query}"), cause: cause.to_string() }
    }
}
