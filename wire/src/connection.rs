use std::path::PathBuf;
use std::{env, fs};

use rdkafka::ClientConfig;

use crate::Error;

const DEFAULT_BROKERS: &str = "localhost:9092";

/// Settings that exactly-once rests on. Each client sets those that concern it.
const RESERVED: [&str; 11] = [
    "acks",
    "allow.auto.create.topics",
    "auto.offset.reset",
    "enable.auto.commit",
    "enable.idempotence",
    "enable.partition.eof",
    "group.id",
    "group.protocol",
    "isolation.level",
    "partition.assignment.strategy",
    "transactional.id",
];

/// librdkafka's second names for settings that we set too. Under two names, either value might win.
const ALIASES: [(&str, &str); 5] = [
    ("compression.codec", "compression.type"),
    ("fetch.message.max.bytes", "max.partition.fetch.bytes"),
    ("metadata.broker.list", "bootstrap.servers"),
    ("queue.buffering.max.ms", "linger.ms"),
    ("request.required.acks", "acks"),
];

/// How to reach Kafka. It has no `Debug`, because settings hold secrets.
#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Kafka")]
pub struct Connection {
    /// Brokers, as host:port[,host:port] [default: $TAXI_BROKERS, or localhost:9092]
    #[arg(long, value_name = "B")]
    pub brokers: Option<String>,

    /// A librdkafka setting, such as security.protocol=SASL_SSL; may be repeated
    #[arg(short = 'X', value_name = "KEY=VALUE")]
    settings: Vec<String>,

    /// A file of librdkafka settings, one KEY=VALUE a line; the place for passwords
    #[arg(long, value_name = "FILE")]
    kafka_config: Option<PathBuf>,
}

impl Connection {
    /// Whether the user has said anything about Kafka, by flag or by `TAXI_BROKERS`.
    pub fn is_given(&self) -> bool {
        self.named_brokers().is_some() || self.kafka_config.is_some() || !self.settings.is_empty()
    }

    fn named_brokers(&self) -> Option<String> {
        self.brokers.clone().or_else(|| env::var("TAXI_BROKERS").ok().filter(|brokers| !brokers.is_empty()))
    }

    /// The user's settings: the file's, then `-X`, then the brokers.
    pub(crate) fn config(&self) -> Result<ClientConfig, Error> {
        let mut config = ClientConfig::new();
        config.set("bootstrap.servers", DEFAULT_BROKERS);
        if let Some(path) = &self.kafka_config {
            let name = path.display();
            let text = fs::read_to_string(path)
                .map_err(|error| Error::Refused(format!("cannot read {name}: {error}")))?;
            for (index, line) in text.trim_start_matches('\u{feff}').lines().map(str::trim).enumerate() {
                if !line.is_empty() && !line.starts_with(['#', '!']) {
                    apply(&mut config, line, &format!("{name}, line {}", index + 1))?;
                }
            }
        }
        for setting in &self.settings {
            apply(&mut config, setting, "-X")?;
        }
        if let Some(brokers) = self.named_brokers() {
            config.set("bootstrap.servers", brokers);
        }
        Ok(config)
    }
}

fn apply(config: &mut ClientConfig, setting: &str, origin: &str) -> Result<(), Error> {
    let is_key =
        |key: &str| !key.is_empty() && key.bytes().all(|b| b.is_ascii_alphanumeric() || b"._".contains(&b));
    let ours = |key| ALIASES.into_iter().find(|(alias, _)| *alias == key).map_or(key, |(_, name)| name);
    match setting.split_once('=').map(|(key, value)| (ours(key.trim()), value.trim())) {
        Some((key, _)) if RESERVED.contains(&key) => {
            tracing::warn!("{origin}: {key} is ignored, because exactly-once depends on it");
        }
        Some((key, value)) if is_key(key) => {
            config.set(key, value);
        }
        _ => return Err(Error::Settings(format!("{origin}: a Kafka setting is written KEY=VALUE"))),
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with(file: &str, settings: &[&str]) -> Result<ClientConfig, Error> {
        let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        fs::write(&path, file).unwrap();
        let settings = settings.iter().map(|setting| setting.to_string()).collect();
        Connection { brokers: Some("b:1".into()), settings, kafka_config: Some(path.to_path_buf()) }.config()
    }

    #[test]
    fn flags_win_over_the_file_and_reserved_settings_are_dropped() {
        let file = "\u{feff}# note\r\nclient.id = a\r\nsasl.password=x=y\nbootstrap.servers=c:2\nrequest.required.acks=0\nqueue.buffering.max.ms=9\n";
        let config = with(file, &["client.id=b"]).unwrap();
        let values = ["client.id", "sasl.password", "bootstrap.servers", "acks", "linger.ms"]
            .map(|key| config.get(key));
        assert_eq!(values, [Some("b"), Some("x=y"), Some("b:1"), None, Some("9")]);
    }

    #[test]
    fn a_malformed_line_is_named_but_not_shown() {
        let message = with("\nsasl.password hunter2=\n", &[]).unwrap_err().to_string();
        assert!(message.contains("line 2") && !message.contains("hunter2"), "{message}");
    }
}
