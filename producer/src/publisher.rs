//! Sends a segment in transactions, each with its trips, a marker for every partition, and the ledger's record.

use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};
use taxi_cli::{fault, outlast, stop};
use taxi_trip::Trip;
use taxi_wire::{
    Cluster, Consumer, Coordinator, Marker, Outgoing, Reach, Role, Topic, Writer, topics, trip_record,
};

use crate::ledger::{self, Contents, Segment, Status};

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
    ledger: Vec<Segment>,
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
        let predecessors = ledger.iter().map(|segment| segment.publisher).collect();
        Ok(Self { cluster, name, topic, id: taxi_cli::random_id(), writer, ledger, predecessors })
    }

    pub fn ledger(&self) -> &[Segment] {
        &self.ledger
    }

    pub fn partitions(&self) -> usize {
        self.topic.partitions
    }

    /// The unfinished segment if there is one, or else a new one with these contents.
    pub fn segment(&self, contents: Contents, rows: u64, trips: u64, sent: u64) -> Result<Segment> {
        if let Some(unfinished) = self.ledger.last().filter(|segment| segment.status == Status::Sending) {
            return Ok(Segment { publisher: self.id, ..unfinished.clone() });
        }
        // Counting the records so far keeps the numbers rising even if the ledger is deleted.
        let ends =
            (0..self.topic.partitions).map(|partition| Ok(self.cluster.offsets(self.name, partition)?.end));
        let records_so_far = ends.sum::<Result<i64>>()?;
        Ok(Segment {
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

    /// Commits the segment's next trips, once, through any outage. False if the user stops it first.
    pub fn commit(&mut self, segment: &mut Segment, trips: &[Trip], reach: Reach) -> Result<bool> {
        let status = match reach {
            Reach::Through { .. } => Status::Sending,
            Reach::EndOfSegment => Status::KeptOpen,
            Reach::EndOfStretch => Status::Closed,
        };
        let next = Segment { sent: segment.sent + trips.len() as u64, status, ..segment.clone() };
        if outlast(|| self.attempt(&next, trips, reach))?.is_none() {
            return Ok(false);
        }
        self.ledger.retain(|earlier| earlier.number != next.number);
        self.ledger.push(next.clone());
        *segment = next;
        Ok(true)
    }

    fn attempt(&mut self, next: &Segment, trips: &[Trip], reach: Reach) -> Result<()> {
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
        self.transact(&mut writer, next, trips, reach)?;
        self.writer = Some(writer);
        Ok(())
    }

    /// A fence looks the same as a transaction that timed out. The ledger may lag, so only a stranger in it tells.
    fn yield_to_successor(&self) -> Result<()> {
        let is_stranger =
            |last: &Segment| last.publisher != self.id && !self.predecessors.contains(&last.publisher);
        let started = Instant::now();
        while !ledger::read(self.cluster, self.name)?.last().is_some_and(is_stranger) {
            if started.elapsed() >= SUCCESSOR_GRACE || stop::requested() {
                return Ok(());
            }
            stop::sleep(Duration::from_millis(200));
        }
        Err(self.replaced())
    }

    fn is_committed(&self, next: &Segment) -> Result<bool> {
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

    fn transact(&self, writer: &mut Writer, next: &Segment, trips: &[Trip], reach: Reach) -> Result<()> {
        writer.begin()?;
        if let Some(first) = trips.first()
            && self.ledger.last().is_none_or(|last| last.number != next.number)
        {
            self.mark(writer, next, Reach::Through { dropoff: first.dropoff, row: 0 })?;
        }
        let (mut key, mut value) = (Vec::new(), Vec::new());
        for (index, trip) in (next.sent - trips.len() as u64..).zip(trips) {
            key.clear();
            value.clear();
            trip_record::write_key(next.number, trip.row, &mut key);
            trip_record::write_value(trip, &mut value);
            let partition = (index / RUN_LENGTH) as usize % next.partitions;
            writer.send(Outgoing {
                topic: self.name,
                partition,
                key: Some(&key),
                value: Some(&value),
                ..Outgoing::default()
            })?;
        }
        self.mark(writer, next, reach)?;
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

    fn mark(&self, writer: &mut Writer, segment: &Segment, reach: Reach) -> Result<()> {
        let marker = Marker { segment: segment.number, reach }.encode();
        // A topic that someone has made compacted refuses a record with no key.
        let (key, header) = (Some(Marker::HEADER.as_bytes()), Some((Marker::HEADER, marker.as_slice())));
        for partition in 0..segment.partitions {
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
