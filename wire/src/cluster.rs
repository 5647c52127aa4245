use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use rdkafka::ClientConfig;
use rdkafka::client::NativeClient;
use rdkafka::consumer::{BaseConsumer, Consumer as _};
use rdkafka::error::RDKafkaErrorCode as Code;

use crate::ffi::admin::{self, AdminError, Resource};
use crate::ffi::group;
use crate::{Connection, Error, Group, KafkaTools, LastError, PATIENCE, Topic, TopicOptions, settings};

/// When to give up on brokers that refuse the connection, and on ones that do not answer.
const REFUSED_AFTER: Duration = Duration::from_secs(2);
const SILENT_AFTER: Duration = Duration::from_secs(8);
/// How long to wait for more brokers, in case the only one is the first of a cluster that is starting.
const ALONE_AFTER: Duration = Duration::from_secs(5);

pub(crate) const LONE_BROKER: &str = "a lone broker needs transaction.state.log.replication.factor=1, \
    transaction.state.log.min.isr=1 and offsets.topic.replication.factor=1 in its settings, and a restart";

/// A cluster that has answered. It makes every other client.
pub struct Cluster {
    user: ClientConfig,
    /// The flags that connect to this cluster, for the commands that messages suggest.
    flags: String,
    pub(crate) topic_options: TopicOptions,
    /// The `max.message.bytes` of each topic that has been checked, by its id.
    pub(crate) audited: Arc<Mutex<HashMap<String, Option<usize>>>>,
    /// Reads uncommitted, so that the ends it reports are high watermarks.
    client: BaseConsumer<LastError>,
}

/// A service of the brokers that is kept in a topic, which they create on first use.
#[derive(Clone, Copy)]
pub enum Coordinator {
    /// For transactions.
    Transactions,
    /// For consumer groups and their offsets.
    Groups,
}

impl Cluster {
    /// Connects, or says within seconds why it cannot.
    pub fn connect(connection: &Connection) -> Result<Self, Error> {
        let user = connection.config()?;
        let (client, flags) = (new_client(&user)?, connection.flags(&user));
        let cluster =
            Self { user, flags, topic_options: TopicOptions::default(), audited: Arc::default(), client };
        cluster.ping()?;
        Ok(cluster)
    }

    /// Says how to create the topics that are missing.
    pub fn creating(self, topic_options: &TopicOptions) -> Self {
        Self { flags: self.flags + &topic_options.flags(), topic_options: topic_options.clone(), ..self }
    }

    /// The same cluster through a new client, which remembers nothing from before an outage.
    pub fn renew(&self) -> Result<Self, Error> {
        Ok(Self {
            user: self.user.clone(),
            flags: self.flags.clone(),
            topic_options: self.topic_options.clone(),
            audited: Arc::clone(&self.audited),
            client: new_client(&self.user)?,
        })
    }

    /// One of our commands, completed so that it connects to this cluster when it is pasted.
    pub fn command(&self, start: &str) -> String {
        format!("{start} {}", self.flags)
    }

    /// The command that ends a topic's stretch.
    pub fn close_command(&self, topic: &str) -> String {
        self.command(&format!("taxi-producer close --topic {topic}"))
    }

    /// Builds commands of Kafka's own tools for this cluster.
    pub fn tools(&self) -> KafkaTools {
        KafkaTools::new(&self.user)
    }

    pub(crate) fn native(&self) -> &NativeClient {
        self.client.client().native_client()
    }

    pub(crate) fn broker_ids(&self) -> Result<Vec<i32>, Error> {
        let metadata = self
            .client
            .fetch_metadata(None, PATIENCE)
            .map_err(|error| Error::new("list the brokers", &error))?;
        Ok(metadata.brokers().iter().map(|broker| broker.id()).collect())
    }

    /// Fails if there are too few brokers for a coordinator's topic. Its clients would only be told to try again.
    pub fn require(&self, coordinators: &[Coordinator]) -> Result<(), Error> {
        let started = Instant::now();
        for coordinator in coordinators {
            let (topic, key) = match coordinator {
                Coordinator::Transactions => {
                    ("__transaction_state", "transaction.state.log.replication.factor")
                }
                Coordinator::Groups => ("__consumer_offsets", "offsets.topic.replication.factor"),
            };
            while matches!(self.topic(topic), Ok(None)) {
                let brokers = self.broker_ids()?;
                let settings =
                    brokers.first().and_then(|&id| admin::settings(self.native(), Resource::Broker(id)).ok());
                let needed = settings.and_then(|settings| settings.get(key)?.value.parse::<usize>().ok());
                let Some(needed) = needed.filter(|&needed| needed > brokers.len()) else { break };
                let cause = format!("Kafka cannot create {topic}: its {key} is {needed}");
                match brokers.len() {
                    1 if started.elapsed() < ALONE_AFTER => thread::sleep(Duration::from_millis(200)),
                    1 => {
                        return Err(Error::Refused(format!("{cause}, and it has one broker; {LONE_BROKER}")));
                    }
                    up => return Err(Error::Transient(format!("{cause}, and only {up} brokers are up"))),
                }
            }
        }
        Ok(())
    }

    fn ping(&self) -> Result<(), Error> {
        let (started, brokers) = (Instant::now(), self.brokers());
        while self.client.fetch_metadata(None, Duration::from_secs(1)).is_err() {
            self.poll_events();
            let reason = match self.client.context().get() {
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
    fn poll_events(&self) {
        while self.client.poll(Duration::from_millis(1)).is_some() {}
    }

    /// The brokers, as the user gave them.
    pub fn brokers(&self) -> &str {
        self.user.get("bootstrap.servers").unwrap_or_default()
    }

    /// Settings for a client: `ours`, except where the user has set the same key.
    pub fn config(&self, ours: &[(&str, &str)]) -> ClientConfig {
        layer(&self.user, ours)
    }

    /// The topic, if it exists.
    pub fn topic(&self, name: &str) -> Result<Option<Topic>, Error> {
        self.client.poll(Duration::ZERO);
        let mut patience = Duration::from_millis(500);
        loop {
            match admin::describe(self.native(), name, patience) {
                Ok(topic) => return Ok(Some(topic)),
                Err(AdminError { code: Code::UnknownTopicOrPartition, .. }) => return Ok(None),
                // librdkafka asks one broker for this, and notices that it has died only in fresh metadata.
                Err(AdminError { code: Code::OperationTimedOut | Code::BrokerTransportFailure, .. })
                    if 4 * patience < PATIENCE =>
                {
                    let _ = self.client.fetch_metadata(Some(name), patience);
                    patience *= 2;
                }
                Err(failure) => {
                    return Err(Error::of_admin(&format!("look up the topic {name}"), &failure));
                }
            }
        }
    }

    /// From the first offset that a partition still has to its high watermark.
    pub fn offsets(&self, topic: &str, partition: usize) -> Result<Range<i64>, Error> {
        offsets_of(&self.client, topic, partition)
    }

    /// A consumer group. One that does not exist has no members.
    pub fn group(&self, name: &str, patience: Duration) -> Result<Group, Error> {
        group::describe(self.native(), name, patience)
            .map_err(|failure| Error::of_admin(&format!("look up the group {name}"), &failure))
    }
}

fn new_client(user: &ClientConfig) -> Result<BaseConsumer<LastError>, Error> {
    let config = layer(user, &[("isolation.level", "read_uncommitted")]);
    config.create_with_context(LastError::default()).map_err(|error| Error::new("connect", &error))
}

/// A partition's offsets as this client's isolation level sees them, asked again while it has no leader.
pub(crate) fn offsets_of(
    client: &BaseConsumer<LastError>,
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
    // An auto-created topic would have the wrong retention.
    config.set("allow.auto.create.topics", "false");
    for &(key, value) in ours.iter().chain(settings::COMMON) {
        if config.get(key).is_none() {
            config.set(key, value);
        }
    }
    config
}
