//! Membership of a consumer group. A member has a task while the group assigns it the first partition of its topic.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle, Thread};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use rdkafka::consumer::{BaseConsumer, Consumer, ConsumerContext, ConsumerGroupMetadata, Rebalance};
use rdkafka::error::RDKafkaErrorCode as Code;
use rdkafka::{ClientContext, Offset, TopicPartitionList};
use taxi_wire::{Cluster, Error, GroupMember, topics};
use xxhash_rust::xxh3::xxh3_64;

use super::job::Job;

/// The shortest that brokers allow by default. A dead member is replaced about this long after its last heartbeat.
pub const SESSION_TIMEOUT: Duration = Duration::from_secs(6);
/// How long a rebalance waits for the processor to stop working on a task. After that it loses them all.
const RELEASE_TIMEOUT: Duration = Duration::from_secs(5);
/// In a member's `client.id`, what stands before its name.
const BEFORE_NAME: &str = " on ";

/// A coordinator that fails over may forget that an instance has joined anew, and fence it. Twins do so again and again.
const TWIN_FENCINGS: usize = 3;
const TWIN_WINDOW: Duration = Duration::from_secs(60);

/// Who a processor is.
#[derive(Clone)]
pub struct Identity {
    /// For people.
    pub name: String,
    /// The same processor has it again after `kill -9`, so that it need not wait out its own session.
    instance_id: String,
    /// When a group has said that another has this id.
    fencings: Arc<Mutex<Vec<Instant>>>,
}

impl Identity {
    pub fn new(cluster: &Cluster, output: &Path) -> Self {
        if let Some(given) = cluster.config(&[]).get("group.instance.id") {
            return Self { name: given.to_owned(), instance_id: given.to_owned(), fencings: Arc::default() };
        }
        let (host, place) =
            (gethostname::gethostname(), output.canonicalize().unwrap_or_else(|_| output.to_owned()));
        let hash = xxh3_64(&[host.as_encoded_bytes(), place.as_os_str().as_encoded_bytes()].concat());
        Self {
            name: format!("{}:{}", host.display(), place.display()),
            instance_id: format!("taxistream-{hash:016x}"),
            fencings: Arc::default(),
        }
    }

    /// Notes that a group has fenced this instance, and says what to make of that.
    fn fenced(&self) -> Error {
        let mut fencings = self.fencings.lock().unwrap_or_else(PoisonError::into_inner);
        fencings.retain(|at| at.elapsed() < TWIN_WINDOW);
        fencings.push(Instant::now());
        if fencings.len() < TWIN_FENCINGS {
            return Error::Transient(
                "the job's group has taken this processor for one that was replaced".to_owned(),
            );
        }
        Error::Refused(
            "another processor has this host name and output path; give one -X group.instance.id=NAME"
                .to_owned(),
        )
    }

    /// The name of any member. One of an earlier release has only an id.
    pub fn name_of(member: &GroupMember) -> &str {
        member.client_id.split_once(BEFORE_NAME).map_or(&member.member_id, |(_, name)| name)
    }
}

/// It ends with its first failure. The processor must then join again with a new one.
pub struct Membership {
    member: Member,
    identity: Identity,
    /// What the last claim returned.
    claimed: BTreeSet<String>,
    thread: Option<JoinHandle<()>>,
}

/// What a transaction needs of the membership.
#[derive(Clone)]
pub struct Member(Arc<BaseConsumer<Ownership>>);

struct Ownership {
    group: String,
    /// What the topic of a task has before the task's name.
    prefix: String,
    holding: Mutex<Holding>,
    released: Condvar,
    leaving: AtomicBool,
    /// Woken when anything changes.
    processor: Thread,
}

#[derive(Default)]
struct Holding {
    assigned: BTreeSet<String>,
    /// The tasks that the processor may be working on.
    in_use: BTreeSet<String>,
    /// The id under which they were assigned.
    member_id: String,
    failure: Option<Error>,
    has_failed: bool,
    is_fenced: bool,
}

impl Membership {
    /// Joins the job's own group, which elects its worker.
    pub fn for_side_task(job: &Job, identity: &Identity) -> Result<Self> {
        Self::join(job, &job.name, identity, &identity.instance_id, &[job.state_topic()])
    }

    /// Joins the group that spreads the job's queries, as one that can run these.
    pub fn for_queries(job: &Job, identity: &Identity, queries: &[String]) -> Result<Self> {
        let topics: Vec<String> = queries.iter().map(|query| topics::output(&job.name, query)).collect();
        // A group takes no notice of other topics in the subscription of an instance that it knows.
        let instance_id =
            format!("{}-{:08x}", identity.instance_id, xxh3_64(topics.join(",").as_bytes()) as u32);
        Self::join(job, &job.task_group(), identity, &instance_id, &topics)
    }

    fn join(
        job: &Job,
        group: &str,
        identity: &Identity,
        instance_id: &str,
        topics: &[String],
    ) -> Result<Self> {
        let failed = |error| Error::new(&format!("join the group {group}"), &error);
        let mut config = job.cluster.config(&[
            ("group.protocol", "classic"),
            // So that only the tasks that move stop when a member comes or goes.
            ("partition.assignment.strategy", "cooperative-sticky"),
            ("session.timeout.ms", &SESSION_TIMEOUT.as_millis().to_string()),
            ("heartbeat.interval.ms", "500"),
            ("enable.auto.commit", "false"),
        ]);
        let client_id =
            format!("{}{BEFORE_NAME}{}", config.get("client.id").unwrap_or_default(), identity.name);
        config.set("group.id", group).set("group.instance.id", instance_id).set("client.id", client_id);
        let ownership = Ownership {
            group: group.to_owned(),
            prefix: topics::output(&job.name, ""),
            holding: Mutex::default(),
            released: Condvar::new(),
            leaving: AtomicBool::new(false),
            processor: thread::current(),
        };
        let consumer: BaseConsumer<Ownership> = config.create_with_context(ownership).map_err(failed)?;
        consumer.subscribe(&Vec::from_iter(topics.iter().map(String::as_str))).map_err(failed)?;
        let member = Member(Arc::new(consumer));
        let polled = member.clone();
        let thread = thread::Builder::new()
            .name("membership".to_owned())
            .spawn(move || polled.poll_until_leaving())?;
        Ok(Self { member, identity: identity.clone(), claimed: BTreeSet::new(), thread: Some(thread) })
    }

    pub fn member(&self) -> Member {
        self.member.clone()
    }

    /// The tasks that are assigned now. The group gives none of them to another member before they are released.
    pub fn claim(&mut self) -> Result<&BTreeSet<String>, Error> {
        let ownership = self.member.0.context();
        let mut holding = ownership.lock();
        if holding.is_fenced {
            return Err(self.identity.fenced());
        } else if holding.has_failed {
            return Err(holding.failure.take().unwrap_or_else(|| ownership.replaced()));
        }
        if holding.assigned != self.claimed {
            self.claimed.clone_from(&holding.assigned);
            holding.in_use.extend(self.claimed.iter().cloned());
        }
        Ok(&self.claimed)
    }

    /// Says that nothing more will be committed for the tasks that the last claim lacked.
    pub fn release_others(&self) {
        let ownership = self.member.0.context();
        ownership.lock().in_use.retain(|task| self.claimed.contains(task));
        ownership.released.notify_all();
    }
}

impl Member {
    /// The current generation. The broker refuses a transaction that carries an earlier one.
    pub fn generation(&self) -> Result<ConsumerGroupMetadata> {
        let metadata = self.0.group_metadata().context("the consumer has no group")?;
        // Checked after the metadata is taken: once the tasks are lost, that has no generation for the broker to
        // fence, or that of a new membership. And in this order, since the loss is forgotten once it has been told.
        let (is_lost, id) = (self.0.assignment_lost(), member_id(&self.0));
        let holding = self.0.context().lock();
        if is_lost || holding.has_failed || holding.member_id != id {
            return Err(self.0.context().replaced().into());
        }
        Ok(metadata)
    }

    fn poll_until_leaving(&self) {
        let ownership = self.0.context();
        while !ownership.leaving.load(Ordering::Relaxed) {
            let Some(Err(error)) = self.0.poll(Duration::from_millis(10)) else { continue };
            if error.rdkafka_error_code() == Some(Code::FencedInstanceId) {
                let mut holding = ownership.lock();
                (holding.has_failed, holding.is_fenced) = (true, true);
            } else if let Err(error) = taxi_wire::Consumer::check(&error) {
                ownership.lock().fail(error);
            }
        }
    }
}

fn member_id(consumer: &BaseConsumer<Ownership>) -> String {
    taxi_wire::member_id(consumer.client().native_client())
}

impl Holding {
    fn fail(&mut self, error: Error) {
        self.failure.get_or_insert(error);
        self.has_failed = true;
    }
}

impl Ownership {
    fn lock(&self) -> MutexGuard<'_, Holding> {
        self.holding.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn replaced(&self) -> Error {
        Error::Transient(format!(
            "the group {} no longer has this processor as the owner of its tasks",
            self.group
        ))
    }

    /// Only partition 0 stands for a task, even if someone created the topic with more.
    fn tasks(&self, partitions: &TopicPartitionList) -> BTreeSet<String> {
        let firsts = partitions.elements().into_iter().filter(|element| element.partition() == 0);
        firsts.filter_map(|element| Some(element.topic().strip_prefix(&self.prefix)?.to_owned())).collect()
    }

    /// The rebalance goes on only when this returns.
    fn revoke(&self, tasks: &BTreeSet<String>, is_lost: bool) {
        let mut holding = self.lock();
        holding.assigned.retain(|task| !tasks.contains(task));
        self.processor.unpark();
        let is_in_use = |holding: &mut Holding| !holding.in_use.is_disjoint(tasks);
        let timeout = if is_lost { Duration::ZERO } else { RELEASE_TIMEOUT };
        (holding, _) = self
            .released
            .wait_timeout_while(holding, timeout, is_in_use)
            .unwrap_or_else(PoisonError::into_inner);
        if is_in_use(&mut holding) {
            holding.fail(self.replaced());
        }
    }

    fn assign(&self, tasks: BTreeSet<String>, member_id: String) {
        let mut holding = self.lock();
        if holding.member_id != member_id && !holding.assigned.is_empty() {
            holding.fail(self.replaced());
        }
        holding.assigned.extend(tasks);
        holding.member_id = member_id;
        self.processor.unpark();
    }
}

impl ClientContext for Ownership {}

impl ConsumerContext for Ownership {
    fn pre_rebalance(&self, consumer: &BaseConsumer<Self>, rebalance: &Rebalance<'_>) {
        match rebalance {
            Rebalance::Revoke(partitions) => self.revoke(&self.tasks(partitions), consumer.assignment_lost()),
            // It would otherwise ask for committed offsets, and wait for any open transaction that has some.
            Rebalance::Assign(partitions) => {
                partitions.elements().iter_mut().for_each(|element| drop(element.set_offset(Offset::End)));
            }
            Rebalance::Error(_) => self.lock().fail(self.replaced()),
        }
    }

    fn post_rebalance(&self, consumer: &BaseConsumer<Self>, rebalance: &Rebalance<'_>) {
        if let Rebalance::Assign(partitions) = rebalance {
            // The partitions are only tokens. Other consumers read them.
            let _ = consumer.pause(partitions);
            self.assign(self.tasks(partitions), member_id(consumer));
        }
    }
}

impl Drop for Membership {
    /// Leaves the group, which a member with an instance id does not do by closing, so that its tasks move at once.
    fn drop(&mut self) {
        self.claimed.clear();
        self.release_others();
        let consumer = &self.member.0;
        consumer.unsubscribe();
        // The request to leave goes out once the partitions have been given up.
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
