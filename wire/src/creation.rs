//! Creating topics, within what the cluster's policy allows.

use std::collections::BTreeMap;
use std::thread;
use std::time::{Duration, Instant};

use rdkafka::error::RDKafkaErrorCode as Code;

use crate::ffi::admin::{self, AdminError, NewTopic};
use crate::{Cluster, Error, PATIENCE, Topic, quote};

/// The values of `segment.bytes` to try. Kafka never compacts the active segment, and a takeover reads all of it, so
/// small is best. The second is the least that Confluent Cloud takes.
const SEGMENT_BYTES: [Option<&str>; 3] = [Some("16777216"), Some("52428800"), None];

/// What a topic that we create keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Retention {
    /// Every record, for good.
    Everything,
    /// The last record of each key.
    LastOfEachKey,
}

/// How to create the topics that are missing.
#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Kafka")]
pub struct TopicOptions {
    /// A setting for the topics that have to be created, such as retention.ms=604800000; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = parse_setting)]
    topic_config: Vec<(String, String)>,

    /// How many brokers hold each topic that has to be created [default: up to 3]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i16).range(1..))]
    replication_factor: Option<i16>,
}

fn parse_setting(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=').map(|(key, value)| (key.trim(), value.trim())) {
        Some(("cleanup.policy", _)) => Err("each topic has the cleanup.policy that its records need"),
        Some((key, value)) if !key.is_empty() => Ok((key.to_owned(), value.to_owned())),
        _ => Err("a topic's setting is written KEY=VALUE"),
    }
}

impl TopicOptions {
    /// These options as flags, each after a space.
    pub(crate) fn flags(&self) -> String {
        let settings = self.topic_config.iter().map(|(key, value)| quote(&format!("{key}={value}")));
        let replicas = self.replication_factor.map(|count| format!(" --replication-factor {count}"));
        settings.map(|setting| format!(" --topic-config {setting}")).chain(replicas).collect()
    }

    pub(crate) fn chooses_retention(&self) -> bool {
        self.topic_config.iter().any(|(key, _)| key.starts_with("retention."))
    }

    fn settings<'a>(
        &'a self,
        retention: Retention,
        segment_bytes: Option<&'a str>,
    ) -> BTreeMap<&'a str, &'a str> {
        let ours = match retention {
            Retention::Everything => [("cleanup.policy", Some("delete")), ("retention.ms", Some("-1"))],
            Retention::LastOfEachKey => {
                [("cleanup.policy", Some("compact")), ("segment.bytes", segment_bytes)]
            }
        };
        let users = self.topic_config.iter().map(|(key, value)| (key.as_str(), value.as_str()));
        ours.into_iter().filter_map(|(key, value)| Some((key, value?))).chain(users).collect()
    }
}

impl Cluster {
    /// Creates those of the topics that do not exist, and describes them all.
    pub fn ensure(&self, topics: &[(&str, usize, Retention)]) -> Result<Vec<Topic>, Error> {
        let mut missing = Vec::new();
        for &(name, partitions, retention) in topics {
            if self.topic(name)?.is_none() {
                missing.push((name, partitions, retention));
            }
        }
        if !missing.is_empty() {
            self.create(missing)?;
        }
        topics.iter().map(|(name, ..)| self.await_topic(name)).collect()
    }

    /// A cluster's policy cannot be queried, so after each refusal this tries again with fewer of our preferences.
    fn create(&self, mut missing: Vec<(&str, usize, Retention)>) -> Result<(), Error> {
        let replicas = match self.topic_options.replication_factor {
            Some(count) => vec![count.into()],
            None => vec![self.broker_ids()?.len().clamp(1, 3) as i32, -1],
        };
        let mut failed = Vec::new();
        for (replicas, segment_bytes) in
            replicas.into_iter().flat_map(|n| SEGMENT_BYTES.map(|bytes| (n, bytes)))
        {
            let request = |&(name, partitions, retention)| NewTopic {
                name,
                partitions,
                replicas,
                settings: self.topic_options.settings(retention, segment_bytes),
            };
            failed = admin::create(self.native(), &Vec::from_iter(missing.iter().map(request)))
                .map_err(|failure| Error::of_admin("create topics", &failure))?;
            failed.retain(|(_, failure)| failure.code != Code::TopicAlreadyExists);
            missing.retain(|(name, ..)| failed.iter().any(|(other, _)| other == name));
            if !failed.iter().any(|(_, failure)| is_about_settings(failure)) {
                break;
            }
        }
        let Some((name, failure)) = failed.first() else { return Ok(()) };
        let error = Error::of_admin(&format!("create the topic {name}"), failure);
        Err(if is_about_settings(failure) {
            error.advise(
                "set what the cluster asks for with --topic-config KEY=VALUE or --replication-factor N",
            )
        } else {
            error
        })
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

fn is_about_settings(failure: &AdminError) -> bool {
    matches!(failure.code, Code::PolicyViolation | Code::InvalidConfig | Code::InvalidReplicationFactor)
}
