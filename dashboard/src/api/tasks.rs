use serde::Serialize;

use crate::snapshot_source::LatestSnapshot;

/// A task's part of the status.
#[derive(Serialize)]
pub(super) struct Task {
    query: String,
    owner: Option<String>,
    here: bool,
    lag: Option<u64>,
}

/// An old report gives only the tasks' names: other members may have gone on since, or none.
pub(super) fn status(latest: &LatestSnapshot) -> Vec<Task> {
    let Some(snapshot) = &latest.snapshot else { return Vec::new() };
    let is_known = latest.knows_tasks();
    let tasks = snapshot.tasks.iter().map(|task| Task {
        query: task.query.clone(),
        owner: task.owner.clone().filter(|_| is_known),
        here: is_known && snapshot.owns(task),
        lag: is_known.then_some(task.lag),
    });
    tasks.collect()
}
