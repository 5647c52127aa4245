//! Commands of Kafka's own tools, for messages.

use rdkafka::ClientConfig;

use crate::quote;

/// Builds commands for one cluster.
#[derive(Clone)]
pub struct KafkaTools {
    brokers: String,
    is_secured: bool,
}

impl KafkaTools {
    pub(crate) fn new(user: &ClientConfig) -> Self {
        let is_secured =
            user.get("security.protocol").is_some_and(|name| !name.eq_ignore_ascii_case("plaintext"));
        Self { brokers: quote(user.get("bootstrap.servers").unwrap_or_default()), is_secured }
    }

    /// The command that gives a topic these settings, with its quotes for a message.
    pub(crate) fn alter(&self, topic: &str, settings: &str) -> String {
        let Self { brokers, is_secured } = self;
        // Kafka's tools take Java's settings, so the user's file for librdkafka would not do.
        let login = if *is_secured { " and an administrator's --command-config" } else { "" };
        format!(
            "`kafka-configs.sh --bootstrap-server {brokers} --alter --entity-type topics --entity-name {topic} \
             --add-config {settings}`{login}"
        )
    }

    /// The command that shows who writes to a partition, and in which open transactions.
    pub fn describe_producers(&self, topic: &str, partition: usize) -> String {
        let brokers = &self.brokers;
        format!(
            "kafka-transactions.sh --bootstrap-server {brokers} describe-producers --topic {topic} --partition {partition}"
        )
    }
}
