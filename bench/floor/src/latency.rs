//! Latency from the sending of a trip to a `read_committed` reader of the record that it caused.

use std::collections::HashMap;
use std::time::{Instant, SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result, ensure};
use rdkafka::Message;
use serde::{Deserialize, Serialize};

use crate::reader::Reader;
use crate::settings::PATIENCE;

#[derive(clap::Args)]
pub struct Probe {
    brokers: String,
    /// The topic of trips
    input: String,
    /// The topic of top routes
    output: String,
    /// How many top-routes records to wait for
    #[arg(long)]
    records: usize,
    /// Trips sent this soon after the first new one are not timed
    #[arg(long)]
    warm_up_ms: i64,
}

/// Names a trip, both in its own record and in the top-routes record that it causes.
#[derive(Deserialize, PartialEq, Eq, Hash)]
struct Times {
    #[serde(alias = "pickup_datetime")]
    pickup: String,
    #[serde(alias = "dropoff_datetime")]
    dropoff: String,
}

#[derive(Serialize)]
pub struct Latency {
    samples: usize,
    trips_per_second: f64,
    p50_ms: i64,
    p99_ms: i64,
    max_ms: i64,
}

impl Probe {
    /// The input is read only afterwards, so as not to take processor time from what is measured.
    pub fn run(&self) -> Result<Latency> {
        let started = now()?;
        let arrivals = self.watch_output()?;
        let mut sends = self.read_input()?;
        sends.retain(|&(_, sent)| sent >= started);
        let ((_, first), (_, last)) = sends.first().zip(sends.last()).context("no trip was sent")?;

        // Of trips with the same times, the first one counts: that can only overstate a latency.
        let sent_at: HashMap<_, _> = sends.iter().rev().map(|(times, sent)| (times, *sent)).collect();
        let mut latencies = Vec::new();
        for (times, arrived) in &arrivals {
            let sent = sent_at.get(times).context("a top-routes record matches no trip")?;
            if sent - first >= self.warm_up_ms {
                latencies.push(arrived - sent);
            }
        }
        ensure!(!latencies.is_empty(), "no top-routes record came after the warm-up");
        latencies.sort_unstable();
        let percentile = |percent: usize| latencies[(latencies.len() * percent).div_ceil(100) - 1];
        Ok(Latency {
            samples: latencies.len(),
            trips_per_second: sends.len() as f64 * 1000.0 / (last - first) as f64,
            p50_ms: percentile(50),
            p99_ms: percentile(99),
            max_ms: percentile(100),
        })
    }

    fn watch_output(&self) -> Result<Vec<(Times, i64)>> {
        let reader = Reader::open(&self.brokers, &self.output)?;
        reader.read_all(|_| Ok(()))?;
        eprintln!("listening");
        let mut arrivals = Vec::with_capacity(self.records);
        let mut last_heard = Instant::now();
        while arrivals.len() < self.records {
            ensure!(last_heard.elapsed() < PATIENCE, "only {} records came", arrivals.len());
            reader.read_values(|_, value| {
                arrivals.push((serde_json::from_slice(value)?, now()?));
                last_heard = Instant::now();
                Ok(())
            })?;
        }
        Ok(arrivals)
    }

    fn read_input(&self) -> Result<Vec<(Times, i64)>> {
        let mut sends = Vec::new();
        Reader::open(&self.brokers, &self.input)?.read_values(|message, value| {
            let sent = message.timestamp().to_millis().context("a trip has no timestamp")?;
            sends.push((serde_json::from_slice(value)?, sent));
            Ok(())
        })?;
        Ok(sends)
    }
}

/// In the milliseconds of a record's timestamp.
fn now() -> Result<i64> {
    Ok(SystemTime::now().duration_since(UNIX_EPOCH)?.as_millis().try_into()?)
}
