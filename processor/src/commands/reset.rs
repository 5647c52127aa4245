use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use rdkafka::consumer::Consumer as _;
use taxi_queries::rows::Output;
use taxi_wire::{Coordinator, Outgoing, PATIENCE, TopicOptions, topics};

use crate::kafka::{self, Job, JobOptions, Position, ReadLimit, SESSION_TIMEOUT, SourceOffsets, spell};
use crate::manifest::{self, Manifest};
use crate::sinks::Directory;

const EXAMPLES: &str = "\
Examples:
  taxi-processor reset --to earliest --dry-run
  taxi-processor reset --to 0:1200,1:900
  taxi-processor reset --to \"2022-03-15 08:00:00\"";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Reset {
    /// earliest, latest, an offset (1200), one for each partition (0:1200,1:900), or a dropoff time
    #[arg(long, value_name = "POSITION")]
    to: Position,
    /// Say what would be done, and do nothing
    #[arg(long)]
    dry_run: bool,
    /// Move this directory's files aside now [default: the next run moves its own]
    #[arg(long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The topic that the job is to read [default: the one that it has read]
    #[arg(long, value_name = "T", value_parser = topics::parse_name)]
    topic: Option<String>,
    #[command(flatten)]
    job: JobOptions,
    #[command(flatten)]
    topics: TopicOptions,
}

impl Reset {
    pub fn run(self) -> Result<()> {
        let job = Job::connect_to_write(&self.job, &self.topics)?;
        let (last, views) = job.manifest()?.map(|manifest| (manifest.source, manifest.views)).unzip();
        let views = views.unwrap_or_default();
        let outputs = job.visible_outputs(&views)?;
        let start = self.plan(&job, last, &outputs)?;
        let since = start.since.map_or(String::new(), |since| format!(", keeping dropoffs from {since} on"));
        let plan = format!(
            "run {} of job {} starts at {} of {}{since}",
            start.run,
            job.name,
            spell(&start.offsets),
            start.topic
        );
        if self.dry_run {
            tracing::info!("dry run, nothing changed; after a reset, {plan}");
            return Ok(());
        }
        job.cluster.require(&[Coordinator::Groups, Coordinator::Transactions])?;
        await_stop(&job)?;
        let directory = self.output.as_deref().map(Directory::lock).transpose()?;
        let mut manifest = Manifest::new(start);
        manifest.views = views;
        commit(&job, &manifest, &outputs)?;
        tracing::info!("{plan}, with empty state and tables");
        match directory {
            Some(directory) => directory.set_aside(&[])?,
            None => tracing::info!("it will move the old files of its output directory aside"),
        }
        Ok(())
    }

    fn plan(&self, job: &Job, last: Option<SourceOffsets>, outputs: &[Arc<Output>]) -> Result<SourceOffsets> {
        let last_run = match &last {
            Some(last) => last.run,
            // The checkpoint may be lost. The results still say which run wrote them.
            None => job.last_run(outputs.iter().map(Arc::as_ref))?,
        };
        let topic =
            self.topic.clone().or(last.map(|start| start.topic)).unwrap_or(topics::DEFAULT_INPUT.to_owned());
        let input = job
            .cluster
            .topic(&topic)?
            .with_context(|| format!("there is no topic {topic}; name yours with --topic"))?;
        kafka::start_offsets(job, &topic, &input, &self.to, last_run + 1)
    }
}

/// A processor that was killed stays in the group until its session ends, so only one that outlasts that is running.
fn await_stop(job: &Job) -> Result<()> {
    let (started, mut announced) = (Instant::now(), false);
    while job.cluster.members(&job.name, PATIENCE)? > 0 {
        if !std::mem::replace(&mut announced, true) {
            tracing::info!("waiting to see whether the processors of job {} are still alive", job.name);
        }
        let may_be_dead = started.elapsed() < SESSION_TIMEOUT + Duration::from_secs(2);
        ensure!(
            may_be_dead,
            "job {} is running; stop its processors, standbys too, before a reset",
            job.name
        );
        thread::sleep(Duration::from_millis(100));
    }
    Ok(())
}

/// In one transaction: deletes the state and the tables' keys, and writes the new manifest and offsets.
fn commit(job: &Job, manifest: &Manifest<SourceOffsets>, outputs: &[Arc<Output>]) -> Result<()> {
    let start = &manifest.source;
    job.prepare_topics(&[], start.run > 1)?;
    let (state, run) = (job.state_topic(), start.run.to_string());
    let mut writer = job.fence(outputs)?;
    let tables = outputs.iter().filter(|output| output.is_table()).map(|output| job.topic(output));
    let keyed: Vec<_> =
        tables.chain([state.clone()]).map(|topic| Ok((keys(job, &topic)?, topic))).collect::<Result<_>>()?;
    writer.begin()?;
    let header = Some((topics::RUN_HEADER, run.as_bytes()));
    for (keys, topic) in &keyed {
        for key in keys {
            writer.send(Outgoing { topic, key: Some(key), header, ..Outgoing::default() })?;
        }
    }
    let outsider = job.consumer.client().group_metadata().context("the consumer has no group")?;
    writer.send_offsets(&start.topic, &start.offsets, outsider)?;
    let manifest = serde_json::to_vec(manifest)?;
    writer.send(Outgoing {
        topic: &state,
        key: Some(manifest::KEY),
        value: Some(&manifest),
        ..Outgoing::default()
    })?;
    Ok(writer.commit()?)
}

/// The keys that have a value in a compacted topic.
fn keys(job: &Job, topic: &str) -> Result<BTreeSet<Vec<u8>>> {
    let mut keys = BTreeSet::new();
    job.consumer.scan(topic, job.offsets(topic, ReadLimit::Final)?, |record| {
        if record.value.is_some() {
            keys.insert(record.key)
        } else {
            keys.remove(&record.key)
        };
        anyhow::Ok(ControlFlow::Continue(()))
    })?;
    Ok(keys)
}
