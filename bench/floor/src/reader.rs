//! A bare rdkafka consumer.

use std::collections::HashSet;
use std::mem::ManuallyDrop;

use anyhow::{Context, Result, ensure};
use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::KafkaError;
use rdkafka::message::BorrowedMessage;
use rdkafka::{Message, Offset, TopicPartitionList};

use crate::settings::{CONSUMER, PATIENCE, config};

/// Reads all partitions of a topic from its start.
pub struct Reader {
    /// Never closed: closing waits in slices of 100 ms, which would inflate the baseline.
    consumer: ManuallyDrop<BaseConsumer>,
    topic: String,
    partitions: usize,
}

impl Reader {
    pub fn open(brokers: &str, topic: &str) -> Result<Self> {
        let consumer: BaseConsumer = config(brokers, CONSUMER).set("group.id", "taxi-bench").create()?;
        let metadata = consumer.fetch_metadata(Some(topic), PATIENCE)?;
        let mut start = TopicPartitionList::new();
        for partition in metadata.topics().iter().flat_map(|topic| topic.partitions()) {
            start.add_partition_offset(topic, partition.id(), Offset::Offset(0))?;
        }
        ensure!(start.count() > 0, "there is no topic {topic}");
        consumer.assign(&start)?;
        Ok(Self { consumer: ManuallyDrop::new(consumer), topic: topic.to_owned(), partitions: start.count() })
    }

    /// Like [`Reader::read_all`], for the records that have a value: not markers or tombstones.
    pub fn read_values(&self, mut each: impl FnMut(&BorrowedMessage<'_>, &[u8]) -> Result<()>) -> Result<()> {
        self.read_all(|message| message.payload().map_or(Ok(()), |value| each(message, value)))
    }

    /// Hands `each` the committed records up to the topic's present end.
    pub fn read_all(&self, mut each: impl FnMut(&BorrowedMessage<'_>) -> Result<()>) -> Result<()> {
        let mut ended = HashSet::new();
        while ended.len() < self.partitions {
            match self.consumer.poll(PATIENCE).with_context(|| format!("{} is silent", self.topic))? {
                Ok(message) => each(&message)?,
                Err(KafkaError::PartitionEOF(partition)) => drop(ended.insert(partition)),
                Err(error) => return Err(error).with_context(|| format!("cannot read {}", self.topic)),
            }
        }
        Ok(())
    }
}
