use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use taxi_queries::Options;
use taxi_queries::rows::Output;
use taxi_trip::Time;
use taxi_wire::{Cluster, Connection, Consumer, Error, Record, Role, TopicOptions, Writer, topics};

use super::decode::Learnt;
use super::wait::Wait;
use crate::manifest::{self, Manifest};
use crate::sinks::LogChecksum;

/// Where a Kafka job stands in its topics.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SourceOffsets {
    /// Counted from 1. Each `reset` raises it.
    pub run: u64,
    pub topic: String,
    pub topic_id: String,
    /// The next offset to read in each partition.
    pub offsets: Vec<i64>,
    /// Trips with an earlier dropoff are left out.
    pub since: Option<Time>,
    /// For each log, a recent place from which its file can be refilled.
    #[serde(rename = "anchors")]
    pub restore_points: BTreeMap<String, RestorePoint>,
    /// The flags by which messages are read. Unknown in format 1, and until a run has begun.
    #[serde(default)]
    pub read_options: Option<String>,
    /// The messages before `offsets` that wait for a publisher.
    #[serde(default)]
    pub held: u64,
    #[serde(default)]
    pub wait: Option<Wait>,
    #[serde(default)]
    pub learnt: Learnt,
}

/// The records of a log's topic before `offset` make the rows of its file up to `checksum`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RestorePoint {
    #[serde(rename = "mark")]
    pub checksum: LogChecksum,
    pub offset: i64,
}

/// How far a reader of the job's topics may go.
#[derive(Clone, Copy, PartialEq)]
pub enum ReadLimit {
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

    /// For a command that may have to create topics.
    pub fn connect_to_write(options: &JobOptions, topics: &TopicOptions) -> Result<Self> {
        let cluster = Cluster::connect(&options.connection)?.creating(topics);
        Self::new(options.job.clone(), cluster)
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

    pub fn topic(&self, output: &Output) -> String {
        topics::output(&self.name, &output.name)
    }

    /// The command that moves this job to `position`.
    pub fn reset_command(&self, position: &str) -> String {
        format!(
            "`{}`",
            self.cluster.command(&format!("taxi-processor reset --to {position} --job {}", self.name))
        )
    }

    /// Creates the state topic and those of `outputs` where they are missing, and checks them where they are not.
    pub fn prepare_topics(&self, outputs: &[Arc<Output>], has_run: bool) -> Result<()> {
        let role = |output: &Output| if output.is_table() { Role::Keyed } else { Role::Log };
        let mut topics = vec![(self.state_topic(), Role::Keyed)];
        topics.extend(outputs.iter().map(|output| (self.topic(output), role(output))));
        let wanted: Vec<_> = topics.iter().map(|(name, role)| (name.as_str(), 1, *role)).collect();
        self.cluster.prepare(&wanted, has_run)?;
        Ok(())
    }

    /// The outputs whose topics exist, as far as the user may know. ACLs often name only those of the chosen queries.
    pub fn visible_outputs(&self, views: &[Output]) -> Result<Vec<Arc<Output>>> {
        let mut visible = Vec::new();
        let views = views.iter().cloned().map(Arc::new);
        for output in taxi_queries::outputs(&Options::default()).into_iter().chain(views) {
            match self.cluster.topic(&self.topic(&output)) {
                Err(Error::Denied(_)) => {}
                topic => visible.extend(topic?.map(|_| output)),
            }
        }
        Ok(visible)
    }

    /// The latest run that has written a row to the topics of these outputs, or 0.
    pub fn last_run<'a>(&self, outputs: impl Iterator<Item = &'a Output>) -> Result<u64> {
        let mut last_run = 0;
        for topic in outputs.map(|output| self.topic(output)) {
            let offsets = self.offsets(&topic, ReadLimit::Fresh)?;
            // The tombstones of a reset have the number of the run that is to come.
            let is_row = |record: &Record| record.run.is_some() && record.value.is_some();
            let run = self.consumer.last(&topic, offsets, is_row)?.and_then(|record| record.run);
            last_run = last_run.max(run.unwrap_or(0));
        }
        Ok(last_run)
    }

    /// Becomes the job's only writer, once all that earlier ones wrote to `outputs` is committed or aborted.
    pub fn fence(&self, outputs: &[Arc<Output>]) -> Result<Writer> {
        let writer = Writer::fence(&self.cluster, &self.state_topic())?;
        for topic in outputs.iter().map(|output| self.topic(output)).chain([self.state_topic()]) {
            if self.cluster.topic(&topic)?.is_some() {
                self.consumer.await_outcomes(&self.cluster, &topic, 0)?;
            }
        }
        Ok(writer)
    }

    /// The offsets that one of the job's topics has. None, if there is no such topic.
    pub fn offsets(&self, topic: &str, limit: ReadLimit) -> Result<Range<i64>> {
        Ok(match (self.cluster.topic(topic)?, limit) {
            (None, _) => 0..0,
            (Some(_), ReadLimit::Stable) => self.consumer.stable_offsets(topic, 0)?,
            (Some(_), ReadLimit::Fresh) => self.consumer.fresh_offsets(&self.cluster, topic, 0)?,
            (Some(_), ReadLimit::Final) => self.cluster.offsets(topic, 0)?,
        })
    }

    /// The last committed manifest, if the job has one.
    pub fn manifest(&self) -> Result<Option<Manifest<SourceOffsets>>> {
        let topic = self.state_topic();
        let offsets = self.offsets(&topic, ReadLimit::Fresh)?;
        let record = self.consumer.last(&topic, offsets, |record| record.key == manifest::KEY)?;
        record.and_then(|record| record.value).map(|value| self.decode(&value)).transpose()
    }

    pub fn decode(&self, manifest: &[u8]) -> Result<Manifest<SourceOffsets>> {
        Manifest::decode(manifest)
            .with_context(|| format!("cannot use the checkpoint in {}", self.state_topic()))
    }
}
