//! The thread that keeps this machine's copies up to the job's commits: the state of all tasks, and the files of those
//! that run elsewhere. So a processor is always ready to take a task over.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, TryRecvError};
use std::thread::{self, Scope};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use taxi_cli::is_transient;
use taxi_queries::rows::Output;
use taxi_state::Change;

use super::checks;
use super::housekeeping::Housekeeping;
use super::job::ReadLimit;
use super::job_view::JobView;
use super::local_files::LocalFiles;
use super::local_state::LocalState;
use super::manifests::JobState;
use super::owners::Owners;
use super::setup::Setup;
use super::takeover::Handover;
use crate::selection::{Selection, task_of};
use crate::sinks::FileSink;

const FOLLOW_EVERY: Duration = Duration::from_secs(1);
/// Members wait for the worker to begin the job.
const AWAIT_BEGIN_EVERY: Duration = Duration::from_millis(200);

pub enum Request {
    /// For tasks whose last owners have been fenced.
    HandOver(BTreeSet<String>),
    /// Tasks that the processor no longer has, and their files.
    TakeBack(BTreeSet<String>, FileSink),
    /// Follows once more, to the very last commit.
    Finish,
}

pub enum Report {
    /// With the changes that the worker is to commit, if this is the worker.
    Followed(JobView, Vec<Change>),
    Handover(Box<Handover>),
    Finished(JobView),
}

pub struct Follower<'a> {
    pub(super) setup: Setup<'a>,
    pub selection: Selection,
    pub(super) local: LocalState,
    pub(super) files: LocalFiles,
    /// The tasks that the processor has.
    pub(super) handed_over: BTreeSet<String>,
    pub(super) housekeeping: Option<Housekeeping>,
    /// Other members' queries whose files cannot be written here.
    given_up: BTreeSet<String>,
    owners: Owners,
}

/// The processor's end of the thread, which ends when this is dropped.
pub struct FollowerThread {
    requests: Sender<Request>,
    reports: Receiver<Result<Report>>,
}

impl<'a> Follower<'a> {
    /// Follows once, so that a call with the wrong options ends here, before it can disturb anything.
    pub fn open(setup: Setup<'a>, mut selection: Selection) -> Result<(Self, JobView)> {
        let (mut local, mut files) = (LocalState::open(setup.state)?, LocalFiles::default());
        files.earlier = local.state().map(Arc::new);
        let state = local.catch_up(setup.job, ReadLimit::Stable)?;
        if let Some(state) = state.as_ref().filter(|state| state.job.has_begun()) {
            selection.limit_to_first(state.job.built_in);
            if !setup.spread {
                selection.leave_out(state.outputs());
            }
        }
        let (handed_over, housekeeping, given_up, owners) = Default::default();
        let mut follower =
            Self { setup, selection, local, files, handed_over, housekeeping, given_up, owners };
        let view = follower.follow_to(state, ReadLimit::Stable)?;
        Ok((follower, view))
    }

    pub fn spawn<'scope>(mut self, scope: &'scope Scope<'scope, 'a>) -> Result<FollowerThread> {
        let ((requests, queue), (replies, reports)) = (mpsc::channel(), mpsc::channel());
        thread::Builder::new().name("follower".to_owned()).spawn_scoped(scope, move || {
            if let Err(fault) = self.serve(&queue, |report| drop(replies.send(Ok(report)))) {
                let _ = replies.send(Err(fault));
            }
        })?;
        Ok(FollowerThread { requests, reports })
    }

    fn serve(&mut self, requests: &Receiver<Request>, report: impl Fn(Report)) -> Result<()> {
        let mut followed = Instant::now();
        loop {
            let pause = if self.files.earlier.is_some() { FOLLOW_EVERY } else { AWAIT_BEGIN_EVERY };
            match requests.recv_timeout(pause.saturating_sub(followed.elapsed())) {
                Ok(Request::HandOver(tasks)) => report(Report::Handover(Box::new(self.hand_over(tasks)?))),
                Ok(Request::TakeBack(tasks, files)) => {
                    self.handed_over.retain(|task| !tasks.contains(task));
                    self.housekeeping.take_if(|_| tasks.contains(taxi_engine::SIDE_TASK));
                    self.files.sink.absorb(files);
                }
                Ok(Request::Finish) => report(Report::Finished(self.follow(ReadLimit::Fresh)?)),
                Err(RecvTimeoutError::Timeout) => {
                    let view = self.follow(ReadLimit::Stable)?;
                    let chores = match (&mut self.housekeeping, &view.state) {
                        (Some(housekeeping), Some(state)) => {
                            housekeeping.changes(self.setup.job, &self.local, state)?
                        }
                        _ => Vec::new(),
                    };
                    report(Report::Followed(view, chores));
                    followed = Instant::now();
                }
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
        }
    }

    fn follow(&mut self, limit: ReadLimit) -> Result<JobView> {
        self.setup.require_directory()?;
        let state = self.local.catch_up(self.setup.job, limit)?;
        self.follow_to(state, limit)
    }

    fn follow_to(&mut self, state: Option<JobState>, limit: ReadLimit) -> Result<JobView> {
        let (Setup { job, options, spread, .. }, state) = (self.setup, state.map(Arc::new));
        if let Some(state) = &state {
            checks::same_job(self.setup, state, &self.selection)?;
            // After a reset, the processor that takes over decides the options.
            if state.job.has_begun() {
                self.copy_results(state, limit)?;
            }
        }
        let mut tasks = self.selection.tasks();
        if spread || !tasks.is_subset(&self.handed_over) {
            // They are only for showing, and the last ones will do while the coordinator is away.
            if let Ok(owners) = Owners::ask(job, state.as_deref(), FOLLOW_EVERY) {
                self.owners = owners;
            }
        } else {
            self.owners = Owners::default();
        }
        tasks.extend(state.iter().flat_map(|state| state.tasks.keys().cloned()));
        let ends = if tasks.is_subset(&self.handed_over) { Vec::new() } else { job.ends(&options.topic)? };
        let has_files = |output: &Arc<Output>| {
            let task = task_of(&output.name);
            let is_copied = self.files.sink.has(output)
                && state.as_ref().is_some_and(|state| state.checkpoint(task).is_some());
            is_copied || self.handed_over.contains(task)
        };
        let filled = self.selection.outputs().into_iter().filter(has_files).collect();
        Ok(JobView {
            state,
            owners: self.owners.clone(),
            ends,
            queries: self.selection.query_outputs(),
            filled,
        })
    }

    fn copy_results(&mut self, state: &Arc<JobState>, limit: ReadLimit) -> Result<()> {
        if self.setup.spread {
            self.learn_of_others(state);
        }
        self.files.claim(self.setup, &self.selection, &self.local.position.topic_id, state)?;
        for output in self.selection.outputs() {
            let task = task_of(&output.name);
            if self.handed_over.contains(task) || state.checkpoint(task).is_none() {
                continue;
            }
            match self.files.catch_up(self.setup, &self.selection, state, &output, limit) {
                Err(fault) if self.selection.followed.contains(&output) && !is_transient(&fault) => {
                    self.give_up(&output, &fault)
                }
                outcome => outcome?,
            }
        }
        self.files.earlier = Some(Arc::clone(state));
        Ok(())
    }

    /// Follows the queries that are not in this member's list too.
    fn learn_of_others(&mut self, state: &JobState) {
        self.selection.followed.retain(|followed| state.outputs().any(|output| *output == **followed));
        for output in state.outputs() {
            let is_known = self.selection.query_outputs().iter().any(|known| known.name == output.name);
            if is_known || self.given_up.contains(&output.name) {
                continue;
            }
            match output.is_view.then(|| self.setup.directory.add_view(output, &self.selection)) {
                Some(Err(fault)) => self.give_up(output, &fault),
                _ => self.selection.followed.push(Arc::new(output.clone())),
            }
        }
    }

    /// A query that this member was not asked to run is no reason to stop those that it was.
    fn give_up(&mut self, output: &Output, fault: &anyhow::Error) {
        tracing::warn!(
            "not writing the files of {}, which is not among this processor's queries: {fault:#}",
            output.name
        );
        self.files.sink.split_off(|name| name == output.name);
        self.selection.followed.retain(|followed| followed.name != output.name);
        self.given_up.insert(output.name.clone());
    }
}

impl FollowerThread {
    pub fn request(&self, request: Request) {
        // If the thread has ended, its last report says why.
        let _ = self.requests.send(request);
    }

    pub fn poll(&self) -> Result<Option<Report>> {
        match self.reports.try_recv() {
            Err(TryRecvError::Empty) => Ok(None),
            report => report.map_err(|_| died())?.map(Some),
        }
    }

    pub fn wait(&self) -> Result<Report> {
        self.reports.recv().map_err(|_| died())?
    }
}

fn died() -> anyhow::Error {
    anyhow!("the thread that follows the job has died")
}
