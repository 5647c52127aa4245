//! What the two taxistream commands share: logs, progress, signals, exit codes and reading trip files.

mod arguments;
mod exit;
pub mod fault;
pub mod input;
mod logs;
mod progress;
mod retry;
pub mod stop;

pub use arguments::parse;
pub use exit::{WrongCall, print_completions, run};
pub use indicatif::{HumanBytes as Bytes, HumanCount as Count};
pub use logs::{LogOptions, messages_written};
pub use progress::Progress;
pub use retry::{is_transient, outlast};

/// A shell that `completions` knows.
pub type Shell = clap_complete::Shell;

/// `1 trip`, or `1,200 trips`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", Count(count), if count == 1 { "" } else { "s" })
}

/// The first few of these names, and how many more there are.
pub fn listed<'a>(names: impl ExactSizeIterator<Item = &'a str>, separator: &str) -> String {
    const MOST: usize = 12;
    let more = names.len().saturating_sub(MOST) as u64;
    let first = names.take(MOST).collect::<Vec<_>>().join(separator);
    if more == 0 { first } else { format!("{first} and {} more", Count(more)) }
}

/// A number that no other process will pick.
pub fn random_id() -> u64 {
    use std::hash::BuildHasher;
    std::hash::RandomState::new().hash_one(std::process::id())
}
