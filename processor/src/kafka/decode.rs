use std::collections::VecDeque;
use std::mem;

use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};
use taxi_engine::Message;
use taxi_ingest::{Content, MessageReader, MessageRow, ReadOptions, Sample, UnreadRow};
use taxi_queries::Plan;
use taxi_trip::{Columns, Rejection};
use taxi_wire::marker::{self, MarkerError};
use taxi_wire::registry::Registry;
use taxi_wire::trip_record::{self, ValueReader};
use taxi_wire::{Cluster, Consumer, Fetched};

use super::columns::ColumnCheck;
use super::headers::{Headers, StoredHeaders};
use super::job::Job;
use super::schemas::SchemaSupply;

/// What a job has learnt from its input, and needs to read the rest in the same way.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Learnt {
    headers: StoredHeaders,
    /// The fingerprint of the zones' names, once a message has had a zone by name.
    pub zone_names: Option<String>,
}

/// Tells what a record of the input topic is. Only a marker of a newer format is an error, and trips that
/// lack a column of the user's SQL.
pub struct Decoder<'a> {
    job: &'a Job,
    topic: String,
    ours: ValueReader,
    anyones: MessageReader,
    schemas: Option<SchemaSupply>,
    rows: Vec<MessageRow>,
    headers: Headers,
    has_sought_header: bool,
    has_warned_of_header: bool,
    zone_names: Option<String>,
    needs_zone_names: bool,
    /// The built-in queries to hold another producer's first trip against. `None` once it has come.
    unchecked: Option<Vec<Plan>>,
    pub columns: Option<ColumnCheck>,
}

impl<'a> Decoder<'a> {
    pub fn new(
        job: &'a Job,
        topic: &str,
        learnt: &Learnt,
        options: &ReadOptions,
        registry: Option<&Registry>,
        wanted: Columns,
    ) -> Self {
        let mut anyones = MessageReader::new(options, wanted);
        Self {
            job,
            topic: topic.to_owned(),
            ours: ValueReader::new(wanted),
            headers: Headers::restore(&learnt.headers, &mut anyones),
            anyones,
            schemas: registry.cloned().map(SchemaSupply::new),
            rows: Vec::new(),
            has_sought_header: false,
            has_warned_of_header: false,
            zone_names: options.zones.fingerprint(),
            needs_zone_names: learnt.zone_names.is_some(),
            unchecked: Some(Vec::new()),
            columns: None,
        }
    }

    /// It will say which of these queries find no column in another producer's first trip.
    pub fn advising(self, plans: &[Plan]) -> Self {
        Self { unchecked: Some(plans.iter().filter(|plan| !plan.output.is_view).cloned().collect()), ..self }
    }

    pub fn checking(self, columns: Option<ColumnCheck>) -> Self {
        Self { columns, ..self }
    }

    pub fn learnt(&self) -> Learnt {
        let zone_names =
            self.zone_names.as_ref().filter(|_| self.needs_zone_names || self.anyones.used_zone_names());
        Learnt { headers: self.headers.stored(), zone_names: zone_names.cloned() }
    }

    /// Whether the record can be decoded now. If not, its schema is fetched, and it is to be offered again.
    #[inline]
    pub fn is_ready(&mut self, record: &Fetched<'_>) -> bool {
        let (Some(schemas), Some(value)) = (&mut self.schemas, record.value()) else { return true };
        schemas.is_ready(&self.anyones, value)
    }

    /// Takes in a schema that has come.
    pub fn poll_schemas(&mut self) -> Result<()> {
        self.schemas.as_mut().map_or(Ok(()), |schemas| schemas.poll(&mut self.anyones))
    }

    pub fn schemas(&self) -> Option<&SchemaSupply> {
        self.schemas.as_ref()
    }

    /// The record's message. If it has several rows, this is the first, and the others are added to `rest`.
    #[inline]
    pub fn decode(
        &mut self,
        partition: usize,
        record: Fetched<'_>,
        rest: &mut VecDeque<(i64, Message)>,
    ) -> Result<Message> {
        if let Some(publication) = record.key().and_then(trip_record::read_publication)
            && let Some(trip) = record.value().and_then(|value| self.ours.read(value))
        {
            if let Some(columns) = &mut self.columns {
                columns.published(&trip);
            }
            return Ok(Message::Published { publication, trip });
        }
        self.decode_other(partition, record, rest)
    }

    fn decode_other(
        &mut self,
        partition: usize,
        record: Fetched<'_>,
        rest: &mut VecDeque<(i64, Message)>,
    ) -> Result<Message> {
        let offset = record.offset();
        if let Some(value) = record.value() {
            self.read_rows(partition, offset, value)?;
        } else {
            let reason = match record.header(marker::HEADER).map(marker::decode) {
                Some(Ok((marker, schema))) => {
                    if let Some(columns) = &mut self.columns {
                        columns.marker(&place(&self.topic, partition, offset), marker, schema)?;
                    }
                    return Ok(Message::Marker(marker));
                }
                Some(Err(newer @ MarkerError::Newer(_))) => {
                    bail!("{}: {newer}; upgrade this taxi-processor", place(&self.topic, partition, offset))
                }
                Some(Err(unreadable)) => unreadable.to_string(),
                None => format!("{}the message has no value", Rejection::NOT_COUNTED),
            };
            self.rows = vec![Err(UnreadRow { reason, text: String::new() })];
        }
        let (topic, count) = (&self.topic, self.rows.len());
        let mut rows = self.rows.drain(..).map(|row| {
            row.map_err(|UnreadRow { reason, text }| {
                Box::new(taxi_ingest::reject(
                    format!("{topic}/{partition}"),
                    offset as u64,
                    reason,
                    text.as_bytes(),
                ))
            })
        });
        if count <= 1 {
            return Ok(rows
                .next()
                .map_or(Message::Empty, |row| row.map_or_else(Message::Unreadable, Message::Foreign)));
        }
        let mut parts = rows.zip(0..).map(|(row, index)| Message::Part {
            index,
            is_last: index as usize + 1 == count,
            row,
        });
        let first = parts.next().unwrap_or(Message::Empty);
        rest.extend(parts.map(|part| (offset, part)));
        Ok(first)
    }

    fn read_rows(&mut self, partition: usize, offset: i64, value: &[u8]) -> Result<()> {
        match self.anyones.read(value, self.headers.of(partition), &mut self.rows) {
            // The header may be in a partition that has not been read yet, or before the job's start.
            Content::BareLines if !mem::replace(&mut self.has_sought_header, true) => {
                for (partition, first) in first_values(&self.job.cluster, &self.job.name, &self.topic)? {
                    if self.headers.of(partition).is_none() {
                        self.headers.offer(partition, &first, &mut self.anyones);
                    }
                }
                return self.read_rows(partition, offset, value);
            }
            Content::Header(header) => {
                if self.headers.add(partition, header) && !mem::replace(&mut self.has_warned_of_header, true)
                {
                    tracing::warn!(
                        "{}/{partition}, offset {offset}: this header differs from the topic's first, and holds only \
                         for the lines after it in its own partition",
                        self.topic
                    );
                }
            }
            Content::Rows | Content::BareLines => {}
        }
        let trips = self.rows.iter().filter(|row| row.is_ok()).count() as u64;
        if trips == 0 {
            return Ok(());
        }
        let look = || {
            (place(&self.topic, partition, offset), self.anyones.sample(value, self.headers.of(partition)))
        };
        if let Some(plans) = self.unchecked.take() {
            let (place, sample) = look();
            advise(&place, &sample, &plans);
        }
        self.columns.as_mut().map_or(Ok(()), |columns| columns.foreign(trips, look))
    }
}

fn place(topic: &str, partition: usize, offset: i64) -> String {
    format!("{topic}/{partition}, offset {offset}")
}

fn first_values(cluster: &Cluster, group: &str, topic: &str) -> Result<Vec<(usize, Vec<u8>)>> {
    let partitions = cluster.topic(topic)?.map_or(0, |topic| topic.partitions);
    Ok(Consumer::new(cluster, group)?.first_values(topic, partitions)?)
}

/// Says which flags and queries find no column in a message. Later ones may still have it.
fn advise(place: &str, sample: &Sample, plans: &[Plan]) {
    for flag in &sample.unused_flags {
        tracing::warn!("{flag} does not fit the message at {place}: {}", sample.advice);
    }
    let lacking = plans
        .iter()
        .filter_map(|plan| Some(format!("for {}, {}", plan.name(), plan.missing(sample.columns)?)));
    let lacking = lacking.collect::<Vec<_>>().join("; ");
    if !lacking.is_empty() {
        tracing::info!("judging by the message at {place}: {lacking}; {}", sample.advice);
    }
}
