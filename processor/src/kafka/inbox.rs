//! The input topic, read through one queue a partition. librdkafka stops fetching for a queue that is full, so
//! a partition that the merge does not need yet costs a bounded amount of memory.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;
use rdkafka::Offset;
use rdkafka::consumer::Consumer as _;
use rdkafka::error::KafkaError;
use taxi_ingest::MessageReader;
use taxi_wire::{Consumer, Error, PartitionReader};

use super::decode::Decoder;
use super::job::{Bookmark, Job};
use crate::merge::{Merge, Message};

/// How often to ask whether the topic has been given more partitions, or been recreated.
const SURVEY_EVERY: Duration = Duration::from_secs(1);
/// How soon to ask again whether a silent partition is really at its end.
const RECHECK_AFTER: Duration = Duration::from_millis(50);

struct Partition {
    queue: PartitionReader,
    /// A record that was fetched to see whether there is one.
    peeked: Option<(i64, Message)>,
    /// Since when it has been at the end of what is committed.
    silent_since: Option<Instant>,
    /// When it may next be asked for its high watermark.
    recheck: Instant,
}

pub struct Inbox<'a> {
    job: &'a Job,
    topic: String,
    topic_id: String,
    // Declared before the consumer, which cannot close while its queues are held.
    partitions: Vec<Partition>,
    consumer: Consumer,
    decoder: Decoder,
    surveyed: Instant,
    segments_begun: u64,
}

impl<'a> Inbox<'a> {
    pub fn open(job: &'a Job, bookmark: &Bookmark, reader: MessageReader, merge: &mut Merge) -> Result<Self> {
        let mut inbox = Self {
            job,
            topic: bookmark.topic.clone(),
            topic_id: bookmark.topic_id.clone(),
            partitions: Vec::new(),
            consumer: Consumer::new(&job.cluster, &job.name)?,
            decoder: Decoder::new(&bookmark.topic, reader),
            surveyed: Instant::now(),
            segments_begun: merge.segments_begun(),
        };
        inbox.survey(merge)?;
        Ok(inbox)
    }

    /// A partition's next record and its offset, if it has come.
    #[inline(always)]
    pub fn pull(&mut self, partition: usize) -> Result<Option<(i64, Message)>> {
        let Partition { queue, peeked, silent_since, .. } = &mut self.partitions[partition];
        if peeked.is_some() {
            return Ok(peeked.take());
        }
        loop {
            match queue.poll() {
                Some(Ok(record)) => {
                    *silent_since = None;
                    return Ok(Some((record.offset(), self.decoder.decode(partition, record)?)));
                }
                Some(Err(KafkaError::PartitionEOF(_))) => drop(silent_since.get_or_insert_with(Instant::now)),
                Some(Err(error)) => Consumer::check(&error)?,
                None => return Ok(None),
            }
        }
    }

    /// Tells the merge which partitions exist, which have gone idle and which have woken. Call it between steps.
    pub fn attend(&mut self, merge: &mut Merge, idle_timeout: Duration) -> Result<()> {
        if let Some(Err(error)) = self.consumer.client().poll(Duration::ZERO) {
            Consumer::check(&error)?;
        }
        if self.segments_begun != merge.segments_begun() || self.surveyed.elapsed() >= SURVEY_EVERY {
            self.segments_begun = merge.segments_begun();
            self.survey(merge)?;
        }
        for number in 0..self.partitions.len() {
            self.partitions[number].peeked = self.pull(number)?;
            let partition = &self.partitions[number];
            if merge.is_idle(number) {
                if partition.peeked.is_some() {
                    merge.set_idle(number, false);
                }
            } else if partition.silent_since.is_some_and(|since| since.elapsed() >= idle_timeout)
                && !merge.expects_more(number)
                && partition.recheck <= Instant::now()
            {
                // The end of what is committed is not the end, if a transaction is open or its records are in flight.
                self.skip_markers(merge)?;
                if merge.offsets()[number] >= self.job.cluster.offsets(&self.topic, number)?.end {
                    merge.set_idle(number, true);
                } else {
                    self.partitions[number].recheck = Instant::now() + RECHECK_AFTER;
                }
            }
        }
        Ok(())
    }

    /// Moves the merge's offsets past the commit markers and aborted records that the consumer has stepped over.
    pub fn skip_markers(&self, merge: &mut Merge) -> Result<()> {
        let positions =
            self.consumer.client().position().map_err(|error| Error::new("get positions", &error))?;
        for element in positions.elements() {
            let number = element.partition() as usize;
            let Partition { queue, peeked, .. } = &self.partitions[number];
            let unread = peeked.as_ref().map(|(offset, _)| *offset).or_else(|| queue.held_back());
            if let Offset::Offset(offset) = unread.map_or(element.offset(), Offset::Offset) {
                merge.skip_to(number, offset);
            }
        }
        Ok(())
    }

    /// Waits a moment at most, for a record to come, unless the one that the merge needs is here.
    pub fn wait(&self, merge: &Merge) {
        if merge.laggard().is_none_or(|number| self.partitions[number].peeked.is_none()) {
            thread::park_timeout(Duration::from_millis(10));
        }
    }

    /// Whether the merge waits for trips that have not been published, rather than for a fetch.
    pub fn is_caught_up(&self, merge: &Merge) -> bool {
        merge.laggard().is_none_or(|number| self.partitions[number].silent_since.is_some())
    }

    /// Whether nothing that has been published is unread, as far as is known.
    pub fn is_silent(&self) -> bool {
        self.partitions.iter().all(|partition| partition.silent_since.is_some())
    }

    /// Starts to read every partition that is not being read.
    fn survey(&mut self, merge: &mut Merge) -> Result<()> {
        self.surveyed = Instant::now();
        let topic = self.job.cluster.topic(&self.topic)?.filter(|topic| topic.id == self.topic_id);
        let count =
            topic.ok_or_else(|| Error::Transient(format!("the topic {} is gone", self.topic)))?.partitions;
        if count <= self.partitions.len() {
            return Ok(());
        }
        merge.add_partitions(count);
        for (number, &offset) in merge.offsets().iter().enumerate().skip(self.partitions.len()) {
            let engine = thread::current();
            let queue = self.consumer.add(&self.topic, number, offset, move || engine.unpark())?;
            self.partitions.push(Partition {
                queue,
                peeked: None,
                silent_since: None,
                recheck: Instant::now(),
            });
        }
        Ok(())
    }
}
