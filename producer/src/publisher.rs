//! Sends a publication in transactions, each with its trips, a marker for every partition, and the ledger's record.

use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};
use taxi_cli::{fault, outlast, stop};
use taxi_trip::Trip;
use taxi_trip::{Marker, Watermark};
use taxi_wire::{Cluster, Consumer, Coordinator, Outgoing, Role, Topic, Writer, marker, topics, trip_record};

use crate::ledger::{self, Contents, Publication, Status};

/// Trips go to a partition in runs of this many, which the processor merges faster than single ones.
const RUN_LENGTH: u64 = 64;
/// How long a publisher that has fenced this one gets to show itself by a commit.
const SUCCESSOR_GRACE: Duration = Duration::from_secs(5);

/// The one process that may write to a topic.
pub struct Publisher<'a> {
    cluster: &'a Cluster,
    name: &'a str,
    topic: Topic,
    id: u64,
    /// `None` after a transaction whose outcome is unknown.
    writer: Option<Writer>,
    ledger: Vec<Publication>,
    /// The publishers that the ledger knew before this one.
    predecessors: Vec<u64>,
}

impl<'a> Publisher<'a> {
    /// Creates the topic if need be, and fences any other publisher of it.
    pub fn take_over(cluster: &'a Cluster, name: &'a str, partitions: usize) -> Result<Self> {
        cluster.require(&[Coordinator::Transactions])?;
        let ledger_name = topics::ledger(name);
        let wanted = [(name, partitions, Role::Input), (&ledger_name, 1, Role::Keyed)];
        // `ledger::open` has checked those that were there before.
        let topic = cluster.prepare(&wanted, false)?.swap_remove(0);
        let writer = Some(fence(cluster, name, topic.partitions)?);
        let ledger = ledger::read(cluster, name)?;
        let predecessors = ledger.iter().map(|publication| publication.publisher).collect();
        Ok(Self { cluster, name, topic, id: taxi_cli::random_id(), writer, ledger, predecessors })
    }

    pub fn ledger(&self) -> &[Publication] {
        &self.ledger
    }

    pub fn partitions(&self) -> usize {
        self.topic.partitions
    }

    /// The unfinished publication if there is one, or else a new one with these contents.
    pub fn publication(&self, contents: Contents, rows: u64, trips: u64, sent: u64) -> Result<Publication> {
        if let Some(unfinished) =
            self.ledger.last().filter(|publication| publication.status == Status::Sending)
        {
            return Ok(Publication { publisher: self.id, ..unfinished.clone() });
        }
        // Counting the records so far keeps the numbers rising even if the ledger is deleted.
        let ends =
            (0..self.topic.partitions).map(|partition| Ok(self.cluster.offsets(self.name, partition)?.end));
        let records_so_far = ends.sum::<Result<i64>>()?;
        Ok(Publication {
            number: records_so_far as u64 + 1,
            topic_id: self.topic.id.clone(),
            partitions: self.topic.partitions,
            publisher: self.id,
            contents,
            rows,
            trips,
            sent,
            status: Status::Sending,
        })
    }

    /// Commits the publication's next trips, once, through any outage. False if the user stops it first.
    pub fn commit(
        &mut self,
        publication: &mut Publication,
        trips: &[Trip],
        watermark: Watermark,
    ) -> Result<bool> {
        let status = match watermark {
            Watermark::Through { .. } => Status::Sending,
            Watermark::EndOfPublication => Status::KeptOpen,
            Watermark::EndOfStretch => Status::Closed,
        };
        let next = Publication { sent: publication.sent + trips.len() as u64, status, ..publication.clone() };
        if outlast(|| self.attempt(&next, trips, watermark))?.is_none() {
            return Ok(false);
        }
        self.ledger.retain(|earlier| earlier.number != next.number);
        self.ledger.push(next.clone());
        *publication = next;
        Ok(true)
    }

    fn attempt(&mut self, next: &Publication, trips: &[Trip], watermark: Watermark) -> Result<()> {
        let mut writer = match self.writer.take() {
            Some(writer) => writer,
            None => {
                self.yield_to_successor()?;
                let writer = fence(self.cluster, self.name, self.topic.partitions)?;
                if self.is_committed(next)? {
                    self.writer = Some(writer);
                    return Ok(());
                }
                writer
            }
        };
        self.transact(&mut writer, next, trips, watermark)?;
        self.writer = Some(writer);
        Ok(())
    }

    /// A fence looks the same as a transaction that timed out. The ledger may lag, so only a stranger in it tells.
    fn yield_to_successor(&self) -> Result<()> {
        let is_stranger =
            |last: &Publication| last.publisher != self.id && !self.predecessors.contains(&last.publisher);
        let started = Instant::now();
        while !ledger::read(self.cluster, self.name)?.last().is_some_and(is_stranger) {
            if started.elapsed() >= SUCCESSOR_GRACE || stop::requested() {
                return Ok(());
            }
            stop::sleep(Duration::from_millis(200));
        }
        Err(self.replaced())
    }

    fn is_committed(&self, next: &Publication) -> Result<bool> {
        match ledger::read(self.cluster, self.name)?.last() {
            Some(last) if last == next => Ok(true),
            last if last == self.ledger.last() => Ok(false),
            Some(_) => Err(self.replaced()),
            None => bail!("the topic {} was deleted; the same command publishes it afresh", self.name),
        }
    }

    fn replaced(&self) -> anyhow::Error {
        anyhow!("another taxi-producer has taken over {}; one works on a topic at a time", self.name)
    }

    fn transact(
        &self,
        writer: &mut Writer,
        next: &Publication,
        trips: &[Trip],
        watermark: Watermark,
    ) -> Result<()> {
        writer.begin()?;
        if let Some(first) = trips.first()
            && self.ledger.last().is_none_or(|last| last.number != next.number)
        {
            self.mark(writer, next, Watermark::Through { dropoff: first.dropoff, row: 0 })?;
        }
        let (mut key, mut value) = (Vec::new(), Vec::new());
        let format = next.contents.format();
        for (index, trip) in (next.sent - trips.len() as u64..).zip(trips) {
            key.clear();
            value.clear();
            trip_record::write_key(next.number, trip.row, &mut key);
            trip_record::write_value(trip, format, &mut value);
            let partition = (index / RUN_LENGTH) as usize % next.partitions;
            writer.send(Outgoing {
                topic: self.name,
                partition,
                key: Some(&key),
                value: Some(&value),
                ..Outgoing::default()
            })?;
        }
        self.mark(writer, next, watermark)?;
        if self.ledger.last() != Some(next) {
            let topic = &topics::ledger(self.name);
            let has_pages = self
                .ledger
                .last()
                .is_some_and(|last| (last.number, last.publisher) == (next.number, self.id));
            for (key, value) in next.records(!has_pages)? {
                writer.send(Outgoing {
                    topic,
                    key: Some(key.as_bytes()),
                    value: Some(&value),
                    ..Outgoing::default()
                })?;
            }
        }
        writer.drain()?;
        fault::reach("sent");
        writer.commit()?;
        fault::reach("committed");
        Ok(())
    }

    fn mark(&self, writer: &mut Writer, publication: &Publication, watermark: Watermark) -> Result<()> {
        let marker = marker::encode(
            Marker { publication: publication.number, watermark },
            publication.contents.format(),
        );
        // A topic that someone has made compacted refuses a record with no key.
        let (key, header) = (Some(marker::HEADER.as_bytes()), Some((marker::HEADER, marker.as_slice())));
        for partition in 0..publication.partitions {
            writer.send(Outgoing { topic: self.name, partition, key, header, ..Outgoing::default() })?;
        }
        Ok(())
    }
}

/// Becomes the topic's only publisher, once all that earlier ones wrote is committed or aborted.
fn fence(cluster: &Cluster, topic: &str, partitions: usize) -> Result<Writer> {
    let ledger = topics::ledger(topic);
    let (writer, consumer) = (Writer::fence(cluster, &ledger)?, Consumer::new(cluster, &ledger)?);
    for (name, partition) in (0..partitions).map(|partition| (topic, partition)).chain([(&*ledger, 0)]) {
        // A topic that was deleted meanwhile is for the caller to report.
        if cluster.topic(name)?.is_some() {
            consumer.await_outcomes(cluster, name, partition)?;
        }
    }
    Ok(writer)
}
