//! The benchmark's baselines and its latency probe. A baseline, or floor, moves trips and does nothing with them.

mod latency;
mod produce;
mod reader;
mod replay;
mod settings;

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Parser;
use rdkafka::Message;
use serde_json::json;

use crate::reader::Reader;

/// Each command but `dump` prints what it found as one JSON object.
#[derive(Parser)]
enum Command {
    /// Reads a file's bytes
    Read { file: PathBuf },
    /// Reads a topic to its end
    Consume { brokers: String, topic: String },
    /// Prints a topic's committed records as KEY<tab>VALUE lines, leaving out those with no value
    Dump { brokers: String, topic: String },
    /// Adds up the bytes that compaction keeps of a topic, by the part of the key before its first `/`
    Sizes { brokers: String, topic: String },
    /// Sends the lines that `dump` printed, timed from when they are in memory
    Produce { brokers: String, topic: String, file: PathBuf },
    /// Sends a file's trips as another producer would
    Replay(replay::Replay),
    /// Times top-routes records from the sending of their trips
    Latency(latency::Probe),
}

fn main() -> Result<()> {
    let findings = match Command::parse() {
        Command::Read { file } => json!({ "bytes": read(&file)? }),
        Command::Consume { brokers, topic } => json!({ "records": consume(&brokers, &topic)? }),
        Command::Dump { brokers, topic } => return dump(&brokers, &topic),
        Command::Sizes { brokers, topic } => json!(sizes(&brokers, &topic)?),
        Command::Produce { brokers, topic, file } => json!(produce::run(&brokers, &topic, &file)?),
        Command::Replay(replay) => replay.run()?,
        Command::Latency(probe) => json!(probe.run()?),
    };
    Ok(writeln!(io::stdout(), "{findings}")?)
}

fn read(path: &Path) -> Result<usize> {
    let mut file = File::open(path).with_context(|| format!("cannot open {}", path.display()))?;
    let mut buffer = vec![0; 256 << 10];
    let mut total = 0;
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(total),
            length => total += length,
        }
    }
}

fn consume(brokers: &str, topic: &str) -> Result<u64> {
    let mut records = 0;
    Reader::open(brokers, topic)?.read_values(|_, _| {
        records += 1;
        Ok(())
    })?;
    Ok(records)
}

fn dump(brokers: &str, topic: &str) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    Reader::open(brokers, topic)?.read_values(|message, value| {
        let line = [message.key().unwrap_or_default(), b"\t", value, b"\n"];
        Ok(line.iter().try_for_each(|part| out.write_all(part))?)
    })?;
    Ok(out.flush()?)
}

fn sizes(brokers: &str, topic: &str) -> Result<HashMap<String, usize>> {
    let mut latest = HashMap::new();
    Reader::open(brokers, topic)?.read_all(|message| {
        let key = message.key().unwrap_or_default();
        latest.insert(key.to_vec(), message.payload().map_or(0, |value| key.len() + value.len()));
        Ok(())
    })?;
    let mut sizes = HashMap::new();
    for (key, bytes) in latest {
        let prefix = key.split(|&byte| byte == b'/').next().unwrap_or_default();
        *sizes.entry(String::from_utf8_lossy(prefix).into_owned()).or_default() += bytes;
    }
    Ok(sizes)
}
