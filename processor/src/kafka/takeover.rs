//! How a processor comes by the very last commit of the tasks that it has been given.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::Result;
use taxi_engine::{Entries, SIDE_TASK, ScanId};
use taxi_state::Change;
use taxi_wire::{Error, PATIENCE, Topic};

use super::follower::Follower;
use super::housekeeping::Housekeeping;
use super::job::ReadLimit;
use super::local_state::Restored;
use super::manifests::{JobState, ScanManifest, ScanPosition, TaskManifest};
use super::position::Position;
use super::setup::Setup;
use super::{checks, fencing, migration, start};
use crate::manifest::Definition;
use crate::selection::task_of;
use crate::sinks::FileSink;

/// All that it takes to go on with some tasks.
#[derive(Default)]
pub struct Handover {
    /// Those of the requested ones that are free. The others are to be asked for again.
    pub tasks: BTreeMap<String, TaskManifest>,
    /// The side task's is first.
    pub scans: Vec<StoredScan>,
    pub entries: Entries,
    pub files: FileSink,
    /// What the first commit is to change besides.
    pub changes: Vec<Change>,
    pub run: u64,
    pub topic_id: String,
}

/// Tasks that stand at the same place.
pub struct StoredScan {
    /// `None` if they have yet to begin.
    pub id: Option<ScanId>,
    pub tasks: BTreeSet<String>,
    pub manifest: ScanManifest,
}

impl Follower<'_> {
    pub(super) fn hand_over(&mut self, tasks: BTreeSet<String>) -> Result<Handover> {
        let Setup { job, options, .. } = self.setup;
        self.setup.require_directory()?;
        let tasks = self.await_last_commits(tasks)?;
        if tasks.is_empty() {
            return Ok(Handover::default());
        }
        let gone = || Error::Transient(format!("the topic {} is gone", options.topic));
        let input = job.cluster.topic(&options.topic)?.ok_or_else(gone)?;
        let Restored { state, mut entries } = self.local.restore(job, &tasks)?;
        let is_new_job = state.is_none();
        let mut state = state.map_or_else(|| self.begin(&input), Ok)?;
        checks::same_job(self.setup, &state, &self.selection)?;
        checks::same_input(job, &state.job, &input)?;
        let mut changes = migration::migrate(job, &mut state, &mut entries)?;
        if tasks.contains(SIDE_TASK) {
            if !is_new_job {
                self.resume(&mut state, &input)?;
            }
            self.become_worker(&mut state);
            let housekeeping = self.housekeeping.insert(Housekeeping::new(state.job.clone()));
            changes.extend(housekeeping.changes(job, &self.local, &state)?);
        }
        checks::queries_can_resume(job, &state, &input, &tasks)?;
        let manifests = self.adopt(&mut state, &tasks, is_new_job)?;

        self.files.claim(self.setup, &self.selection, &self.local.position.topic_id, &state)?;
        for output in self.selection.outputs().iter().filter(|output| tasks.contains(task_of(&output.name))) {
            checks::note_emptied_log(job, &mut state, output)?;
            self.files.catch_up(self.setup, &self.selection, &state, output, ReadLimit::Final)?;
        }
        let handover = Handover {
            tasks: manifests,
            scans: self.scans(&state, &tasks, &input)?,
            entries,
            files: self.files.sink.split_off(|output| tasks.contains(task_of(output))),
            changes,
            run: state.job.run,
            topic_id: input.id,
        };
        self.files.earlier = Some(Arc::new(state));
        self.handed_over.extend(tasks);
        Ok(handover)
    }

    /// Brings the local state past all that earlier owners wrote. Returns those of the tasks that nobody else may run.
    fn await_last_commits(&mut self, mut tasks: BTreeSet<String>) -> Result<BTreeSet<String>> {
        let Setup { job, spread, .. } = self.setup;
        let spread_of = |state: Option<JobState>| state.and_then(|state| state.job.spread);
        let before = self.local.state();
        // Members leave that group when they read that the worker has no --spread, and take no task after that.
        let is_deserted = !spread
            && spread_of(before.clone()) == Some(false)
            && job.cluster.group(&job.task_group(), PATIENCE)?.members.is_empty();
        if is_deserted {
            fencing::fence(
                job,
                &Vec::from_iter(tasks.iter().filter(|task| *task != SIDE_TASK).map(String::as_str)),
            )?;
        }
        let outputs =
            self.selection.outputs().into_iter().filter(|output| tasks.contains(task_of(&output.name)));
        fencing::await_outcomes(job, before.as_ref(), &Vec::from_iter(outputs))?;
        let are_queries_free = match spread_of(self.local.catch_up(job, ReadLimit::Stable)?) {
            stored if spread => stored == Some(true) || tasks.contains(SIDE_TASK),
            None => true,
            Some(stored) => !stored && is_deserted,
        };
        tasks.retain(|task| are_queries_free || task == SIDE_TASK);
        Ok(tasks)
    }

    fn begin(&self, input: &Topic) -> Result<JobState> {
        let Setup { job, options, .. } = self.setup;
        checks::has_never_run(job, &options.topic, input, &self.selection)?;
        let from = options.from.as_ref().unwrap_or(&Position::Earliest);
        Ok(JobState::new(start::new_run(job, &options.topic, input, from, 1)?))
    }

    fn resume(&self, state: &mut JobState, input: &Topic) -> Result<()> {
        let Setup { job, options, .. } = self.setup;
        checks::can_resume(job, state, input)?;
        if !state.job.has_begun() {
            // A reset that found no checkpoint could not know the topics of the views.
            let views = self.selection.views().map(|view| &*view.output);
            state.job.run = state.job.run.max(job.last_run(views)? + 1);
        }
        if let Some(from) = &options.from {
            let reset = job.reset_command(&from.to_string());
            tracing::info!("job {} has a checkpoint and resumes from it; {reset} moves it", job.name);
        }
        Ok(())
    }

    /// Stores this processor's options as the job's.
    fn become_worker(&self, JobState { job: manifest, .. }: &mut JobState) {
        let Setup { job, spread, reading, .. } = self.setup;
        if !manifest.has_begun() {
            (manifest.built_in, manifest.views) = (self.selection.built_in(), Vec::new());
        }
        if manifest.spread == Some(true) && !spread {
            tracing::info!(
                "job {} was spread, and this processor has no --spread, so it takes all its queries",
                job.name
            );
        }
        manifest.spread = (spread || manifest.spread.is_some()).then_some(spread);
        (manifest.queries, manifest.read_options) = (self.selection.names(), Some(reading.fingerprint()));
    }

    /// Gives each task the manifest that its first commit here will store.
    fn adopt(
        &self,
        state: &mut JobState,
        tasks: &BTreeSet<String>,
        is_new_job: bool,
    ) -> Result<BTreeMap<String, TaskManifest>> {
        let (Setup { job, identity, .. }, mut adopted) = (self.setup, BTreeMap::new());
        for name in tasks {
            let (plan, job_run) = (self.selection.plan(name), state.job.run);
            let mut task = match state.tasks.remove(name) {
                Some(task) => task,
                // Its topic may have the rows of a run that the job no longer knows of.
                None => {
                    let last_run =
                        job.last_run(plan.filter(|_| !is_new_job).map(|plan| &*plan.output).into_iter())?;
                    TaskManifest::new(job_run, job_run.max(last_run + 1), None)
                }
            };
            (task.definition, task.owner) = (plan.map(Definition::of), Some(identity.name.clone()));
            state.tasks.insert(name.clone(), task.clone());
            adopted.insert(name.clone(), task);
        }
        Ok(adopted)
    }

    fn scans(&self, state: &JobState, tasks: &BTreeSet<String>, input: &Topic) -> Result<Vec<StoredScan>> {
        let mut scans: Vec<StoredScan> = Vec::new();
        for name in tasks {
            let (id, position) = (state.tasks.get(name).and_then(|task| task.scan), state.position(name));
            match scans.iter_mut().find(|scan| scan.id == id && scan.manifest.position == position) {
                Some(scan) => drop(scan.tasks.insert(name.clone())),
                None => {
                    let manifest = state.checkpoint(name).cloned();
                    let manifest =
                        manifest.unwrap_or_else(|| ScanManifest { position, ..ScanManifest::default() });
                    scans.push(StoredScan { id, tasks: [name.clone()].into(), manifest });
                }
            }
        }
        for scan in scans.iter_mut().filter(|scan| scan.id.is_none() && !scan.tasks.contains(SIDE_TASK)) {
            let ScanPosition { offsets, .. } = &mut scan.manifest.position;
            *offsets = start::of_new_tasks(self.setup.job, state, input, &scan.tasks, offsets)?;
        }
        scans.sort_by_key(|scan| !scan.tasks.contains(SIDE_TASK));
        Ok(scans)
    }
}
