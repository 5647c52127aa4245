//! How a task's last owner is kept from writing.
//!
//! A processor has one transaction at a time, under the id of any one of its tasks. The new owner of a task takes
//! that task's id, which aborts a transaction that was left open under it. That alone would not stop an owner that
//! wrote under another id. So each transaction also carries the generations of its member's groups, which the broker
//! checks, and does so only once its records are in the topics, where the new owner sees them and awaits the outcome.
//!
//! The worker writes under the side task's id, which its successor takes. So its own group's check can come earlier.

use std::sync::Arc;
use std::thread;

use anyhow::{Result, anyhow};
use taxi_engine::SIDE_TASK;
use taxi_queries::rows::Output;
use taxi_wire::{Error, PATIENCE, Writer, topics};

use super::job::Job;
use super::manifests::JobState;

/// Each takes a client of its own, and a few round trips.
const AT_ONCE: usize = 8;

/// Takes the transactional ids of these tasks, and returns a writer under the first.
pub fn fence(job: &Job, tasks: &[&str]) -> Result<Option<Writer>> {
    let mut first = None;
    for tasks in tasks.chunks(AT_ONCE) {
        thread::scope(|scope| {
            let spawn = |task| {
                let fence = move || Writer::fence(&job.cluster, &topics::output(&job.name, task));
                thread::Builder::new().name("fence".to_owned()).spawn_scoped(scope, fence)
            };
            for thread in tasks.iter().copied().map(spawn).collect::<Vec<_>>() {
                first.get_or_insert(thread?.join().map_err(|_| anyhow!("a thread that fences has died"))??);
            }
            anyhow::Ok(())
        })?;
    }
    Ok(first)
}

/// Waits until all that has been written to the state topic and to `outputs` is committed or aborted.
pub fn await_outcomes(job: &Job, state: Option<&JobState>, outputs: &[Arc<Output>]) -> Result<()> {
    let urge =
        || state.filter(|state| state.job.spread.is_some()).map_or(Ok(()), |state| fence_unowned(job, state));
    for topic in [job.state_topic()].into_iter().chain(outputs.iter().map(|output| job.topic(output))) {
        if job.cluster.topic(&topic)?.is_some() {
            job.consumer.await_outcomes_urging(&job.cluster, &topic, 0, urge)?;
        }
    }
    Ok(())
}

/// A member that has died may have written under the id of a query that no other has, and so none would take.
fn fence_unowned(job: &Job, state: &JobState) -> Result<(), Error> {
    let group = job.cluster.group(&job.task_group(), PATIENCE)?;
    let ids =
        state.tasks.keys().filter(|task| *task != SIDE_TASK).map(|task| topics::output(&job.name, task));
    let is_unowned =
        |id: &String| !group.is_rebalancing && group.members.iter().all(|member| !member.topics.contains(id));
    ids.filter(is_unowned).try_for_each(|id| Writer::fence(&job.cluster, &id).map(drop))
}
