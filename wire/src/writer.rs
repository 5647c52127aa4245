use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use rdkafka::consumer::ConsumerGroupMetadata;
use rdkafka::error::{KafkaError, RDKafkaErrorCode as Code};
use rdkafka::message::{Header, Message, OwnedHeaders};
use rdkafka::producer::{BaseProducer, BaseRecord, DeliveryResult, Producer, ProducerContext};
use rdkafka::{ClientContext, Offset, TopicPartitionList};

use crate::cluster::LONE_BROKER;
use crate::{Cluster, Error, KafkaTools, PATIENCE, settings};

/// A writer that dies with no successor holds up `read_committed` readers for this long.
const TRANSACTION_TIMEOUT: (&str, &str) = ("transaction.timeout.ms", "30000");
/// Poll after so many records: a delivered one counts against the queue's limit until its report is polled.
const POLL_EVERY: u32 = 1024;
/// An upper bound on the bytes that the broker counts for a batch beyond its records.
const BATCH_OVERHEAD: usize = 256;
const POLL_TIMEOUT: Duration = Duration::from_millis(1);

/// A record on its way out.
#[derive(Clone, Copy, Default)]
pub struct Outgoing<'a> {
    /// Where it goes.
    pub topic: &'a str,
    /// Which partition.
    pub partition: usize,
    /// Its key.
    pub key: Option<&'a [u8]>,
    /// Its value; none makes it a tombstone or a marker.
    pub value: Option<&'a [u8]>,
    /// Its one header.
    pub header: Option<(&'a str, &'a [u8])>,
    /// Whether [`Writer::offset_after`] should learn where it lands.
    pub tracked: bool,
}

/// A transactional producer. Making one fences every earlier writer with the same id.
pub struct Writer {
    producer: Arc<BaseProducer<Deliveries>>,
    unpolled: u32,
    tools: KafkaTools,
}

impl Writer {
    /// Takes over `id`. When this returns, the previous writer's last transaction is committed or aborted.
    pub fn fence(cluster: &Cluster, id: &str) -> Result<Self, Error> {
        let failed = |error| Error::new(&format!("start transactions as {id}"), &error);
        let mut config = cluster.config(&[settings::PRODUCER, &[TRANSACTION_TIMEOUT]].concat());
        // A topic's limit is on batches, and librdkafka does not split one that is refused.
        let batch = config.get("batch.size").and_then(|size| size.parse::<usize>().ok());
        if let Some(most) = cluster.largest_batch().map(|most| most.saturating_sub(BATCH_OVERHEAD).max(1)) {
            config.set("batch.size", batch.map_or(most, |batch| batch.min(most)).to_string());
        }
        let producer: BaseProducer<Deliveries> =
            config.set("transactional.id", id).create_with_context(Deliveries::default()).map_err(failed)?;
        // With no connection yet, librdkafka would look for the coordinator again only after 500 ms.
        let is_lone = producer.client().fetch_metadata(None, PATIENCE).map_err(failed)?.brokers().len() == 1;
        // Only a guess. `Cluster::require` knows for certain, but needs the right to read the broker's settings.
        let explain = |error: Error| {
            if is_lone && error.is_transient() {
                error.advise(&format!("if that lasts, {LONE_BROKER}"))
            } else {
                error
            }
        };
        producer.init_transactions(PATIENCE).map_err(failed).map_err(explain)?;
        Ok(Self { producer: Arc::new(producer), unpolled: 0, tools: cluster.tools() })
    }

    /// Opens a transaction.
    pub fn begin(&mut self) -> Result<(), Error> {
        self.producer.begin_transaction().map_err(|error| self.failure("begin a transaction", &error))
    }

    /// Adds a record to the open transaction, waiting while the queue is full.
    pub fn send(&mut self, outgoing: Outgoing<'_>) -> Result<(), Error> {
        let mut record: BaseRecord<'_, [u8], [u8], usize> =
            BaseRecord::with_opaque_to(outgoing.topic, usize::from(outgoing.tracked));
        (record.partition, record.key, record.payload) =
            (Some(outgoing.partition as i32), outgoing.key, outgoing.value);
        record.headers = outgoing.header.map(|(key, value)| {
            OwnedHeaders::new_with_capacity(1).insert(Header { key, value: Some(value) })
        });
        loop {
            match self.producer.send(record) {
                Ok(()) => break,
                // Queued records time out with the transaction, so this wait ends.
                Err((KafkaError::MessageProduction(Code::QueueFull), unsent)) => {
                    self.producer.poll(POLL_TIMEOUT);
                    record = unsent;
                }
                Err((error, _)) => return Err(self.failure(&format!("write to {}", outgoing.topic), &error)),
            }
        }
        self.unpolled = (self.unpolled + 1) % POLL_EVERY;
        if self.unpolled == 0 {
            self.producer.poll(Duration::ZERO);
        }
        Ok(())
    }

    /// Adds a group's offsets of `topic` to the open transaction. The broker refuses an outdated `member`.
    pub fn send_offsets(
        &mut self,
        topic: &str,
        offsets: &[i64],
        member: ConsumerGroupMetadata,
    ) -> Result<(), Error> {
        let mut list = TopicPartitionList::new();
        (0..)
            .zip(offsets)
            .try_for_each(|(partition, &offset)| {
                list.add_partition_offset(topic, partition, Offset::Offset(offset))
            })
            .map_err(|error| Error::new("commit offsets", &error))?;
        // librdkafka ignores this call's timeout while the group's coordinator is down, so it gets a thread that
        // can be abandoned. The transaction is then never committed, so what that thread may yet add does no harm.
        let (producer, (sender, outcome)) = (Arc::clone(&self.producer), mpsc::channel());
        thread::Builder::new()
            .name("offsets".to_owned())
            .spawn(move || sender.send(producer.send_offsets_to_transaction(&list, &member, PATIENCE)))
            .map_err(|error| Error::Transient(format!("cannot commit offsets: {error}")))?;
        let silent =
            |_| Error::Transient("cannot commit offsets: no answer from the group's coordinator".into());
        outcome
            .recv_timeout(PATIENCE)
            .map_err(silent)?
            .map_err(|error| self.failure("commit offsets", &error))
    }

    /// Waits until the broker has every record sent so far. rdkafka's own flush waits in slices of 100 ms.
    pub fn drain(&mut self) -> Result<(), Error> {
        let started = Instant::now();
        while let Err(error) = self.producer.flush(Duration::ZERO) {
            if started.elapsed() >= PATIENCE {
                return Err(self.failure("deliver records", &error));
            }
            self.producer.poll(POLL_TIMEOUT);
        }
        Ok(())
    }

    /// Commits the open transaction.
    pub fn commit(&mut self) -> Result<(), Error> {
        self.drain()?;
        self.producer.commit_transaction(PATIENCE).map_err(|error| self.failure("commit", &error))
    }

    /// Aborts the open transaction.
    pub fn abort(&mut self) -> Result<(), Error> {
        // The abort waits for delivery reports, and does not poll for them.
        self.drain()?;
        self.producer.abort_transaction(PATIENCE).map_err(|error| self.failure("abort", &error))
    }

    /// Checks that no later writer has fenced this one, by a transaction on `topic` that it aborts.
    pub fn prove(&mut self, topic: &str) -> Result<(), Error> {
        self.begin()?;
        self.send(Outgoing { topic, key: Some(b"probe"), ..Outgoing::default() })?;
        self.abort()
    }

    /// The offset after the last tracked record that was delivered to `topic`.
    pub fn offset_after(&self, topic: &str) -> Option<i64> {
        self.producer.context().lock().offsets.get(topic).copied()
    }

    /// Once a record fails, later calls only report a bad state. So report the broker's refusal, if there was one.
    fn failure(&self, doing: &str, error: &KafkaError) -> Error {
        self.producer.poll(POLL_TIMEOUT);
        let Some((topic, cause)) = self.producer.context().lock().refusal.take() else {
            return Error::new(doing, error);
        };
        let refusal = Error::new(&format!("write to {topic}"), &cause);
        let (problem, fix) = match cause.rdkafka_error_code() {
            Some(Code::MessageSizeTooLarge) => {
                ("its max.message.bytes is too small", "max.message.bytes=1048588")
            }
            Some(Code::InvalidRecord) => {
                ("a compacted topic refuses rows", "cleanup.policy=delete,retention.ms=-1")
            }
            _ => return refusal,
        };
        refusal.advise(&format!("{problem}; change that with {}", self.tools.alter(&topic, fix)))
    }
}

#[derive(Default)]
struct Deliveries(Mutex<Delivered>);

#[derive(Default)]
struct Delivered {
    offsets: HashMap<String, i64>,
    /// A topic that will not take a record, and why.
    refusal: Option<(String, KafkaError)>,
}

impl Deliveries {
    fn lock(&self) -> std::sync::MutexGuard<'_, Delivered> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl ClientContext for Deliveries {}

impl ProducerContext for Deliveries {
    type DeliveryOpaque = usize;

    fn delivery(&self, result: &DeliveryResult<'_>, tracked: usize) {
        match result {
            Ok(_) if tracked == 0 => {}
            // A retry that the broker recognises as a duplicate is acknowledged without an offset.
            Ok(message) if message.offset() < 0 => drop(self.lock().offsets.remove(message.topic())),
            Ok(message) => drop(self.lock().offsets.insert(message.topic().to_owned(), message.offset() + 1)),
            Err((error, message)) => {
                if !Error::new("write", error).is_transient() {
                    self.lock().refusal = Some((message.topic().to_owned(), error.clone()));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rdkafka::consumer::Consumer as _;
    use rdkafka::mocking::{MockCluster, MockCoordinator};

    use super::*;
    use crate::{Connection, Consumer};

    #[test]
    fn a_group_coordinator_that_is_down_fails_the_transaction_instead_of_holding_it() {
        let mock = MockCluster::new(2).unwrap();
        mock.coordinator(MockCoordinator::Transaction("writer".into()), 1).unwrap();
        mock.coordinator(MockCoordinator::Group("group".into()), 2).unwrap();
        let mut connection = Connection::default();
        connection.brokers = Some(mock.bootstrap_servers());
        let cluster = Cluster::connect(&connection).unwrap();
        let member = Consumer::new(&cluster, "group").unwrap().client().group_metadata().unwrap();
        let mut writer = Writer::fence(&cluster, "writer").unwrap();
        writer.begin().unwrap();

        mock.broker_down(2).unwrap();
        let error = writer.send_offsets("trips", &[7], member).unwrap_err();
        assert!(error.is_transient() && error.to_string().contains("group's coordinator"), "{error}");
    }
}
