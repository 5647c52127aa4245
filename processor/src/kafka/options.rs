use std::env;
use std::time::Duration;

use anyhow::{Result, bail};
use taxi_cli::WrongCall;
use taxi_ingest::ReadOptions;
use taxi_trip::Span;
use taxi_wire::registry::Registry;
use taxi_wire::{Connection, topics};

use super::position::Position;

const REGISTRY_VARIABLE: &str = "TAXI_SCHEMA_REGISTRY";

/// How a job reads its topic.
#[derive(clap::Args)]
#[command(next_help_heading = "Kafka")]
pub struct StreamOptions {
    /// The topic of trips
    #[arg(long, value_name = "T", default_value = topics::DEFAULT_INPUT, value_parser = topics::parse_name)]
    pub topic: String,
    /// Stop once the topic is read, and no publish is unfinished or was kept open
    #[arg(long)]
    pub until_end: bool,
    /// Where a new job starts: earliest, latest, 1200, 0:1200,1:900 or a dropoff time [default: earliest]
    #[arg(long, value_name = "POSITION")]
    pub from: Option<Position>,
    /// How far out of order other producers' trips may come
    #[arg(long, value_name = "SPAN", default_value = "5m")]
    pub lateness: Span,
    /// How long a partition that is read to its end may be silent before the others go on without it
    #[arg(long, value_name = "TIME", default_value = "5s", value_parser = parse_duration)]
    pub idle_timeout: Duration,
    /// The registry of Avro messages' schemas, as https://USER:SECRET@HOST:PORT, where the login and the port are
    /// optional [default: $TAXI_SCHEMA_REGISTRY]
    // Plain text, since clap quotes a value that it refuses. Its `env` would conflict with `--input`.
    #[arg(long, value_name = "URL")]
    schema_registry: Option<String>,
}

/// For `--brokers` of a command that reads either files or a topic, and so assumes no broker.
pub fn without_default_brokers(brokers: clap::Arg) -> clap::Arg {
    brokers.help("Brokers, as host:port[,host:port], to read a topic and no files [default: $TAXI_BROKERS]")
}

impl StreamOptions {
    /// The arguments about Kafka that make no sense with files.
    pub const NOT_FOR_FILES: [&str; 7] =
        ["brokers", "topic", "job", "from", "lateness", "idle_timeout", "schema_registry"];

    /// How to read the topic's messages, and the registry of their schemas.
    pub fn reading(
        &self,
        flags: &ReadOptions,
        kafka: &Connection,
    ) -> Result<(ReadOptions, Option<Registry>)> {
        let ReadOptions { strict, again, pickup_between, sheet, .. } = flags;
        if *strict || *again || pickup_between.is_some() || sheet.is_some() {
            let message = "--strict, --again, --pickup-between and --sheet are for files: give them where you publish those";
            bail!(WrongCall(message.to_owned()));
        }
        flags.prepare()?;
        let registry = self.registry(kafka)?;
        Ok((ReadOptions { has_schema_registry: registry.is_some(), ..flags.clone() }, registry))
    }

    /// The registry that the flag or the environment names. An empty value names none.
    fn registry(&self, kafka: &Connection) -> Result<Option<Registry>> {
        let (origin, url) = match &self.schema_registry {
            Some(url) => ("--schema-registry", url.clone()),
            None => (
                REGISTRY_VARIABLE,
                env::var_os(REGISTRY_VARIABLE).unwrap_or_default().to_string_lossy().into(),
            ),
        };
        if url.is_empty() {
            return Ok(None);
        }
        let url = url.parse().map_err(|cause| WrongCall(format!("{origin} {cause}")))?;
        Ok(Some(Registry::new(url, kafka)?))
    }
}

/// Reads a length of real time: a span, or milliseconds like `250ms`.
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    match text.strip_suffix("ms").and_then(|count| count.trim().parse::<u32>().ok()) {
        Some(milliseconds) => Ok(Duration::from_millis(milliseconds.into())),
        None => text.parse::<Span>().map(|span| Duration::from_secs(span.seconds().unsigned_abs())),
    }
}
