//! A bare rdkafka producer.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use rdkafka::ClientContext;
use rdkafka::error::RDKafkaErrorCode;
use rdkafka::producer::{BaseProducer, BaseRecord, DeliveryResult, Producer, ProducerContext};
use serde::Serialize;

use crate::settings::{PRODUCER, config};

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
    let mut writer = Writer::open(brokers)?;
    // Makes the broker create the topic. Readers skip the empty record, and its
    // delivery shows that the producer has its id, which librdkafka asks for only after 500 ms.
    writer.send(BaseRecord::to(topic).partition(0))?;
    writer.finish()?;

    let started = Instant::now();
    for &(key, value) in &records {
        writer.send(BaseRecord::to(topic).partition(0).key(key).payload(value.as_bytes()))?;
    }
    writer.finish()?;
    Ok(Sent { records: records.len(), seconds: started.elapsed().as_secs_f64() })
}

pub struct Writer {
    producer: BaseProducer<Failures>,
    sent: usize,
}

impl Writer {
    pub fn open(brokers: &str) -> Result<Self> {
        Ok(Self { producer: config(brokers, PRODUCER).create_with_context(Failures::default())?, sent: 0 })
    }

    pub fn send(&mut self, mut record: BaseRecord<'_, str, [u8]>) -> Result<()> {
        while let Err((error, unsent)) = self.producer.send(record) {
            ensure!(error.rdkafka_error_code() == Some(RDKafkaErrorCode::QueueFull), error);
            self.producer.poll(POLL_TIMEOUT);
            record = unsent;
        }
        self.sent += 1;
        if self.sent.is_multiple_of(POLL_EVERY) {
            self.producer.poll(Duration::ZERO);
        }
        Ok(())
    }

    /// Waits for all that was sent to be delivered.
    pub fn finish(&self) -> Result<()> {
        // rdkafka's own flush waits in slices of 100 ms.
        while self.producer.in_flight_count() > 0 {
            self.producer.poll(POLL_TIMEOUT);
        }
        let failed = self.producer.context().0.load(Ordering::Relaxed);
        ensure!(failed == 0, "{failed} records were not delivered");
        Ok(())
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
