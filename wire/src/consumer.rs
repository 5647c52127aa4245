use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use rdkafka::consumer::{BaseConsumer, Consumer as _, ConsumerContext};
use rdkafka::error::{KafkaError, RDKafkaErrorCode as Code};
use rdkafka::{Message, Offset, TopicPartitionList};

use crate::cluster::offsets_of;
use crate::{Cluster, Error, Fetched, LastError, PATIENCE, PartitionReader, settings, topics};

/// How long an acknowledged commit may take to become visible. Past that, the transaction is taken to be open.
const COMMIT_DELAY: Duration = Duration::from_secs(2);

/// A `read_committed` consumer that is told what to read. It never joins its group.
pub struct Consumer {
    client: Arc<BaseConsumer<LastError>>,
}

/// One committed record of a topic with one partition.
#[derive(Clone, Debug)]
pub struct Record {
    /// Its offset.
    pub offset: i64,
    /// Its key, empty if it has none.
    pub key: Vec<u8>,
    /// Its value; `None` is a tombstone.
    pub value: Option<Vec<u8>>,
    /// Its `run` header, if it has one.
    pub run: Option<u64>,
}

impl From<Fetched<'_>> for Record {
    fn from(record: Fetched<'_>) -> Self {
        Self {
            offset: record.offset(),
            key: record.key().unwrap_or_default().to_vec(),
            value: record.value().map(<[u8]>::to_vec),
            run: record.header(topics::RUN_HEADER).and_then(|run| str::from_utf8(run).ok()?.parse().ok()),
        }
    }
}

impl Consumer {
    /// A consumer that can look up the offsets of `group`.
    pub fn new(cluster: &Cluster, group: &str) -> Result<Self, Error> {
        let client = cluster
            .config(settings::CONSUMER)
            .set("group.id", group)
            .create_with_context(LastError::default());
        Ok(Self { client: Arc::new(client.map_err(|error| Error::new("make a consumer", &error))?) })
    }

    /// The rdkafka consumer, for reading many partitions at once.
    pub fn client(&self) -> &Arc<BaseConsumer<LastError>> {
        &self.client
    }

    /// From the first offset that a partition still has to its first open transaction, or else its end.
    pub fn stable_offsets(&self, topic: &str, partition: usize) -> Result<Range<i64>, Error> {
        offsets_of(&self.client, topic, partition)
    }

    /// Like [`Self::stable_offsets`], but sure to include every commit that was acknowledged before the call. The last
    /// stable offset moves a moment after the acknowledgement.
    pub fn fresh_offsets(
        &self,
        cluster: &Cluster,
        topic: &str,
        partition: usize,
    ) -> Result<Range<i64>, Error> {
        self.await_stable(topic, partition, cluster.offsets(topic, partition)?.end, COMMIT_DELAY)
    }

    /// Waits until every record that a partition has now is committed or aborted.
    ///
    /// A writer calls this after fencing. Otherwise its next commit would also decide any transaction that the broker
    /// has left hanging under its id, and so repeat or lose those records.
    pub fn await_outcomes(&self, cluster: &Cluster, topic: &str, partition: usize) -> Result<(), Error> {
        self.await_outcomes_urging(cluster, topic, partition, || Ok(()))
    }

    /// The same, with a call of `urge` after each second of waiting.
    pub fn await_outcomes_urging(
        &self,
        cluster: &Cluster,
        topic: &str,
        partition: usize,
        mut urge: impl FnMut() -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (end, started) = (cluster.offsets(topic, partition)?.end, Instant::now());
        loop {
            match self.await_stable(topic, partition, end, Duration::from_secs(1))?.end {
                stable if stable >= end => return Ok(()),
                _ if started.elapsed() < PATIENCE => urge()?,
                stable => {
                    return Err(Error::Transient(format!(
                        "a transaction is still open at offset {stable} of {topic}/{partition} (if it never ends, the broker \
                         has lost its outcome, as Kafka 4.3 and 4.4 can; \"Hanging transactions\" in docs/kafka.md has the way out)"
                    )));
                }
            }
        }
    }

    fn await_stable(
        &self,
        topic: &str,
        partition: usize,
        end: i64,
        limit: Duration,
    ) -> Result<Range<i64>, Error> {
        let started = Instant::now();
        loop {
            let stable = self.stable_offsets(topic, partition)?;
            if stable.end >= end || started.elapsed() >= limit {
                return Ok(stable);
            }
            thread::sleep(Duration::from_millis(5));
        }
    }

    /// The group's committed offset of each partition, where it has one.
    pub fn committed(&self, topic: &str, partitions: usize) -> Result<Vec<Option<i64>>, Error> {
        let mut list = TopicPartitionList::new();
        list.add_partition_range(topic, 0, partitions as i32 - 1);
        let failed = |error| Error::new("get the group's offsets", &error);
        let list = self.client.committed_offsets(list, PATIENCE).map_err(failed)?;
        let mut offsets = vec![None; partitions];
        for element in list.elements() {
            element.error().map_err(failed)?;
            if let (Offset::Offset(offset), Some(slot)) =
                (element.offset(), offsets.get_mut(element.partition() as usize))
            {
                *slot = Some(offset);
            }
        }
        Ok(offsets)
    }

    /// Starts to read a topic of one partition, and stops reading any other.
    pub fn open(&self, topic: &str, offset: i64) -> Result<(), Error> {
        self.look_up(topic);
        let mut list = TopicPartitionList::new();
        list.add_partition_offset(topic, 0, Offset::Offset(offset))
            .and_then(|()| self.client.assign(&list))
            .map_err(|error| Error::new(&format!("read {topic}"), &error))
    }

    /// librdkafka itself would look for the leaders of a topic that is new to it only once a second.
    pub fn look_up(&self, topic: &str) {
        // The read that follows reports any fault.
        let _ = self.client.fetch_metadata(Some(topic), Duration::from_secs(1));
    }

    /// Starts to read one more partition, through a queue of its own. `wake` is called when records come.
    pub fn add(
        &self,
        topic: &str,
        partition: usize,
        offset: i64,
        wake: impl Fn() + Send + Sync + 'static,
    ) -> Result<PartitionReader, Error> {
        let (doing, mut list) = (format!("read {topic}/{partition}"), TopicPartitionList::new());
        let reader = PartitionReader::split(&self.client, topic, partition as i32, wake);
        list.add_partition_offset(topic, partition as i32, Offset::Offset(offset))
            .and_then(|()| self.client.incremental_assign(&list))
            .map_err(|error| Error::new(&doing, &error))?;
        reader.ok_or_else(|| Error::Refused(format!("cannot {doing}: librdkafka has no queue for it")))
    }

    /// The next record of the open topic, or `None` at its end or after a moment's wait.
    pub fn next(&self) -> Result<Option<Record>, Error> {
        match self.client.poll(Duration::from_millis(100)) {
            Some(Ok(message)) => Ok(Some(Fetched::from(&message).into())),
            Some(Err(error)) => Self::check(&error).map(|()| None),
            None => Ok(None),
        }
    }

    /// Ignores the errors that librdkafka recovers from by itself, such as a broker that restarts.
    pub fn check(error: &KafkaError) -> Result<(), Error> {
        match error {
            KafkaError::PartitionEOF(_)
            | KafkaError::MessageConsumption(
                Code::AllBrokersDown | Code::BrokerTransportFailure | Code::Resolve | Code::OperationTimedOut,
            ) => Ok(()),
            _ => Err(Error::new("read from Kafka", error)),
        }
    }

    /// Hands `each` the committed records at `offsets` of a topic of one partition, until it breaks.
    ///
    /// If a transaction is open below the end of `offsets`, this waits for its outcome.
    pub fn scan<E: From<Error>>(
        &self,
        topic: &str,
        offsets: Range<i64>,
        mut each: impl FnMut(Record) -> Result<ControlFlow<()>, E>,
    ) -> Result<(), E> {
        if offsets.is_empty() {
            return Ok(());
        }
        self.open(topic, offsets.start)?;
        let mut last_heard = Instant::now();
        loop {
            match self.next()? {
                Some(record) => {
                    if record.offset >= offsets.end || each(record)?.is_break() {
                        break;
                    }
                    last_heard = Instant::now();
                }
                // Kafka's control records take offsets too, so only the position can tell that nothing is left.
                None if self.position(topic).is_some_and(|position| position >= offsets.end) => break,
                None if last_heard.elapsed() < PATIENCE => {}
                None => {
                    let (at, stable) =
                        (self.position(topic).unwrap_or(offsets.start), self.stable_offsets(topic, 0)?.end);
                    let cause =
                        if stable < offsets.end { "a transaction is still open" } else { "no answer" };
                    return Err(Error::Transient(format!(
                        "cannot read {topic} from offset {at} to {}: {cause}",
                        offsets.end
                    ))
                    .into());
                }
            }
        }
        Ok(self.client.unassign().map_err(|error| Error::new(&format!("stop reading {topic}"), &error))?)
    }

    /// The last committed record at `offsets` that is `wanted`, found without reading them all.
    pub fn last(
        &self,
        topic: &str,
        mut offsets: Range<i64>,
        wanted: impl Fn(&Record) -> bool,
    ) -> Result<Option<Record>, Error> {
        let (mut found, mut step_back) = (None, 4_i64);
        while found.is_none() && !offsets.is_empty() {
            let start = offsets.start.max(offsets.end - step_back);
            self.scan(topic, start..offsets.end, |record| {
                if wanted(&record) {
                    found = Some(record);
                }
                Ok::<_, Error>(ControlFlow::Continue(()))
            })?;
            (offsets.end, step_back) = (start, step_back * 16);
        }
        Ok(found)
    }

    /// The value of each partition's first committed record, where there is one, in the order of the partitions.
    pub fn first_values(self, topic: &str, partitions: usize) -> Result<Vec<(usize, Vec<u8>)>, Error> {
        let failed = |error| Error::new(&format!("read the first records of {topic}"), &error);
        let mut list = TopicPartitionList::new();
        list.add_partition_range(topic, 0, partitions as i32 - 1);
        list.set_all_offsets(Offset::Beginning).and_then(|()| self.client.assign(&list)).map_err(failed)?;
        let (mut values, mut last_heard) = (BTreeMap::new(), Instant::now());
        while values.len() < partitions {
            let (partition, value) = match self.client.poll(Duration::from_millis(100)) {
                Some(Ok(message)) => (message.partition(), message.payload().map(<[u8]>::to_vec)),
                Some(Err(KafkaError::PartitionEOF(partition))) => (partition, None),
                _ if last_heard.elapsed() > PATIENCE => {
                    return Err(Error::Transient(format!(
                        "cannot read the first records of {topic}: no answer"
                    )));
                }
                other => {
                    other.transpose().map(drop).or_else(|error| Self::check(&error))?;
                    continue;
                }
            };
            values.entry(partition as usize).or_insert(value);
            last_heard = Instant::now();
            let mut done = TopicPartitionList::new();
            done.add_partition(topic, partition);
            self.client.pause(&done).map_err(failed)?;
        }
        Ok(values.into_iter().filter_map(|(partition, value)| Some((partition, value?))).collect())
    }

    /// Closes any consumer. rdkafka's own close waits in slices of 100 ms.
    pub fn close<C: ConsumerContext>(consumer: &BaseConsumer<C>) {
        if consumer.close_queue().is_ok() {
            while !consumer.closed() {
                consumer.poll(Duration::from_millis(1));
            }
        }
    }

    /// The offset after the last record, control records included, that has been read from the open topic.
    fn position(&self, topic: &str) -> Option<i64> {
        match self.client.position().ok()?.find_partition(topic, 0)?.offset() {
            Offset::Offset(offset) => Some(offset),
            _ => None,
        }
    }
}

impl Drop for Consumer {
    fn drop(&mut self) {
        Self::close(&self.client);
    }
}
