use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use taxi_trip::Time;
use taxi_wire::{Cluster, Connection, Consumer, Retention, Writer, topics};

use crate::manifest::{self, Manifest};
use crate::output::{Mark, Output};

/// Where a Kafka job stands in its topics.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bookmark {
    /// Counted from 1. Each `reset` raises it.
    pub run: u64,
    pub topic: String,
    pub topic_id: String,
    /// The next offset to read in each partition.
    pub offsets: Vec<i64>,
    /// Trips with an earlier dropoff are left out.
    pub since: Option<Time>,
    /// For each log, a recent place from which its file can be refilled.
    pub anchors: BTreeMap<String, Anchor>,
}

/// The records of a log's topic before `offset` make the rows of its file up to `mark`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Anchor {
    pub mark: Mark,
    pub offset: i64,
}

/// How far a reader of the job's topics may go.
#[derive(Clone, Copy, PartialEq)]
pub enum Horizon {
    /// To the first open transaction, while another process may be writing.
    Stable,
    /// The same, after a moment's wait for a commit that has just been made. For commands that look only once.
    Fresh,
    /// To the very end, once every other writer has been fenced.
    Final,
}

#[derive(Clone, clap::Args)]
pub struct JobOptions {
    /// The job's name: its consumer group, and the start of its topics' names
    #[arg(long, value_name = "J", default_value = topics::DEFAULT_JOB, value_parser = topics::parse_name)]
    #[arg(help_heading = "Kafka")]
    pub job: String,
    #[command(flatten)]
    pub connection: Connection,
}

/// A job's topics in a cluster.
pub struct Job {
    pub name: String,
    pub cluster: Cluster,
    pub consumer: Consumer,
}

impl Job {
    pub fn connect(options: &JobOptions) -> Result<Self> {
        Self::new(options.job.clone(), Cluster::connect(&options.connection)?)
    }

    /// The same job through new clients.
    pub fn renew(&self) -> Result<Self> {
        Self::new(self.name.clone(), self.cluster.renew()?)
    }

    fn new(name: String, cluster: Cluster) -> Result<Self> {
        Ok(Self { consumer: Consumer::new(&cluster, &name)?, name, cluster })
    }

    pub fn state_topic(&self) -> String {
        topics::state(&self.name)
    }

    pub fn topic(&self, output: Output) -> String {
        topics::output(&self.name, output.name())
    }

    /// The command that moves this job to `position`.
    pub fn reset_command(&self, position: &str) -> String {
        format!(
            "`taxi-processor reset --to {position} --job {} --brokers {}`",
            self.name,
            self.cluster.brokers()
        )
    }

    /// Creates the state topic and those of `outputs`, where they are missing.
    pub fn create_topics(&self, outputs: impl Iterator<Item = Output>) -> Result<()> {
        let retention = |output: Output| {
            if output.table().is_some() { Retention::LastOfEachKey } else { Retention::Everything }
        };
        let mut names: Vec<_> = outputs.map(|output| (self.topic(output), retention(output))).collect();
        names.push((self.state_topic(), Retention::LastOfEachKey));
        let wanted: Vec<_> = names.iter().map(|(name, retention)| (name.as_str(), 1, *retention)).collect();
        self.cluster.ensure(&wanted)?;
        Ok(())
    }

    /// Becomes the job's only writer, once all that earlier ones wrote is committed or aborted.
    pub fn fence(&self) -> Result<Writer> {
        let writer = Writer::fence(&self.cluster, &self.state_topic())?;
        for topic in Output::all().map(|output| self.topic(output)).chain([self.state_topic()]) {
            if self.cluster.topic(&topic)?.is_some() {
                self.consumer.await_outcomes(&self.cluster, &topic, 0)?;
            }
        }
        Ok(writer)
    }

    /// The offsets that one of the job's topics has. None, if there is no such topic.
    pub fn offsets(&self, topic: &str, horizon: Horizon) -> Result<Range<i64>> {
        Ok(match (self.cluster.topic(topic)?, horizon) {
            (None, _) => 0..0,
            (Some(_), Horizon::Stable) => self.consumer.stable_offsets(topic, 0)?,
            (Some(_), Horizon::Fresh) => self.consumer.fresh_offsets(&self.cluster, topic, 0)?,
            (Some(_), Horizon::Final) => self.cluster.offsets(topic, 0)?,
        })
    }

    /// The last committed manifest, if the job has one.
    pub fn manifest(&self) -> Result<Option<Manifest<Bookmark>>> {
        let topic = self.state_topic();
        let offsets = self.offsets(&topic, Horizon::Fresh)?;
        let record = self.consumer.last(&topic, offsets, |record| record.key == manifest::KEY)?;
        record.and_then(|record| record.value).map(|value| self.decode(&value)).transpose()
    }

    pub fn decode(&self, manifest: &[u8]) -> Result<Manifest<Bookmark>> {
        Manifest::decode(manifest)
            .with_context(|| format!("cannot use the checkpoint in {}", self.state_topic()))
    }
}
