//! Where a run or a task begins to read.

use std::collections::BTreeSet;

use anyhow::Result;
use taxi_cli::listed;
use taxi_wire::Topic;

use super::job::Job;
use super::manifests::{JobManifest, JobState, Start};
use super::position::{Position, spell};

pub fn at(job: &Job, topic: &str, input: &Topic, from: &Position) -> Result<Start> {
    let available = (0..input.partitions).map(|partition| job.consumer.stable_offsets(topic, partition));
    let offsets = from.resolve(topic, &available.collect::<Result<Vec<_>, _>>()?)?;
    Ok(Start { offsets, since: from.since() })
}

pub fn new_run(job: &Job, topic: &str, input: &Topic, from: &Position, run: u64) -> Result<JobManifest> {
    Ok(JobManifest::new(run, topic.to_owned(), input.id.clone(), at(job, topic, input, from)?))
}

/// The offsets nearest to `wanted` that the input still has. Says what these tasks will therefore lack.
pub fn of_new_tasks(
    job: &Job,
    state: &JobState,
    input: &Topic,
    tasks: &BTreeSet<String>,
    wanted: &[i64],
) -> Result<Vec<i64>> {
    let (topic, names) = (&state.job.topic, listed(tasks.iter().map(String::as_str), ", "));
    let (mut offsets, mut deleted) = (Vec::new(), Vec::new());
    for partition in 0..input.partitions {
        let (wanted, first) =
            (wanted.get(partition).copied().unwrap_or(0), job.cluster.offsets(topic, partition)?.start);
        deleted.extend((wanted < first).then(|| format!("{wanted} to {} of {topic}/{partition}", first - 1)));
        offsets.push(wanted.max(first));
    }
    if wanted.is_empty() {
        tracing::warn!(
            "job {} began in a release that did not store where, so {names} will have all that {topic} has",
            job.name
        );
    }
    if !deleted.is_empty() {
        let deleted = listed(deleted.iter().map(String::as_str), ", ");
        tracing::warn!(
            "retention has deleted the offsets {deleted}; the results of {names} will lack those trips"
        );
    }
    tracing::info!("starting {names} at {} of {topic}", spell(&offsets));
    Ok(offsets)
}
