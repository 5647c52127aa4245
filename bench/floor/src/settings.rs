//! The baselines use the same librdkafka settings as taxistream.

use std::time::Duration;

use rdkafka::ClientConfig;
use taxi_wire::settings::COMMON;
pub use taxi_wire::settings::{CONSUMER, PRODUCER};

/// How long the broker may be silent.
pub const PATIENCE: Duration = Duration::from_secs(60);

pub fn config(brokers: &str, settings: &[(&str, &str)]) -> ClientConfig {
    let mut config = ClientConfig::new();
    for &(key, value) in COMMON.iter().chain(settings) {
        config.set(key, value);
    }
    config.set("bootstrap.servers", brokers);
    config
}
