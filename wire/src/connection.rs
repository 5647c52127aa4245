use std::path::{self, Path, PathBuf};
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

/// Connection settings that are no secret, so that a suggested command may show their values.
const PUBLIC: [&str; 10] = [
    "broker.address.family",
    "enable.ssl.certificate.verification",
    "sasl.mechanism",
    "sasl.mechanisms",
    "security.protocol",
    "ssl.ca.location",
    "ssl.certificate.location",
    "ssl.endpoint.identification.algorithm",
    "ssl.key.location",
    "ssl.keystore.location",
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
        // The OpenSSL that is built in looks for certificates only where it was built, or where these point.
        let names_cas = ["ssl.ca.location", "ssl.ca.pem"].iter().any(|key| config.get(key).is_some())
            || ["SSL_CERT_FILE", "SSL_CERT_DIR"].iter().any(|name| env::var_os(name).is_some());
        if !names_cas {
            config.set("ssl.ca.location", "probe");
        }
        Ok(config)
    }

    /// The flags that make the same connection from any directory. A variable stands in for each secret.
    pub(crate) fn flags(&self, config: &ClientConfig) -> String {
        let path = |path: &Path| quote(&path::absolute(path).as_deref().unwrap_or(path).to_string_lossy());
        let mut flags = format!("--brokers {}", quote(config.get("bootstrap.servers").unwrap_or_default()));
        if let Some(file) = &self.kafka_config {
            flags += &format!(" --kafka-config {}", path(file));
        }
        for (key, value) in self.settings.iter().filter_map(|setting| setting.split_once('=')) {
            let (key, value) = (key.trim(), value.trim());
            let value = match PUBLIC.contains(&key) {
                true if key.ends_with(".location") && value != "probe" => path(value.as_ref()),
                true => quote(value),
                false if key.starts_with("sasl.") || key.starts_with("ssl.") => {
                    format!("\"${{{}:?}}\"", key.to_uppercase().replace('.', "_"))
                }
                false => continue,
            };
            flags += &format!(" -X {key}={value}");
        }
        flags
    }
}

/// Quotes a word for a shell, if it needs that.
pub fn quote(word: &str) -> String {
    // shlex also quotes `,` and `=`, which mean nothing in the middle of a command.
    let is_plain =
        !word.is_empty() && word.bytes().all(|b| b.is_ascii_alphanumeric() || b"+,-./:=_".contains(&b));
    shlex::try_quote(word).ok().filter(|_| !is_plain).map_or_else(|| word.to_owned(), Into::into)
}

/// The same for a path, which must not pass for a flag.
pub fn quote_path(path: &Path) -> String {
    let text = path.to_string_lossy();
    quote(&format!("{}{text}", if text.starts_with('-') { "./" } else { "" }))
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
    fn suggested_flags_connect_in_the_same_way_and_show_no_secret() {
        let settings = [
            "security.protocol=SASL_SSL",
            "sasl.password=hunter2",
            "ssl.ca.location=/my ca.pem",
            "debug=all",
        ];
        let settings = settings.map(String::from).to_vec();
        let connection = Connection { brokers: Some("a:1,b:2".into()), settings, kafka_config: None };
        assert_eq!(
            connection.flags(&connection.config().unwrap()),
            "--brokers a:1,b:2 -X security.protocol=SASL_SSL -X sasl.password=\"${SASL_PASSWORD:?}\" \
             -X ssl.ca.location='/my ca.pem'"
        );
    }

    #[test]
    fn a_malformed_line_is_named_but_not_shown() {
        let message = with("\nsasl.password hunter2=\n", &[]).unwrap_err().to_string();
        assert!(message.contains("line 2") && !message.contains("hunter2"), "{message}");
    }
}
