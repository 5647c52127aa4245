use std::io;
use std::path::PathBuf;

/// Why a state directory cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Another process has it open.
    #[error("the state directory {0} is in use by another processor")]
    InUse(PathBuf),
    /// A later release wrote it.
    #[error("the state in {0} has format {1}, from a newer taxistream; upgrade, or use another --state")]
    Newer(PathBuf, u32),
    /// It holds someone else's files.
    #[error("{0} is not empty and holds no taxistream state; give --state a directory of its own")]
    Foreign(PathBuf),
    /// Its contents cannot be read. [`crate::Store::open_empty`] discards them.
    #[error("the state in {0} is damaged ({1})")]
    Damaged(PathBuf, String),
    /// The file system refused.
    #[error("cannot write the state in {0}: {1}")]
    Io(PathBuf, io::Error),
}
