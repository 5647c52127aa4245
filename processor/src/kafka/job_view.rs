use std::collections::BTreeSet;
use std::sync::Arc;

use taxi_engine::{SIDE_TASK, Scan};
use taxi_queries::rows::Output;

use super::manifests::JobState;
use super::owners::Owners;
use crate::overview::Overview;
use crate::selection::task_of;

/// The whole job, as the [follower](super::follower) last saw it. The files here are at least that far.
pub struct JobView {
    pub state: Option<Arc<JobState>>,
    pub owners: Owners,
    /// The end of each of the input's partitions. Empty if this processor has every task.
    pub ends: Vec<i64>,
    /// The outputs of this processor's queries, and of the others that it follows.
    pub queries: Vec<Arc<Output>>,
    /// All outputs that have their files here.
    pub filled: Vec<Arc<Output>>,
}

impl JobView {
    /// What the job's manifest says of `--spread`.
    pub fn spread(&self) -> Option<bool> {
        self.state.as_ref()?.job.spread
    }

    /// The job, with these scans of this process in the place of their last commits. It has the first one's counts.
    pub fn overview<'a>(&self, scans: &[&'a Scan]) -> Overview<'a> {
        let engines = scans.iter().map(|scan| &scan.engine).collect();
        let mut run = Overview::new(
            self.queries.clone(),
            engines,
            scans.first().map_or(0, |scan| scan.merge.waiting()),
        );
        let Some(state) = &self.state else { return run };
        if let Some(side) = state.checkpoint(SIDE_TASK).filter(|_| scans.is_empty()) {
            run.progress = side.progress.clone();
        }
        let own: BTreeSet<&str> = scans.iter().flat_map(|scan| scan.engine.tasks()).collect();
        for output in self.filled.iter().filter(|output| !own.contains(task_of(&output.name))) {
            let rows =
                state.checkpoint(task_of(&output.name)).map_or(0, |scan| scan.progress.rows_of(output));
            run.progress.rows.insert(output.name.clone(), rows);
        }
        run
    }

    /// Those of `tasks`, and of the tasks that any member runs, that have not closed their stretch at `end` or beyond.
    ///
    /// An end is the sum of all partitions' offsets, so that of two members one has always reached the other's.
    pub fn unfinished(&self, mut tasks: BTreeSet<String>, end: i64) -> BTreeSet<String> {
        let Some(state) = &self.state else { return tasks };
        tasks.extend(self.owners.by_task.keys().cloned());
        tasks.retain(|task| {
            let position = state.position(task);
            !position.is_closed || position.offsets.iter().sum::<i64>() < end
        });
        tasks
    }
}
