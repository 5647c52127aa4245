use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use anyhow::{Context, Result};
use taxi_queries::Options;
use taxi_queries::rows::Output;
use taxi_state::{Change, Entries};
use taxi_wire::{Cluster, Connection, Consumer, Error, Record, Role, TopicOptions, topics};

use super::manifests::{self, JobState};
use crate::manifest;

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

    /// The consumer group that shares out the queries among the processors with `--spread`.
    pub fn task_group(&self) -> String {
        format!("{}.tasks", self.name)
    }

    pub fn topic(&self, output: &Output) -> String {
        topics::output(&self.name, &output.name)
    }

    /// The command that moves this job to `position`.
    pub fn reset_command(&self, position: &str) -> String {
        self.command(&format!("reset --to {position}"))
    }

    /// The command that reruns these queries alone, whose names have commas between them.
    pub fn rerun_command(&self, queries: &str) -> String {
        self.command(&format!("reset --queries {queries}"))
    }

    /// What to say to one who asks about a job that has no checkpoint.
    pub fn never_ran(&self) -> String {
        format!("job {} has never run at {}; name yours with --job", self.name, self.cluster.brokers())
    }

    fn command(&self, start: &str) -> String {
        format!("`{}`", self.cluster.command(&format!("taxi-processor {start} --job {}", self.name)))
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

    /// The end of each partition of a topic, if there is one.
    pub fn ends(&self, topic: &str) -> Result<Vec<i64>> {
        let partitions = self.cluster.topic(topic)?.map_or(0, |topic| topic.partitions);
        (0..partitions).map(|partition| Ok(self.cluster.offsets(topic, partition)?.end)).collect()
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

    /// The last committed manifests, if the job has any: those of the last index, and all that have come since.
    pub fn state(&self) -> Result<Option<JobState>> {
        let topic = self.state_topic();
        let offsets = self.offsets(&topic, ReadLimit::Fresh)?;
        let last = self.consumer.last(&topic, offsets.clone(), |record| record.key == manifest::KEY)?;
        let mut stored = Entries::from_iter(last.and_then(|record| Some((record.key, record.value?))));
        let index = match self.decode(&stored)? {
            Some(state) if state.legacy_digest.is_none() => state.job.index,
            whole => return Ok(whole),
        };
        stored.extend(index.entries());
        self.consumer.scan(&topic, index.offset.max(offsets.start)..offsets.end, |record| {
            if manifests::is_key(&record.key) {
                apply(&mut stored, (record.key, record.value));
            }
            anyhow::Ok(ControlFlow::Continue(()))
        })?;
        self.decode(&stored)
    }

    pub fn decode(&self, manifests: &Entries) -> Result<Option<JobState>> {
        JobState::decode(manifests)
            .with_context(|| format!("cannot use the checkpoint in {}", self.state_topic()))
    }
}

/// Applies a record of a compacted topic to a copy of it.
pub fn apply(entries: &mut Entries, (key, value): Change) {
    match value {
        Some(value) => entries.insert(key, value),
        None => entries.remove(&key),
    };
}
