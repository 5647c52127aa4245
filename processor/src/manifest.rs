//! The record that describes a checkpoint. It is committed with the state, and says how to go on from there.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use taxi_engine::{Checkpoint, StreamProgress};
use taxi_queries::rows::{Format, Output};
use taxi_state::{Change, Digest};

use crate::selection::{Selection, VIEW};
use crate::sinks::LogChecksum;

pub const KEY: &[u8] = b"manifest";
/// The version of the manifest and of every value that is stored with it.
const FORMAT: u32 = 5;

/// `S` says where the trips come from, and how far they have been read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Manifest<S> {
    format: u32,
    /// The flags that the state was made with. Empty until a run has begun.
    pub settings: BTreeMap<String, String>,
    pub queries: Vec<String>,
    /// What the views among them declare, for the commands that have no `--sql`. A reset keeps it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub views: Vec<Output>,
    /// How many queries were built in when the run began. Those of later releases are no part of its `--queries all`.
    #[serde(default = "built_in_before_format_3")]
    built_in: usize,
    #[serde(rename = "standing")]
    pub progress: StreamProgress,
    /// What each log's CSV file holds, by the output's name.
    logs: BTreeMap<String, LogChecksum>,
    /// The checksum of all other keys.
    pub digest: u64,
    pub source: S,
}

const fn built_in_before_format_3() -> usize {
    9
}

impl<S: Serialize + DeserializeOwned> Manifest<S> {
    pub fn new(source: S) -> Self {
        let (settings, queries, built_in, progress, logs) = Default::default();
        Self {
            format: FORMAT,
            settings,
            queries,
            views: Vec::new(),
            built_in,
            progress,
            logs,
            digest: Digest::default().sum(),
            source,
        }
    }

    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let json: serde_json::Value = serde_json::from_slice(bytes).context("it is not a checkpoint")?;
        let format = json["format"].as_u64().context("it is not a checkpoint")?;
        ensure!(format <= FORMAT.into(), "it has format {format}, from a newer taxistream; upgrade this one");
        let mut stored: Self =
            serde_json::from_value(json).context("it is the checkpoint of another kind of run")?;
        // Until format 3 it could not change.
        stored.settings.remove("--headers");
        // What a later format adds has a default, and each query migrates its own values as it restores them.
        Ok(Self { format: FORMAT, ..stored })
    }

    /// False after a reset, until a processor has taken up the new run.
    pub fn has_begun(&self) -> bool {
        !self.settings.is_empty()
    }

    pub fn view(&self, name: &str) -> Option<&Output> {
        self.views.iter().find(|view| view.name == name)
    }

    pub fn checksum(&self, output: &Output) -> LogChecksum {
        self.logs.get(&output.name).copied().unwrap_or_default()
    }

    /// Stores the options of the run that begins or goes on here.
    pub fn adopt(&mut self, selection: &Selection) {
        if !self.has_begun() {
            self.built_in = selection.built_in();
        }
        self.settings = selection.settings();
        self.views = selection.views().map(|view| (*view.output).clone()).collect();
    }

    /// Holds the selection to the queries that there were when the run began. Returns the first flag in which it then
    /// differs from the stored ones, in words.
    pub fn admit(&self, selection: &mut Selection) -> Option<String> {
        if !self.has_begun() {
            return None;
        }
        selection.limit_to_first(self.built_in);
        let settings = &selection.settings();
        let differs = |flag: &&String| self.settings.get(*flag) != settings.get(*flag);
        let mut names = self.settings.keys().chain(settings.keys());
        if let Some(view) = names.find(|name| name.starts_with(VIEW) && differs(name)) {
            let change = match (self.settings.contains_key(view), settings.contains_key(view)) {
                (true, true) => "has changed",
                (true, false) => "is no longer given with --sql",
                (false, _) => "is new",
            };
            return Some(format!("the {view} {change}"));
        }
        let queries = "--queries".to_owned();
        let flag = [&queries].into_iter().chain(self.settings.keys()).chain(settings.keys()).find(differs)?;
        if let Some(script) = selection.script.as_ref().filter(|_| flag == taxi_sql::ZONES_SETTING) {
            return Some(format!("a view reads zones, and {}", script.zones.change()));
        }
        let [before, now] = [&self.settings, settings]
            .map(|all| all.get(flag).filter(|value| !value.is_empty()).map_or("unset", String::as_str));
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

#[cfg(test)]
mod tests {
    use taxi_queries::Options;

    use super::*;

    fn selection(wanted: &str) -> Selection {
        Selection::new(&Vec::from_iter(wanted.split(',').map(String::from)), &Options::default(), None)
            .unwrap()
    }

    /// A run that a release with only the first six queries began with `--queries all`.
    fn begun_earlier() -> Manifest<()> {
        let (mut manifest, mut selection) = (Manifest::new(()), selection("all"));
        selection.limit_to_first(6);
        manifest.adopt(&selection);
        Manifest { built_in: 6, ..manifest }
    }

    #[test]
    fn all_means_the_queries_that_there_were_when_the_run_began() {
        let (mut manifest, mut all) = (begun_earlier(), selection("all"));
        assert!(all.names().contains(&"hot-cells".to_owned()));
        for _ in 0..2 {
            assert_eq!(manifest.admit(&mut all), None);
            assert_eq!(all.names().join(","), manifest.settings["--queries"]);
            manifest.adopt(&all);
            all = selection("all");
        }
    }

    #[test]
    fn another_choice_of_queries_is_still_refused() {
        assert!(begun_earlier().admit(&mut selection("all,hot-cells")).unwrap().contains("hot-cells"));
        let mut manifest = Manifest::new(());
        manifest.adopt(&selection("congestion"));
        assert!(manifest.admit(&mut selection("all")).unwrap().starts_with("--queries was congestion,"));
    }

    #[test]
    fn the_first_release_has_its_queries_first() {
        let catalog = taxi_queries::catalog(&Options::default());
        assert_eq!(catalog[built_in_before_format_3() - 1].name(), "hot-cells");
    }
}
