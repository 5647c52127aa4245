//! Who has each of a job's tasks, as anyone can ask its groups.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use anyhow::Result;
use taxi_dashboard::TaskStatus;
use taxi_engine::SIDE_TASK;
use taxi_wire::{Group, topics};

use super::job::Job;
use super::manifests::JobState;
use super::membership::Identity;

#[derive(Clone, Default)]
pub struct Owners {
    /// All of the job's processors, with tasks or without.
    pub processors: usize,
    /// The name of each task's owner, if it has one.
    pub by_task: BTreeMap<String, String>,
}

impl Owners {
    pub fn ask(job: &Job, state: Option<&JobState>, patience: Duration) -> Result<Self> {
        let group = job.cluster.group(&job.name, patience)?;
        let mut owners = Self { processors: group.members.len(), by_task: BTreeMap::new() };
        let Some(state) = state else { return Ok(owners) };
        let worker = owner(job, state, &group, SIDE_TASK);
        let spread = state.job.spread == Some(true);
        let task_group = spread.then(|| job.cluster.group(&job.task_group(), patience)).transpose()?;
        for query in queries(state) {
            let owner = match &task_group {
                Some(group) => owner(job, state, group, &query),
                None => worker.clone().filter(|_| state.job.queries.contains(&query)),
            };
            owners.by_task.extend(owner.map(|owner| (query, owner)));
        }
        owners.by_task.extend(worker.map(|worker| (SIDE_TASK.to_owned(), worker)));
        Ok(owners)
    }

    /// Every query of the job, if the input's partitions have these ends.
    pub fn statuses(&self, state: &JobState, ends: &[i64]) -> Vec<TaskStatus> {
        let status = |query: String| TaskStatus {
            owner: self.by_task.get(&query).cloned(),
            lag: state.position(&query).lag(ends),
            query,
        };
        queries(state).into_iter().map(status).collect()
    }
}

/// The worker's queries in its order, and then the others.
fn queries(state: &JobState) -> Vec<String> {
    let listed: BTreeSet<&str> = state.job.queries.iter().map(String::as_str).chain([SIDE_TASK]).collect();
    let others = state.tasks.keys().filter(|name| !listed.contains(name.as_str()));
    state.job.queries.iter().chain(others).cloned().collect()
}

fn owner(job: &Job, state: &JobState, group: &Group, task: &str) -> Option<String> {
    let topic = topics::output(&job.name, task);
    // Members keep their tasks through a rebalance, during which the coordinator does not say who has which.
    let last = state.tasks.get(task).and_then(|task| task.owner.as_deref()).filter(|_| group.is_rebalancing);
    let mut members = group.members.iter();
    let member =
        members.find(|member| member.topics.contains(&topic) || Some(Identity::name_of(member)) == last)?;
    Some(Identity::name_of(member).to_owned())
}
