//! The input topic, read through one queue a partition. librdkafka stops fetching for a queue that is full, so
//! a partition that the merge does not need yet costs a bounded amount of memory.

use std::collections::VecDeque;
use std::thread;
use std::time::{Duration, Instant, UNIX_EPOCH};

use anyhow::{Result, ensure};
use rdkafka::Offset;
use rdkafka::consumer::Consumer as _;
use rdkafka::error::KafkaError;
use taxi_cli::stop;
use taxi_dashboard::{Reason, Waiting};
use taxi_engine::{Merge, Message, Step};
use taxi_trip::{Columns, Time};
use taxi_wire::{Cluster, Consumer, Error, PartitionReader, Topic};

use super::arrivals::Arrivals;
use super::decode::{Decoder, Learnt};
use super::job::Job;
use super::options::StreamOptions;
use super::schemas::SchemaSupply;
use super::wait::{self, Wait};

/// How often to ask whether the topic has been given more partitions, or been recreated.
const DISCOVER_EVERY: Duration = Duration::from_secs(1);
/// How soon to ask again whether a silent partition is really at its end.
const RECHECK_AFTER: Duration = Duration::from_millis(50);
/// How long the start may wait to see the first trips, and how many records it may hold. They might all be unreadable.
const LOOK_AHEAD_RECORDS: usize = 10_000;
const LOOK_AHEAD_FOR: Duration = Duration::from_secs(10);
/// So few unread records count as keeping up.
const LIVE_LAG: u64 = 2000;
/// A command that is to end should not wait for ever on a misspelt topic.
const WAIT_FOR_TOPIC: Duration = Duration::from_secs(15);

/// The input topic, once it exists. `None` if the user stops the wait, of which `tell` is told.
pub fn await_input(
    cluster: &Cluster,
    options: &StreamOptions,
    tell: impl FnOnce(Waiting),
) -> Result<Option<Topic>> {
    let (name, started) = (&options.topic, Instant::now());
    let mut topic = cluster.topic(name)?;
    if topic.is_none() {
        let command = cluster.command(&format!("taxi-producer publish FILE --topic {name}"));
        let message = format!(
            "waiting for the topic {name}; name yours with --topic, or put your file for FILE in `{command}`"
        );
        tell(Waiting { reason: Reason::Topic, message, command: Some(command) });
    }
    while topic.is_none() && !stop::requested() {
        let has_patience = !options.until_end || started.elapsed() < WAIT_FOR_TOPIC;
        ensure!(has_patience, "there is no topic {name} at {}; name yours with --topic", cluster.brokers());
        stop::sleep(Duration::from_millis(100));
        topic = cluster.topic(name)?;
    }
    Ok(topic)
}

struct Partition {
    queue: PartitionReader,
    /// Records that were fetched to see whether there are any or what they hold, or the rest of one with several rows.
    peeked: VecDeque<(i64, Message)>,
    /// Whether it has been fetched to the end of what is committed.
    is_fetched: bool,
    /// Whether its next record waits for a schema.
    is_stalled: bool,
    arrivals: Arrivals,
    /// When it may next be asked for its high watermark.
    recheck: Instant,
}

impl Partition {
    /// Whether it has been read to the end of what is committed.
    fn is_at_end(&self) -> bool {
        self.is_fetched && self.peeked.is_empty()
    }
}

pub struct TopicSource<'a> {
    job: &'a Job,
    options: &'a StreamOptions,
    topic_id: String,
    // Declared before the consumer, which cannot close while its queues are held.
    partitions: Vec<Partition>,
    consumer: Consumer,
    decoder: Decoder<'a>,
    discovered: Instant,
    publications_begun: u64,
}

impl<'a> TopicSource<'a> {
    pub fn open(
        job: &'a Job,
        options: &'a StreamOptions,
        topic_id: &str,
        decoder: Decoder<'a>,
        merge: &mut Merge,
    ) -> Result<Self> {
        let mut source = Self {
            job,
            options,
            topic_id: topic_id.to_owned(),
            partitions: Vec::new(),
            consumer: Consumer::new(&job.cluster, &job.name)?,
            decoder,
            discovered: Instant::now(),
            publications_begun: merge.publications_begun(),
        };
        source.discover_partitions(merge)?;
        Ok(source)
    }

    /// A partition's next record and its offset, if it has come.
    #[inline(always)]
    pub fn pull(&mut self, partition: usize) -> Result<Option<(i64, Message)>> {
        let Partition { queue, peeked, is_fetched, is_stalled, .. } = &mut self.partitions[partition];
        if !peeked.is_empty() {
            return Ok(peeked.pop_front());
        }
        loop {
            match queue.poll() {
                Some(Ok(record)) => {
                    (*is_fetched, *is_stalled) = (false, !self.decoder.is_ready(&record));
                    if *is_stalled {
                        queue.put_back();
                        return Ok(None);
                    }
                    return Ok(Some((record.offset(), self.decoder.decode(partition, record, peeked)?)));
                }
                Some(Err(KafkaError::PartitionEOF(_))) => *is_fetched = true,
                Some(Err(error)) => Consumer::check(&error)?,
                None => return Ok(None),
            }
        }
    }

    /// Reads ahead of the merge until the trips have shown their columns, and fails if the SQL names another.
    pub fn look_ahead(&mut self) -> Result<()> {
        let started = Instant::now();
        while self.decoder.columns.as_ref().is_some_and(|columns| !columns.is_settled()) {
            let mut has_read = false;
            for number in 0..self.partitions.len() {
                let mut earlier = std::mem::take(&mut self.partitions[number].peeked);
                let next = self.pull(number)?;
                has_read |= next.is_some();
                earlier.extend(next.into_iter().chain(self.partitions[number].peeked.drain(..)));
                self.partitions[number].peeked = earlier;
            }
            let held: usize = self.partitions.iter().map(|partition| partition.peeked.len()).sum();
            if held >= LOOK_AHEAD_RECORDS {
                break;
            } else if has_read {
                continue;
            }
            if self.partitions.iter().all(|partition| partition.is_fetched) {
                return self.pause(self.options.until_end);
            }
            // Whatever holds it up is for the caller's own loop to tell.
            if stop::requested() || started.elapsed() >= LOOK_AHEAD_FOR {
                break;
            }
            self.decoder.poll_schemas()?;
            thread::park_timeout(Duration::from_millis(10));
        }
        Ok(())
    }

    /// What a `*` stands for, once that is known.
    pub fn columns(&self) -> Option<Columns> {
        self.decoder.columns.as_ref()?.available()
    }

    fn pause(&mut self, is_end: bool) -> Result<()> {
        self.decoder.columns.as_mut().map_or(Ok(()), |columns| columns.pause(is_end))
    }

    /// [Polls the partitions](Self::poll_partitions) after a step. True if the input has ended, and every window is closed.
    pub fn poll_end(&mut self, merge: &mut Merge, step: Step) -> Result<bool> {
        let is_drained = step == Step::Waiting && merge.slowest_partition().is_none();
        self.poll_partitions(merge)?;
        let is_end =
            self.options.until_end && is_drained && merge.slowest_partition().is_none() && !merge.is_open();
        if is_end || self.partitions.iter().all(Partition::is_at_end) {
            self.pause(is_end)?;
        }
        Ok(is_end && !merge.end_log())
    }

    /// Reads on from the merge's offsets, with a new consumer.
    pub fn reopen(&mut self, merge: &mut Merge) -> Result<()> {
        self.partitions.clear();
        self.consumer = Consumer::new(&self.job.cluster, &self.job.name)?;
        self.discover_partitions(merge)
    }

    /// Whether the brokers say that the topic has been deleted.
    pub fn is_gone(&self) -> bool {
        let topic = self.job.cluster.topic(&self.options.topic);
        topic.is_ok_and(|topic| topic.is_none_or(|topic| topic.id != self.topic_id))
    }

    /// A wait in words, with what ends it.
    pub fn explain(&self, wait: Wait) -> Waiting {
        match (wait, self.schemas().and_then(SchemaSupply::delay)) {
            (Wait::Registry { schema }, Some(cause)) => wait::for_schema(schema, &cause),
            _ => wait.explain(&self.job.cluster, &self.options.topic),
        }
    }

    /// Tells the merge which partitions exist, which have gone idle and which have woken. Call it between steps.
    pub fn poll_partitions(&mut self, merge: &mut Merge) -> Result<()> {
        if merge.take_rewind() {
            self.reopen(merge)?;
        }
        self.decoder.poll_schemas()?;
        if let Some(Err(error)) = self.consumer.client().poll(Duration::ZERO) {
            Consumer::check(&error)?;
        }
        if self.publications_begun != merge.publications_begun()
            || self.discovered.elapsed() >= DISCOVER_EVERY
        {
            self.publications_begun = merge.publications_begun();
            self.discover_partitions(merge)?;
        }
        // With `--until-end` the end of the log needs no waiting, unless the producer may not have started yet.
        let is_ending = self.options.until_end && merge.offsets().iter().any(|&offset| offset > 0);
        let (idle_timeout, now) =
            (if is_ending { Duration::ZERO } else { self.options.idle_timeout }, Instant::now());
        for number in 0..self.partitions.len() {
            let next = self.pull(number)?;
            let partition = &mut self.partitions[number];
            next.into_iter().for_each(|next| partition.peeked.push_front(next));
            partition.arrivals.note(partition.queue.high_watermark(), now);
            if merge.is_idle(number) {
                if !partition.peeked.is_empty() || partition.is_stalled {
                    merge.set_idle(number, false);
                }
            } else if partition.is_at_end()
                && partition.arrivals.silence() >= idle_timeout
                && !merge.expects_more(number)
                && partition.recheck <= now
            {
                // The end of what is committed is not the end, if a transaction is open or its records are in flight.
                self.skip_markers(merge)?;
                if merge.offsets()[number] >= self.job.cluster.offsets(&self.options.topic, number)?.end {
                    merge.set_idle(number, true);
                } else {
                    self.partitions[number].recheck = Instant::now() + RECHECK_AFTER;
                }
            }
        }
        let is_stalled = self.partitions.iter().any(|partition| partition.is_stalled);
        if !is_ending && !is_stalled && self.is_caught_up(merge) {
            let aged: Vec<i64> = self.partitions.iter().map(|partition| partition.arrivals.aged()).collect();
            merge.follow_aged(
                &aged,
                Time::from_seconds(UNIX_EPOCH.elapsed().unwrap_or_default().as_secs() as i64),
            );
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
            let unread = peeked.front().map(|(offset, _)| *offset).or_else(|| queue.held_back());
            if let Offset::Offset(offset) = unread.map_or(element.offset(), Offset::Offset) {
                merge.skip_to(number, offset);
            }
        }
        Ok(())
    }

    pub fn learnt(&self) -> Learnt {
        self.decoder.learnt()
    }

    pub fn schemas(&self) -> Option<&SchemaSupply> {
        self.decoder.schemas()
    }

    /// Whether the record that the merge needs has come, and it may read that.
    pub fn is_ready(&self, merge: &Merge) -> bool {
        merge.wanted_partition().is_some_and(|number| !self.partitions[number].peeked.is_empty())
    }

    /// Waits up to 10 ms for a record, unless it [is ready](Self::is_ready).
    pub fn wait(&self, merge: &Merge) {
        if !self.is_ready(merge) {
            thread::park_timeout(Duration::from_millis(10));
        }
    }

    /// Whether the merge waits for trips that have not been published, rather than for a fetch.
    pub fn is_caught_up(&self, merge: &Merge) -> bool {
        merge.slowest_partition().is_none_or(|number| self.partitions[number].is_at_end())
    }

    /// Whether it waits for trips, with next to none left in the topic. The end of a partition is reported only after
    /// an empty fetch, which a steady stream never has.
    pub fn is_live(&self, merge: &Merge, step: Step) -> Result<bool> {
        Ok(step == Step::Waiting && (self.is_caught_up(merge) || self.unread(merge, false)? <= LIVE_LAG))
    }

    /// The first partition whose committed records end before it does, and the offset at which they do.
    pub fn open_transaction(&self, merge: &Merge) -> Option<(usize, i64)> {
        let mut offsets = merge.offsets().iter().copied().enumerate();
        offsets.find(|&(number, offset)| {
            self.partitions[number].is_at_end() && Some(offset) < self.partitions[number].arrivals.end()
        })
    }

    /// The records after the merge's offsets. A partition whose queue is full is not fetched, so its end is known
    /// only by asking. That stalls the engine, and is done only if the count `is_watched`.
    pub fn unread(&self, merge: &Merge, is_watched: bool) -> Result<u64> {
        let unread = |(number, (partition, offset)): (usize, (&Partition, &i64))| {
            let end = match partition.arrivals.end() {
                known if partition.is_fetched || !is_watched => known.unwrap_or(0),
                _ => self.job.cluster.offsets(&self.options.topic, number)?.end,
            };
            Ok((end - offset).max(0) as u64)
        };
        self.partitions.iter().zip(merge.offsets()).enumerate().map(unread).sum()
    }

    /// Starts to read every partition that is not being read.
    fn discover_partitions(&mut self, merge: &mut Merge) -> Result<()> {
        self.discovered = Instant::now();
        let name = &self.options.topic;
        let topic = self.job.cluster.topic(name)?.filter(|topic| topic.id == self.topic_id);
        let count = topic.ok_or_else(|| Error::Transient(format!("the topic {name} is gone")))?.partitions;
        if count <= self.partitions.len() {
            return Ok(());
        }
        merge.add_partitions(count);
        self.consumer.look_up(name);
        for (number, &offset) in merge.offsets().iter().enumerate().skip(self.partitions.len()) {
            let engine = thread::current();
            let queue = self.consumer.add(name, number, offset, move || engine.unpark())?;
            self.partitions.push(Partition {
                queue,
                peeked: VecDeque::new(),
                is_fetched: false,
                is_stalled: false,
                arrivals: Arrivals::new(self.options.idle_timeout, Instant::now()),
                recheck: Instant::now(),
            });
        }
        Ok(())
    }
}
