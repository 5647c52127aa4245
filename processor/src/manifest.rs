//! The record that describes a checkpoint. It is committed with the state, and says how to go on from there.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use taxi_engine::{Checkpoint, StreamProgress};
use taxi_queries::rows::{Format, Output};
use taxi_state::{Change, Digest};

use crate::sinks::LogChecksum;

pub const KEY: &[u8] = b"manifest";
/// The version of the manifest and of every value that is stored with it.
const FORMAT: u32 = 3;

/// `S` says where the trips come from, and how far they have been read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Manifest<S> {
    format: u32,
    /// The flags that the state was made with. Empty until a run has begun.
    pub settings: BTreeMap<String, String>,
    pub queries: Vec<String>,
    #[serde(rename = "standing")]
    pub progress: StreamProgress,
    /// What each log's CSV file holds, by the output's name.
    logs: BTreeMap<String, LogChecksum>,
    /// The checksum of all other keys.
    pub digest: u64,
    pub source: S,
}

impl<S: Serialize + DeserializeOwned> Manifest<S> {
    pub fn new(source: S) -> Self {
        let (settings, queries, progress, logs) = Default::default();
        Self { format: FORMAT, settings, queries, progress, logs, digest: Digest::default().sum(), source }
    }

    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let json: serde_json::Value = serde_json::from_slice(bytes).context("it is not a checkpoint")?;
        let format = json["format"].as_u64().context("it is not a checkpoint")?;
        ensure!(format <= FORMAT.into(), "it has format {format}, from a newer taxistream; upgrade this one");
        let stored = serde_json::from_value(json).context("it is the checkpoint of another kind of run")?;
        // What a later format adds has a default, and each query migrates its own values as it restores them.
        Ok(Self { format: FORMAT, ..stored })
    }

    pub fn checksum(&self, output: &Output) -> LogChecksum {
        self.logs.get(&output.name).copied().unwrap_or_default()
    }

    /// The first flag in which `settings` differ from the stored ones, in words.
    pub fn conflict(&self, settings: &BTreeMap<String, String>) -> Option<String> {
        let differs =
            |flag: &&String| !self.settings.is_empty() && self.settings.get(*flag) != settings.get(*flag);
        let queries = "--queries".to_owned();
        let flag = [&queries].into_iter().chain(self.settings.keys()).chain(settings.keys()).find(differs)?;
        let [before, now] =
            [&self.settings, settings].map(|all| all.get(flag).map_or("unset", String::as_str));
        Some(format!("{flag} was {before}, and now is {now}"))
    }

    /// Brings the manifest up to the checkpoint, and returns the batch that stores them both, itself last.
    pub fn record(&mut self, checkpoint: &mut Checkpoint, digest: &mut Digest) -> Result<Vec<Change>> {
        for (name, rows) in &checkpoint.logs {
            self.logs.entry(name.clone()).or_default().extend(rows.lines(Format::Csv));
        }
        let mut batch = std::mem::take(&mut checkpoint.changes);
        digest.apply(&batch);
        self.digest = digest.sum();
        self.progress = checkpoint.progress.clone();
        batch.push((KEY.to_vec(), Some(serde_json::to_vec(self)?)));
        Ok(batch)
    }
}
