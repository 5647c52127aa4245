use serde::{Deserialize, Serialize};

/// What a job waits for, and how to end the wait.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Waiting {
    /// What it waits for.
    pub reason: Reason,
    /// The explanation for a person, with any command between backticks.
    pub message: String,
    /// The command that ends the wait, or shows who can.
    pub command: Option<String>,
}

/// What a job can wait for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reason {
    /// The brokers, after a fault.
    Kafka,
    /// Its input topic, which does not exist.
    Topic,
    /// A `publish` that has begun and gone silent.
    Publisher,
    /// Someone's open transaction in the input.
    Transaction,
    /// The end of a stretch that was kept open.
    Close,
    /// Later trips, to move the watermark past those that it has.
    Trips,
    /// The schema registry, to give the schema of a message.
    Registry,
    /// Other processors of the job, to give up their tasks or to end them.
    Members,
}

impl Reason {
    pub(crate) const NAMED: [(Self, &str); 8] = [
        (Self::Kafka, "kafka"),
        (Self::Topic, "topic"),
        (Self::Publisher, "publisher"),
        (Self::Transaction, "transaction"),
        (Self::Close, "close"),
        (Self::Trips, "trips"),
        (Self::Registry, "registry"),
        (Self::Members, "members"),
    ];
}
