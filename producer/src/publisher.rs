//! Sends a publication in transactions. Each has trips, a marker for every partition, and the progress so far.

use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};
use taxi_cli::{fault, outlast, stop};
use taxi_trip::{Columns, Marker, Trip, Watermark};
use taxi_wire::marker::TripSchema;
use taxi_wire::{Cluster, Consumer, Coordinator, Outgoing, Role, Topic, Writer, marker, topics, trip_record};

use crate::published::{self, Contents, Publication, PublicationStatus};

/// So many trips in a row go to one partition. The processor merges those faster than a plain round robin.
const STICKY_TRIPS: u64 = 64;
/// How long to wait for a commit by another publisher, before taking a failed transaction for an outage.
const SUCCESSOR_GRACE: Duration = Duration::from_secs(5);

/// The one process that may write to a topic.
pub struct Publisher<'a> {
    cluster: &'a Cluster,
    name: &'a str,
    topic: Topic,
    id: u64,
    /// `None` after a transaction whose outcome is unknown.
    writer: Option<Writer>,
    /// What `TOPIC.published` holds, oldest first.
    history: Vec<Publication>,
    /// The ids of the publishers that came before this one.
    predecessors: Vec<u64>,
    /// The columns that the files being sent have.
    columns: Option<Columns>,
}

impl<'a> Publisher<'a> {
    /// Creates the topic if need be, and fences any other publisher of it.
    pub fn take_over(cluster: &'a Cluster, name: &'a str, partitions: usize) -> Result<Self> {
        cluster.require(&[Coordinator::Transactions])?;
        let published_topic = topics::published(name);
        let wanted = [(name, partitions, Role::Input), (&published_topic, 1, Role::Keyed)];
        // `published::open` has checked those that were there before.
        let topic = cluster.prepare(&wanted, false)?.swap_remove(0);
        let writer = Some(fence(cluster, name, topic.partitions)?);
        let history = published::read(cluster, name)?;
        let predecessors = history.iter().map(|publication| publication.publisher).collect();
        Ok(Self {
            cluster,
            name,
            topic,
            id: taxi_cli::random_id(),
            writer,
            history,
            predecessors,
            columns: None,
        })
    }

    /// Has a publication's first marker say which of these columns of its files it carries.
    pub fn declare(&mut self, columns: Columns) {
        self.columns = Some(columns);
    }

    pub fn history(&self) -> &[Publication] {
        &self.history
    }

    pub fn partitions(&self) -> usize {
        self.topic.partitions
    }

    /// The unfinished publication if there is one, or else a new one with these contents.
    pub fn resume_or_begin(
        &self,
        contents: Contents,
        rows: u64,
        trips: u64,
        sent: u64,
    ) -> Result<Publication> {
        if let Some(unfinished) =
            self.history.last().filter(|publication| publication.status == PublicationStatus::Sending)
        {
            return Ok(Publication { publisher: self.id, ..unfinished.clone() });
        }
        // Counting the records so far keeps the numbers rising even if `TOPIC.published` is deleted.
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
            status: PublicationStatus::Sending,
        })
    }

    /// Commits the next trips exactly once, retrying through any outage. False if the user stops it first.
    pub fn commit(
        &mut self,
        publication: &mut Publication,
        trips: &[Trip],
        watermark: Watermark,
    ) -> Result<bool> {
        let status = match watermark {
            Watermark::Through { .. } => PublicationStatus::Sending,
            Watermark::EndOfPublication => PublicationStatus::KeptOpen,
            Watermark::EndOfStretch => PublicationStatus::Closed,
        };
        let next = Publication { sent: publication.sent + trips.len() as u64, status, ..publication.clone() };
        if outlast(|| self.attempt(&next, trips, watermark))?.is_none() {
            return Ok(false);
        }
        self.history.retain(|earlier| earlier.number != next.number);
        self.history.push(next.clone());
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

    /// Fails if a newer publisher has taken over, so that this one does not fence it in turn.
    ///
    /// Kafka reports being fenced just like a transaction that timed out. Only a commit by a new publisher is proof.
    fn yield_to_successor(&self) -> Result<()> {
        let is_successor =
            |last: &Publication| last.publisher != self.id && !self.predecessors.contains(&last.publisher);
        let started = Instant::now();
        while !published::read(self.cluster, self.name)?.last().is_some_and(is_successor) {
            if started.elapsed() >= SUCCESSOR_GRACE || stop::requested() {
                return Ok(());
            }
            stop::sleep(Duration::from_millis(200));
        }
        Err(self.replaced())
    }

    fn is_committed(&self, next: &Publication) -> Result<bool> {
        match published::read(self.cluster, self.name)?.last() {
            Some(last) if last == next => Ok(true),
            last if last == self.history.last() => Ok(false),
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
            && self.history.last().is_none_or(|last| last.number != next.number)
        {
            self.send_markers(
                writer,
                next,
                Watermark::Through { dropoff: first.dropoff, row: 0 },
                self.columns,
            )?;
        }
        let (mut key, mut value) = (Vec::new(), Vec::new());
        let format = next.contents.format();
        for (index, trip) in (next.sent - trips.len() as u64..).zip(trips) {
            key.clear();
            value.clear();
            trip_record::write_key(next.number, trip.row, &mut key);
            trip_record::write_value(trip, format, &mut value);
            let partition = (index / STICKY_TRIPS) as usize % next.partitions;
            writer.send(Outgoing {
                topic: self.name,
                partition,
                key: Some(&key),
                value: Some(&value),
                ..Outgoing::default()
            })?;
        }
        self.send_markers(writer, next, watermark, None)?;
        if self.history.last() != Some(next) {
            let topic = &topics::published(self.name);
            let has_pages = self
                .history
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

    fn send_markers(
        &self,
        writer: &mut Writer,
        publication: &Publication,
        watermark: Watermark,
        columns: Option<Columns>,
    ) -> Result<()> {
        let format = publication.contents.format();
        let schema = TripSchema { format, columns: columns.map(|columns| columns & format.columns()) };
        let marker = marker::encode(Marker { publication: publication.number, watermark }, schema);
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
    let published = topics::published(topic);
    let (writer, consumer) = (Writer::fence(cluster, &published)?, Consumer::new(cluster, &published)?);
    for (name, partition) in (0..partitions).map(|partition| (topic, partition)).chain([(&*published, 0)]) {
        // A topic that was deleted meanwhile is for the caller to report.
        if cluster.topic(name)?.is_some() {
            consumer.await_outcomes(cluster, name, partition)?;
        }
    }
    Ok(writer)
}
