use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};
use taxi_cli::listed;
use taxi_queries::rows::Output;
use taxi_wire::{Topic, TopicOptions, topics};

use crate::files;
use crate::kafka::{self, Job, JobOptions, JobState, Position, Start, StoppedJob, spell, start};
use crate::selection::require_known;
use crate::sinks::Directory;

const EXAMPLES: &str = "\
Examples:
  taxi-processor reset --to earliest --dry-run
  taxi-processor reset --to 0:1200,1:900
  taxi-processor reset --to \"2022-03-15 08:00:00\"
  taxi-processor reset --queries congestion,hourly_revenue
  taxi-processor reset --queries congestion --state state";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Reset {
    /// earliest, latest, an offset (1200), one for each partition (0:1200,1:900), or a dropoff time [default with --queries: where the job began]
    #[arg(long, value_name = "POSITION", required_unless_present = "queries")]
    to: Option<Position>,
    /// Rerun only these queries and views, and keep the others where they are
    #[arg(long, value_name = "A,B,C", value_delimiter = ',', conflicts_with = "topic")]
    queries: Vec<String>,
    /// The state of a run over files, in which to reset those queries, instead of a job
    #[arg(long, value_name = "DIR", requires = "queries", conflicts_with_all = ["to", "job", "brokers"])]
    state: Option<PathBuf>,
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
        if let Some(state) = &self.state {
            let directory = self.lock()?;
            let outputs = files::reset(state, &self.queries, self.dry_run)?;
            return if self.dry_run { Ok(()) } else { set_aside(directory, Some(&outputs)) };
        }
        let job = Job::connect_to_write(&self.job, &self.topics)?;
        let state = job.state()?;
        match &self.to {
            Some(to) if self.queries.is_empty() => self.reset_job(&job, state.as_ref(), to),
            _ => self.reset_queries(&job, &state.with_context(|| job.never_ran())?),
        }
    }

    fn reset_job(&self, job: &Job, state: Option<&JobState>, to: &Position) -> Result<()> {
        let known = state.iter().flat_map(|state| state.known_outputs());
        let views: Vec<Output> = known.filter(|output| output.is_view).cloned().collect();
        let outputs = job.visible_outputs(&views)?;
        let last_run = match state {
            Some(state) => state.tasks.values().map(|task| task.run).fold(state.job.run, u64::max),
            // The checkpoint may be lost. The results still say which run wrote them.
            None => job.last_run(outputs.iter().map(Arc::as_ref))?,
        };
        let last_topic = state.map_or(topics::DEFAULT_INPUT, |state| &state.job.topic);
        let topic = self.topic.as_deref().unwrap_or(last_topic);
        let mut manifest = start::new_run(job, topic, &input(job, topic)?, to, last_run + 1)?;
        manifest.views = views;
        let plan =
            format!("run {} of job {} starts {}", manifest.run, job.name, describe(&manifest.start, topic));
        if self.is_dry_run(&plan) {
            return Ok(());
        }
        let (stopped, directory) = (StoppedJob::await_stop(job, state)?, self.lock()?);
        stopped.reset(manifest, &outputs)?;
        tracing::info!("{plan}, with empty state and tables");
        set_aside(directory, None)
    }

    fn reset_queries(&self, job: &Job, state: &JobState) -> Result<()> {
        let outputs = require_known(&self.queries, state.known_outputs(), &format!("job {}", job.name))?;
        let (topic, input) = (&state.job.topic, input(job, &state.job.topic)?);
        kafka::same_input(job, &state.job, &input)?;
        let start = self.to.as_ref().map(|to| start::at(job, topic, &input, to)).transpose()?;
        let names = listed(outputs.iter().map(|output| output.name.as_str()), ", ");
        let place = start.as_ref().map_or("where the job began".to_owned(), |start| describe(start, topic));
        let plan = format!("a new run of {names} in job {} starts {place}", job.name);
        if self.is_dry_run(&plan) {
            return Ok(());
        }
        let (stopped, directory) = (StoppedJob::await_stop(job, Some(state))?, self.lock()?);
        stopped.reset_queries(&Vec::from_iter(outputs.iter().cloned().map(Arc::new)), start.as_ref())?;
        tracing::info!("{plan}, with empty state and tables");
        set_aside(directory, Some(&outputs))
    }

    fn is_dry_run(&self, plan: &str) -> bool {
        if self.dry_run {
            tracing::info!("dry run, nothing changed; after a reset, {plan}");
        }
        self.dry_run
    }

    fn lock(&self) -> Result<Option<Directory>> {
        self.output.as_deref().filter(|_| !self.dry_run).map(Directory::lock).transpose()
    }
}

fn input(job: &Job, topic: &str) -> Result<Topic> {
    job.cluster.topic(topic)?.with_context(|| format!("there is no topic {topic}; name yours with --topic"))
}

fn describe(start: &Start, topic: &str) -> String {
    let since = start.since.map_or(String::new(), |since| format!(", keeping dropoffs from {since} on"));
    format!("at {} of {topic}{since}", spell(&start.offsets))
}

/// Moves the files of these outputs aside, or else all results.
fn set_aside(directory: Option<Directory>, outputs: Option<&[Output]>) -> Result<()> {
    match (directory, outputs) {
        (Some(directory), Some(outputs)) => directory.set_aside_only(&Vec::from_iter(outputs))?,
        (Some(directory), None) => directory.set_aside(&[])?,
        (None, _) => tracing::info!("it will move the old files of its output directory aside"),
    }
    Ok(())
}
