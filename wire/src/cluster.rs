use std::ops::Range;
use std::thread;
use std::time::{Duration, Instant};

use rdkafka::ClientConfig;
use rdkafka::admin::{AdminClient, AdminOptions, NewTopic, TopicReplication};
use rdkafka::consumer::{BaseConsumer, Consumer as _};
use rdkafka::error::RDKafkaErrorCode as Code;

use crate::ffi::describe;
use crate::{Connection, Context, Error, PATIENCE, Topic, settings};

/// When to give up on brokers that turn us away, and on ones that say nothing.
const REFUSED_AFTER: Duration = Duration::from_secs(2);
const SILENT_AFTER: Duration = Duration::from_secs(8);

/// What a topic that we create keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Retention {
    /// Every record, for good.
    Everything,
    /// The last record of each key.
    LastOfEachKey,
}

/// A cluster that has answered. It makes every other client.
pub struct Cluster {
    user: ClientConfig,
    /// Reads uncommitted, so that the ends it reports are high watermarks.
    client: BaseConsumer<Context>,
}

impl Cluster {
    /// Connects, or says within seconds why it cannot.
    pub fn connect(connection: &Connection) -> Result<Self, Error> {
        let cluster = Self::new(connection.config()?)?;
        cluster.ping()?;
        Ok(cluster)
    }

    /// The same cluster through a new client, which remembers nothing from before an outage.
    pub fn renew(&self) -> Result<Self, Error> {
        Self::new(self.user.clone())
    }

    fn new(user: ClientConfig) -> Result<Self, Error> {
        let client =
            layer(&user, &[("isolation.level", "read_uncommitted")]).create_with_context(Context::default());
        Ok(Self { client: client.map_err(|error| Error::new("connect", &error))?, user })
    }

    fn ping(&self) -> Result<(), Error> {
        let (started, brokers) = (Instant::now(), self.brokers());
        while self.client.fetch_metadata(None, Duration::from_secs(1)).is_err() {
            self.serve_events();
            let reason = match self.client.context().trouble() {
                Some((Code::Authentication | Code::SSL, reason)) => {
                    return Err(Error::Refused(format!("Kafka at {brokers} did not let us in: {reason}")));
                }
                Some((_, reason)) if started.elapsed() >= REFUSED_AFTER => reason,
                _ if started.elapsed() >= SILENT_AFTER => "no answer".to_owned(),
                _ => continue,
            };
            return Err(Error::Unreachable(format!(
                "cannot reach Kafka at {brokers} ({reason}); start one with `docker compose up kafka` or \
                 `scripts/kafka start`, or name yours with --brokers"
            )));
        }
        Ok(())
    }

    /// Logs and errors queue up in a client until it is polled.
    fn serve_events(&self) {
        while self.client.poll(Duration::from_millis(1)).is_some() {}
    }

    /// The brokers, as the user gave them.
    pub fn brokers(&self) -> &str {
        self.user.get("bootstrap.servers").unwrap_or_default()
    }

    /// Settings for a client: ours, under the user's.
    pub fn config(&self, ours: &[(&str, &str)]) -> ClientConfig {
        layer(&self.user, ours)
    }

    /// The topic, if it exists.
    pub fn topic(&self, name: &str) -> Result<Option<Topic>, Error> {
        self.client.poll(Duration::ZERO);
        let mut patience = Duration::from_millis(500);
        loop {
            match describe(self.client.client().native_client(), name, patience) {
                Ok(topic) => return Ok(Some(topic)),
                Err(Code::UnknownTopicOrPartition) => return Ok(None),
                // librdkafka asks one broker for this, and notices that it has died only in fresh metadata.
                Err(Code::OperationTimedOut | Code::BrokerTransportFailure) if 4 * patience < PATIENCE => {
                    let _ = self.client.fetch_metadata(Some(name), patience);
                    patience *= 2;
                }
                Err(code) => {
                    return Err(Error::of_code(
                        &format!("look up the topic {name}"),
                        code,
                        &code.to_string(),
                    ));
                }
            }
        }
    }

    /// From the first offset that a partition still has to its high watermark.
    pub fn offsets(&self, topic: &str, partition: usize) -> Result<Range<i64>, Error> {
        offsets_of(&self.client, topic, partition)
    }

    /// The number of processes in a consumer group. Every broker is asked, so one that is down costs `patience`.
    pub fn members(&self, group: &str, patience: Duration) -> Result<usize, Error> {
        let list = self.client.fetch_group_list(Some(group), patience);
        let list = list.map_err(|error| Error::new(&format!("look up the group {group}"), &error))?;
        Ok(list.groups().iter().map(|group| group.members().len()).sum())
    }

    /// Creates those of the topics that do not exist, on up to three brokers each, and describes them all.
    pub fn ensure(&self, topics: &[(&str, usize, Retention)]) -> Result<Vec<Topic>, Error> {
        let mut missing = Vec::new();
        for &(name, partitions, retention) in topics {
            if self.topic(name)?.is_none() {
                missing.push((name, partitions, retention));
            }
        }
        if !missing.is_empty() {
            self.create(&missing)?;
        }
        topics.iter().map(|(name, ..)| self.await_topic(name)).collect()
    }

    fn create(&self, topics: &[(&str, usize, Retention)]) -> Result<(), Error> {
        let failed = |error| Error::new("create topics", &error);
        let replicas =
            self.client.fetch_metadata(None, PATIENCE).map_err(failed)?.brokers().len().clamp(1, 3);
        let requests = topics.iter().map(|&(name, partitions, retention)| {
            let topic = NewTopic::new(name, partitions as i32, TopicReplication::Fixed(replicas as i32));
            match retention {
                Retention::Everything => topic.set("cleanup.policy", "delete").set("retention.ms", "-1"),
                // Only closed segments are compacted, and a takeover reads all that is left.
                Retention::LastOfEachKey => {
                    topic.set("cleanup.policy", "compact").set("segment.bytes", "16777216")
                }
            }
        });
        let admin: AdminClient<Context> =
            self.config(&[]).create_with_context(Context::default()).map_err(failed)?;
        let options = AdminOptions::new().request_timeout(Some(PATIENCE));
        let requests: Vec<NewTopic<'_>> = requests.collect();
        let created = admin.create_topics(&requests, &options);
        for outcome in futures_executor::block_on(created).map_err(failed)? {
            match outcome {
                Ok(_) | Err((_, Code::TopicAlreadyExists)) => {}
                Err((name, code)) => {
                    return Err(Error::of_code(&format!("create the topic {name}"), code, &code.to_string()));
                }
            }
        }
        Ok(())
    }

    /// Brokers learn of a new topic a moment after the controller has made it.
    fn await_topic(&self, name: &str) -> Result<Topic, Error> {
        let started = Instant::now();
        while started.elapsed() < PATIENCE {
            if let Some(topic) = self.topic(name)? {
                return Ok(topic);
            }
            thread::sleep(Duration::from_millis(5));
        }
        Err(Error::Transient(format!("the topic {name} was created, but the brokers do not have it")))
    }
}

/// A partition's offsets as this client's isolation level sees them, asked again while it has no leader.
pub(crate) fn offsets_of(
    client: &BaseConsumer<Context>,
    topic: &str,
    partition: usize,
) -> Result<Range<i64>, Error> {
    let started = Instant::now();
    loop {
        let error = match client.fetch_watermarks(topic, partition as i32, PATIENCE) {
            Ok((low, high)) => return Ok(low..high),
            Err(error) => Error::new(&format!("get the offsets of {topic}/{partition}"), &error),
        };
        if !error.is_transient() || started.elapsed() >= PATIENCE {
            return Err(error);
        }
        thread::sleep(Duration::from_millis(10));
    }
}

fn layer(user: &ClientConfig, ours: &[(&str, &str)]) -> ClientConfig {
    let mut config = user.clone();
    // A topic that a broker made up on being asked would have the wrong retention.
    config.set("allow.auto.create.topics", "false");
    for &(key, value) in ours.iter().chain(settings::COMMON) {
        if config.get(key).is_none() {
            config.set(key, value);
        }
    }
    config
}
