use std::collections::BTreeMap;
use std::io::{self, Write};

use anyhow::{Context, Result};
use serde::Serialize;
use taxi_cli::Count;
use taxi_dashboard::Waiting;
use taxi_trip::Time;

use crate::kafka::{Job, JobOptions};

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
    /// The worker and its standbys.
    processors: usize,
    waiting: Option<Waiting>,
    queries: Vec<String>,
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
        let absent =
            || format!("job {} has never run at {}; name yours with --job", job.name, job.cluster.brokers());
        let manifest = job.manifest()?.with_context(absent)?;
        let (committed, progress) = (manifest.source, manifest.progress);
        let input = job.cluster.topic(&committed.topic)?.filter(|topic| topic.id == committed.topic_id);
        let gone = || {
            format!(
                "job {} read {}, which has been deleted since; start over with {}",
                job.name,
                committed.topic,
                job.reset_command("earliest")
            )
        };
        let partition = |partition: usize| {
            let (offset, end) = (
                committed.offsets.get(partition).copied().unwrap_or(0),
                job.cluster.offsets(&committed.topic, partition)?.end,
            );
            Ok(PartitionLag { partition, offset, end, lag: (end - offset).max(0) as u64 })
        };
        let partitions: Vec<PartitionLag> =
            (0..input.with_context(gone)?.partitions).map(partition).collect::<Result<_>>()?;
        let processors = job.cluster.members(&job.name, taxi_wire::PATIENCE)?;
        Ok(Self {
            waiting: committed
                .wait
                .filter(|_| processors > 0)
                .map(|wait| wait.explain(&job.cluster, &committed.topic)),
            job: job.name.clone(),
            run: committed.run,
            topic: committed.topic,
            processors,
            queries: manifest.queries,
            lag: partitions.iter().map(|partition| partition.lag).sum::<u64>() + committed.held,
            held: committed.held,
            partitions,
            event_time: progress.event_time,
            watermark: progress.watermark,
            trips: progress.trips + progress.late,
            late: progress.late,
            rejected: progress.rejected,
            left_out: progress.left_out,
            rows: progress.rows,
        })
    }

    fn print(&self, out: &mut impl Write) -> io::Result<()> {
        let activity = match self.processors {
            0 => "not running".to_owned(),
            1 => "running".to_owned(),
            processors => format!("running, with {} standing by", processors - 1),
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
        if let Some(Waiting { message, .. }) = &self.waiting {
            writeln!(out, "\n{message}")?;
        }
        writeln!(out, "\npartition {:>12} {:>12} {:>12}", "offset", "end", "lag")?;
        for PartitionLag { partition, offset, end, lag } in &self.partitions {
            writeln!(out, "{partition:>9} {offset:>12} {end:>12} {lag:>12}")?;
        }
        Ok(())
    }
}
