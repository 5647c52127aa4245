use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use anyhow::{Context, Result};
use serde::Serialize;
use taxi_cli::Count;
use taxi_dashboard::{TaskStatus, Waiting};
use taxi_engine::SIDE_TASK;
use taxi_trip::Time;
use taxi_trip::text::printable;

use crate::kafka::{Job, JobOptions, Owners};
use crate::selection::task_of;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  taxi-processor status --job taxi --json")]
pub struct Status {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    job: JobOptions,
}

/// The job as of its last commit.
#[derive(Serialize)]
struct JobStatus {
    job: String,
    run: u64,
    topic: String,
    /// With tasks or without.
    processors: usize,
    waiting: Option<Waiting>,
    /// The worker's, and any other that a member runs. The rest are left out.
    queries: Vec<String>,
    /// Of the one of those that is furthest behind.
    partitions: Vec<PartitionLag>,
    /// That of the partitions, and what has been read and is `held` behind a publisher.
    lag: u64,
    held: u64,
    event_time: Option<Time>,
    watermark: Option<Time>,
    trips: u64,
    late: u64,
    rejected: u64,
    left_out: u64,
    rows: BTreeMap<String, u64>,
    tasks: Vec<TaskStatus>,
    #[serde(skip)]
    owners: Owners,
    /// The queries for which other trips were late than for the job, and how many.
    #[serde(skip)]
    late_for: Vec<(String, u64)>,
}

#[derive(Serialize)]
struct PartitionLag {
    partition: usize,
    offset: i64,
    end: i64,
    lag: u64,
}

impl Status {
    pub fn run(self) -> Result<()> {
        let report = JobStatus::of(&Job::connect(&self.job)?)?;
        let mut out = io::stdout().lock();
        if self.json {
            writeln!(out, "{}", serde_json::to_string(&report)?)?
        } else {
            report.print(&mut out)?
        }
        Ok(())
    }
}

impl JobStatus {
    fn of(job: &Job) -> Result<Self> {
        let state = job.state()?.with_context(|| job.never_ran())?;
        let topic = &state.job.topic;
        job.cluster.topic(topic)?.filter(|input| input.id == state.job.topic_id).with_context(|| {
            let reset = job.reset_command("earliest");
            format!("job {} read {topic}, which has been deleted since; start over with {reset}", job.name)
        })?;
        let (ends, owners) = (job.ends(topic)?, Owners::ask(job, Some(&state), taxi_wire::PATIENCE)?);
        let tasks = owners.statuses(&state, &ends);
        let is_active = |task: &&TaskStatus| task.owner.is_some() || state.job.queries.contains(&task.query);
        let queries: Vec<String> = tasks.iter().filter(is_active).map(|task| task.query.clone()).collect();
        let positions = || queries.iter().map(|query| state.position(query));
        let side = state.position(SIDE_TASK);
        let wait = side.wait.or_else(|| positions().find_map(|position| position.wait));
        let last =
            positions().fold(side, |one, other| if other.lag(&ends) > one.lag(&ends) { other } else { one });
        let partitions = ends.iter().enumerate().map(|(partition, &end)| {
            let offset = last.offset(partition);
            PartitionLag { partition, offset, end, lag: (end - offset).max(0) as u64 }
        });

        let progress = state.checkpoint(SIDE_TASK).map(|scan| scan.progress.clone()).unwrap_or_default();
        let (mut rows, mut late_for) = (BTreeMap::new(), Vec::new());
        for (task, scan) in state.tasks.keys().filter_map(|task| Some((task, state.checkpoint(task)?))) {
            rows.extend(scan.progress.rows.clone().into_iter().filter(|(output, _)| task_of(output) == task));
            let late = scan.progress.late_for(task);
            if scan.progress.read() == progress.read() && late != progress.late {
                late_for.push((task.clone(), late));
            }
        }
        Ok(Self {
            job: job.name.clone(),
            run: state.job.run,
            topic: topic.clone(),
            processors: owners.processors,
            waiting: wait.filter(|_| owners.processors > 0).map(|wait| wait.explain(&job.cluster, topic)),
            queries,
            partitions: partitions.collect(),
            lag: last.lag(&ends),
            held: last.held,
            event_time: progress.event_time,
            watermark: progress.watermark,
            trips: progress.all_trips(),
            late: progress.late,
            rejected: progress.rejected,
            left_out: progress.left_out,
            rows,
            tasks,
            owners,
            late_for,
        })
    }

    fn print(&self, out: &mut impl Write) -> io::Result<()> {
        let working = BTreeSet::from_iter(self.owners.by_task.values()).len().max(1);
        let on = if working > 1 { format!(" on {working} processors") } else { String::new() };
        let activity = match self.processors.checked_sub(working) {
            None => "not running".to_owned(),
            Some(0) => format!("running{on}"),
            Some(standbys) => format!("running{on}, with {standbys} standing by"),
        };
        let watermark = match (self.watermark, self.event_time) {
            (Some(watermark), _) => watermark.to_string(),
            (None, Some(last)) => format!("the stretch has ended, with a dropoff at {last}"),
            (None, None) => "none yet".to_owned(),
        };
        writeln!(out, "job        {}, run {}, {activity}", self.job, self.run)?;
        writeln!(out, "queries    {}", self.queries.join(","))?;
        writeln!(out, "topic      {}\nwatermark  {watermark}", self.topic)?;
        for (name, count) in
            [("trips", self.trips), ("late", self.late), ("rejected", self.rejected), ("lag", self.lag)]
        {
            writeln!(out, "{name:<10} {}", Count(count))?;
        }
        if self.held > 0 {
            writeln!(out, "held       {}, read but behind an unfinished publish", Count(self.held))?;
        }
        for (query, late) in &self.late_for {
            writeln!(out, "late       {} for {query}, which read them at another time", Count(*late))?;
        }
        if let Some(Waiting { message, .. }) = &self.waiting {
            writeln!(out, "\n{message}")?;
        }
        let width = self.tasks.iter().map(|task| task.query.len()).fold(9, usize::max);
        if !self.tasks.is_empty() {
            writeln!(out, "\n{:<width$} {:>12}  owner", "task", "lag")?;
        }
        for TaskStatus { query, owner, lag } in &self.tasks {
            let nobody = if self.queries.contains(query) { "none" } else { "none; left out" };
            writeln!(out, "{query:<width$} {lag:>12}  {}", printable(owner.as_deref().unwrap_or(nobody)))?;
        }
        writeln!(out, "\npartition {:>12} {:>12} {:>12}", "offset", "end", "lag")?;
        for PartitionLag { partition, offset, end, lag } in &self.partitions {
            writeln!(out, "{partition:>9} {offset:>12} {end:>12} {lag:>12}")?;
        }
        Ok(())
    }
}
