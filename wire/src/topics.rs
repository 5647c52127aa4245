//! The names of topics, and of the header that every output record carries.

/// The input topic, unless `--topic` names another.
pub const DEFAULT_INPUT: &str = "taxi.trips";
/// The job, unless `--job` names another.
pub const DEFAULT_JOB: &str = "taxi";
/// The header that numbers a job's runs from 1. Each `reset` raises it.
pub const RUN_HEADER: &str = "run";

/// The longest name that Kafka allows a topic.
pub const LONGEST_TOPIC: usize = 249;
/// This leaves room for the name of any built-in query.
const LONGEST_NAME: usize = 220;

/// The topic of one of a job's outputs.
pub fn output(job: &str, name: &str) -> String {
    format!("{job}.{name}")
}

/// The compacted topic that holds a job's checkpoint.
pub fn state(job: &str) -> String {
    output(job, "state")
}

/// The compacted topic that records what has been published to an input topic.
pub fn published(topic: &str) -> String {
    format!("{topic}.published")
}

/// Accepts a `--topic` or `--job` that Kafka will take as the start of a topic's name.
pub fn parse_name(name: &str) -> Result<String, String> {
    let legal = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte));
    if legal && name.len() <= LONGEST_NAME && !matches!(name, "" | "." | "..") {
        Ok(name.to_owned())
    } else {
        Err(format!("a name has 1 to {LONGEST_NAME} letters, digits, dots, dashes and underscores"))
    }
}
