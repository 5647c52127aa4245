//! A bare rdkafka producer.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use rdkafka::ClientContext;
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::producer::{BaseProducer, BaseRecord, DeliveryResult, Producer, ProducerContext};
use serde::Serialize;

use crate::settings::{PATIENCE, PRODUCER, config};

/// Poll after so many records: a delivered one counts against the queue's limit until its report is polled.
const POLL_EVERY: usize = 1024;
const POLL_TIMEOUT: Duration = Duration::from_millis(1);

#[derive(Serialize)]
pub struct Sent {
    records: usize,
    seconds: f64,
}

pub fn run(brokers: &str, topic: &str, file: &Path) -> Result<Sent> {
    let lines = fs::read_to_string(file).with_context(|| format!("cannot read {}", file.display()))?;
    let records: Option<Vec<_>> = lines.lines().map(|line| line.split_once('\t')).collect();
    let records = records.context("a line is not KEY<tab>VALUE")?;
    let producer = connect(brokers, topic)?;

    let started = Instant::now();
    for (index, &(key, value)) in records.iter().enumerate() {
        send(&producer, BaseRecord::to(topic).partition(0).key(key).payload(value))?;
        if index % POLL_EVERY == 0 {
            producer.poll(Duration::ZERO);
        }
    }
    // rdkafka's own flush waits in slices of 100 ms.
    while producer.in_flight_count() > 0 {
        producer.poll(POLL_TIMEOUT);
    }
    let seconds = started.elapsed().as_secs_f64();

    let failed = producer.context().0.load(Ordering::Relaxed);
    ensure!(failed == 0, "{failed} records did not reach {topic}");
    Ok(Sent { records: records.len(), seconds })
}

fn connect(brokers: &str, topic: &str) -> Result<BaseProducer<Failures>> {
    let producer: BaseProducer<Failures> =
        config(brokers, PRODUCER).create_with_context(Failures::default())?;
    // Makes the broker create the topic. Readers skip the empty record, and its
    // delivery shows that the producer has its id, which librdkafka asks for only after 500 ms.
    send(&producer, BaseRecord::to(topic).partition(0))?;
    producer.flush(PATIENCE)?;
    Ok(producer)
}

fn send(producer: &BaseProducer<Failures>, mut record: BaseRecord<'_, str, str>) -> Result<()> {
    loop {
        match producer.send(record) {
            Ok(()) => return Ok(()),
            Err((KafkaError::MessageProduction(RDKafkaErrorCode::QueueFull), unsent)) => {
                producer.poll(POLL_TIMEOUT);
                record = unsent;
            }
            Err((error, _)) => return Err(error.into()),
        }
    }
}

#[derive(Default)]
struct Failures(AtomicUsize);

impl ClientContext for Failures {}

impl ProducerContext for Failures {
    type DeliveryOpaque = ();

    fn delivery(&self, result: &DeliveryResult<'_>, (): ()) {
        if result.is_err() {
            self.0.fetch_add(1, Ordering::Relaxed);
        }
    }
}
