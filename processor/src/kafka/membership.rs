//! Elects the one processor of a job that works: the owner of the state topic's first partition.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use rdkafka::consumer::{BaseConsumer, Consumer, ConsumerContext, ConsumerGroupMetadata, Rebalance};
use rdkafka::error::RDKafkaErrorCode as Code;
use rdkafka::{ClientContext, TopicPartitionList};
use taxi_wire::Error;

use super::job::Job;

/// The shortest that brokers allow by default. A dead worker is replaced about this long after its last heartbeat.
pub const SESSION_TIMEOUT: Duration = Duration::from_secs(6);

/// Membership of the job's consumer group. A processor that has lost the job must join again with a new one.
pub struct Membership {
    member: Member,
    thread: Option<JoinHandle<()>>,
}

/// What a transaction needs of the membership.
#[derive(Clone)]
pub struct Member(Arc<BaseConsumer<Ownership>>);

#[derive(Default)]
struct Ownership {
    owns: AtomicBool,
    leaving: AtomicBool,
    failure: Mutex<Option<Error>>,
}

/// A name that the same processor has again after `kill -9`, so that it need not wait out its own session.
pub fn instance_id(output: &Path) -> String {
    let place = output.canonicalize().unwrap_or_else(|_| output.to_owned());
    let identity =
        [gethostname::gethostname().as_encoded_bytes(), place.as_os_str().as_encoded_bytes()].concat();
    format!("taxistream-{:016x}", xxhash_rust::xxh3::xxh3_64(&identity))
}

impl Membership {
    pub fn join(job: &Job, instance_id: &str) -> Result<Self> {
        let failed = |error| Error::new("join the job's group", &error);
        let consumer: BaseConsumer<Ownership> = job
            .cluster
            .config(&[
                ("group.id", &job.name),
                ("group.instance.id", instance_id),
                ("group.protocol", "classic"),
                // So that the worker keeps its partition when a standby comes or goes.
                ("partition.assignment.strategy", "cooperative-sticky"),
                ("session.timeout.ms", &SESSION_TIMEOUT.as_millis().to_string()),
                ("heartbeat.interval.ms", "500"),
                ("enable.auto.commit", "false"),
            ])
            .create_with_context(Ownership::default())
            .map_err(failed)?;
        consumer.subscribe(&[&job.state_topic()]).map_err(failed)?;
        let member = Member(Arc::new(consumer));
        let polled = member.clone();
        let thread = thread::Builder::new()
            .name("membership".to_owned())
            .spawn(move || polled.poll_until_leaving())?;
        Ok(Self { member, thread: Some(thread) })
    }

    pub fn member(&self) -> Member {
        self.member.clone()
    }

    /// Whether this processor is the one to work. An error if the membership has ended.
    pub fn is_owner(&self) -> Result<bool, Error> {
        let ownership = self.member.0.context();
        let failure = ownership.failure.lock().unwrap_or_else(PoisonError::into_inner).take();
        failure.map_or(Ok(self.member.is_owner()), Err)
    }
}

impl Member {
    pub fn is_owner(&self) -> bool {
        self.0.context().owns.load(Ordering::Relaxed)
    }

    /// The current generation. The broker refuses a transaction that carries an earlier one.
    pub fn generation(&self) -> Result<ConsumerGroupMetadata> {
        let metadata = self.0.group_metadata().context("the consumer has no group")?;
        // Checked after the metadata is taken: once the partition is lost, that has no generation for the broker to fence.
        if self.is_owner() && !self.0.assignment_lost() { Ok(metadata) } else { Err(replaced().into()) }
    }

    fn poll_until_leaving(&self) {
        let ownership = self.0.context();
        while !ownership.leaving.load(Ordering::Relaxed) {
            let Some(Err(error)) = self.0.poll(Duration::from_millis(10)) else { continue };
            if error.rdkafka_error_code() == Some(Code::FencedInstanceId) {
                let twin = "another processor has this host name and output path; give one -X group.instance.id=NAME";
                ownership.fail(Error::Refused(twin.to_owned()));
            } else if let Err(error) = taxi_wire::Consumer::check(&error) {
                ownership.fail(error);
            }
        }
    }
}

fn replaced() -> Error {
    Error::Transient("the job's group no longer has this processor as its worker".to_owned())
}

impl Ownership {
    fn fail(&self, error: Error) {
        self.owns.store(false, Ordering::Relaxed);
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
    }
}

impl ClientContext for Ownership {}

impl ConsumerContext for Ownership {
    fn pre_rebalance(&self, _: &BaseConsumer<Self>, rebalance: &Rebalance<'_>) {
        if matches!(rebalance, Rebalance::Revoke(partitions) if has_first_partition(partitions)) {
            self.fail(replaced());
        }
    }

    fn post_rebalance(&self, consumer: &BaseConsumer<Self>, rebalance: &Rebalance<'_>) {
        if let Rebalance::Assign(partitions) = rebalance {
            // Another consumer reads the state.
            let _ = consumer.pause(partitions);
            self.owns.fetch_or(has_first_partition(partitions), Ordering::Relaxed);
        }
    }
}

/// Only partition 0 decides who works, even if someone created the topic with more.
fn has_first_partition(partitions: &TopicPartitionList) -> bool {
    partitions.elements().iter().any(|element| element.partition() == 0)
}

impl Drop for Membership {
    /// Leaves the group, which a member with an instance id does not do by closing, so that a standby starts at once.
    fn drop(&mut self) {
        let consumer = &self.member.0;
        consumer.unsubscribe();
        // The request to leave goes out once the partition has been given up.
        let started = Instant::now();
        while consumer.assignment().is_ok_and(|held| held.count() > 0)
            && started.elapsed() < Duration::from_secs(1)
        {
            thread::sleep(Duration::from_millis(1));
        }
        consumer.context().leaving.store(true, Ordering::Relaxed);
        let _ = self.thread.take().map(JoinHandle::join);
        taxi_wire::Consumer::close(consumer);
    }
}
