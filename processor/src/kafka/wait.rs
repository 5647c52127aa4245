//! What holds up a working job, and what ends that.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use taxi_dashboard::{Reason, Waiting};
use taxi_engine::Merge;
use taxi_wire::Cluster;

use super::schemas::SchemaSupply;
use super::source::TopicSource;

/// A shorter wait is part of normal work.
pub const WORTH_TELLING: Duration = Duration::from_secs(4);

/// It is committed with the checkpoint, so that `status` and standbys can tell it too.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Wait {
    Publisher,
    Transaction { partition: usize, offset: i64 },
    Close,
    Trips,
    Registry { schema: u32 },
}

impl Wait {
    pub fn explain(self, cluster: &Cluster, topic: &str) -> Waiting {
        let close = cluster.close_command(topic);
        let (reason, message, command) = match self {
            Self::Publisher => {
                let message = format!(
                    "waiting for a publish to {topic} that has gone silent; run the same publish again to finish it, \
                     or give it up with `{close}`"
                );
                (Reason::Publisher, message, close)
            }
            Self::Transaction { partition, offset } => {
                let command = cluster.tools().describe_producers(topic, partition);
                let message = format!(
                    "waiting for a transaction that is open at offset {offset} of {topic}/{partition}; it ends when \
                     its producer commits, restarts or times out, and `{command}` shows which producer that is"
                );
                (Reason::Transaction, message, command)
            }
            Self::Close => {
                let message = format!(
                    "waiting for more trips in {topic}, whose stretch was kept open; `{close}` ends it"
                );
                (Reason::Close, message, close)
            }
            Self::Trips => {
                let message = format!(
                    "waiting for later trips in {topic}, to move the watermark past the last ones; if no more will \
                     come, `{close}` ends the stretch"
                );
                (Reason::Trips, message, close)
            }
            // The cause names the registry, whose URL is not stored.
            Self::Registry { schema } => {
                return for_schema(
                    schema,
                    "the schema registry does not give it, and the worker's log says why",
                );
            }
        };
        Waiting { reason, message, command: Some(command) }
    }
}

pub fn for_schema(schema: u32, cause: &str) -> Waiting {
    let message = format!("waiting for schema {schema}, and rejecting nothing meanwhile: {cause}");
    Waiting { reason: Reason::Registry, message, command: None }
}

/// A value, and since when it has been the same.
struct Steady<T>(T, Instant);

impl<T: PartialEq> Steady<T> {
    fn has_lasted(&mut self, value: T) -> bool {
        if value != self.0 {
            *self = Self(value, Instant::now());
        }
        self.1.elapsed() >= WORTH_TELLING
    }
}

/// Decides when a pause has lasted long enough to be reported as a wait.
pub struct WaitDetector {
    publisher_records: Steady<u64>,
    transaction: Steady<Option<(usize, i64)>>,
    offsets: Steady<Vec<i64>>,
    schema: Steady<Option<u32>>,
}

impl WaitDetector {
    pub fn new() -> Self {
        let now = Instant::now();
        Self {
            publisher_records: Steady(0, now),
            transaction: Steady(None, now),
            offsets: Steady(Vec::new(), now),
            schema: Steady(None, now),
        }
    }

    pub fn wait(&mut self, merge: &Merge, source: &TopicSource<'_>) -> Option<Wait> {
        let is_publisher_silent = self.publisher_records.has_lasted(merge.publisher_records());
        let transaction = source.open_transaction(merge);
        let is_blocked = self.transaction.has_lasted(transaction);
        let is_silent =
            self.offsets.has_lasted(merge.offsets().to_vec()) && merge.slowest_partition().is_none();
        let schema = source.schemas().and_then(SchemaSupply::awaited);
        if let (true, Some(schema)) = (self.schema.has_lasted(schema), schema) {
            return Some(Wait::Registry { schema });
        }
        match transaction {
            _ if merge.awaits_publisher() => is_publisher_silent.then_some(Wait::Publisher),
            Some((partition, offset)) if is_blocked => Some(Wait::Transaction { partition, offset }),
            _ if is_silent && merge.is_open() => Some(Wait::Close),
            _ => (is_silent && merge.waiting() > 0).then_some(Wait::Trips),
        }
    }
}
