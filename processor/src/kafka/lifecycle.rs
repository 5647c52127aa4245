//! The life of a processor in a job, as a state machine.
//!
//! ```text
//! Joining ──► StandingBy ──► TakingOver ──► Working ──► Ended
//!    ▲             │              │            │
//!    └─────────────┴──────────────┴────────────┘  a passing fault: drop all that is in memory
//! ```
//!
//! A signal ends it from any state, and so does an error that would not go away.

use std::mem;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use taxi_cli::{is_transient, outlast, stop};
use taxi_dashboard::{Reason, Waiting};
use taxi_engine::Task;
use taxi_ingest::ReadOptions;
use taxi_wire::registry::Registry;
use taxi_wire::{Coordinator, Error, PATIENCE, Role, Topic};

use super::checks;
use super::job::Job;
use super::local_files::LocalFiles;
use super::local_state::LocalState;
use super::membership::{Membership, instance_id};
use super::options::StreamOptions;
use super::restore::Local;
use super::source::await_input;
use super::worker::Worker;
use crate::manifest::Manifest;
use crate::monitor::Monitor;
use crate::selection::Selection;
use crate::sinks::Directory;
use crate::summary::Outcome;

/// How often a standby catches up, and how long a processor must have waited to call itself one.
const FOLLOW_EVERY: Duration = Duration::from_secs(1);

pub struct KafkaRun<'a> {
    pub job: &'a Job,
    pub options: &'a StreamOptions,
    pub commit_interval: Option<Duration>,
    pub reading: &'a ReadOptions,
    pub registry: Option<&'a Registry>,
    pub selection: &'a mut Selection,
    pub directory: &'a Directory,
    pub state: &'a Path,
    pub monitor: &'a mut Monitor,
}

enum State<'a> {
    /// Waits for the input topic, checks the job's topics, and joins its group.
    Joining,
    /// Follows the worker's commits until the group gives this processor the job.
    StandingBy(Membership, Box<Local>),
    /// Fences the last worker, and restores its last commit.
    TakingOver(Membership, Box<Local>),
    /// Reads, processes and commits.
    Working(Box<Worker<'a>>),
    Ended(Ending),
}

enum Ending {
    StoppedBeforeWork,
    AfterWork(Box<Task>, Outcome),
}

impl<'a> KafkaRun<'a> {
    pub fn run(self) -> Result<()> {
        stop::catch_signals()?;
        let mut is_first = true;
        let ending = outlast(|| {
            let renewed = if mem::take(&mut is_first) { None } else { Some(self.job.renew()?) };
            let job = renewed.as_ref().unwrap_or(self.job);
            let ending = KafkaRun { job, monitor: self.monitor, selection: self.selection, ..self }.live();
            // If the cause was a deleted output directory, the fault is a passing one: its files can be rebuilt.
            let ending = ending.or_else(|fault| self.require_directory().and(Err(fault)));
            ending.inspect_err(|fault| self.monitor.recover(fault))
        })?;
        match ending.unwrap_or(Ending::StoppedBeforeWork) {
            Ending::StoppedBeforeWork => {
                tracing::info!("stopped");
                Ok(())
            }
            Ending::AfterWork(task, outcome) => {
                self.directory.export(self.selection, true)?;
                self.monitor.end(&task.engine, outcome, task.merge.waiting()).tell()
            }
        }
    }

    /// Goes through the states once, with one membership of the group.
    fn live(&mut self) -> Result<Ending> {
        let mut state = State::Joining;
        loop {
            state = match state {
                State::Joining => self.join()?,
                State::StandingBy(membership, local) => self.stand_by(membership, local)?,
                State::TakingOver(membership, local) => self.take_over(membership, *local)?,
                State::Working(worker) => {
                    let (task, outcome) = worker.run(self.monitor)?;
                    State::Ended(Ending::AfterWork(Box::new(task), outcome))
                }
                State::Ended(ending) => return Ok(ending),
            }
        }
    }

    fn join(&mut self) -> Result<State<'a>> {
        let job = self.job;
        if self.await_input()?.is_none() {
            return Ok(State::Ended(Ending::StoppedBeforeWork));
        }
        job.cluster.require(&[Coordinator::Groups, Coordinator::Transactions])?;
        let mut local = Local { state: LocalState::open(self.state)?, files: LocalFiles::default() };
        // A call with the wrong options ends here, before it can disturb anything.
        self.follow(&mut local)?;
        job.cluster.audit(&[(&self.options.topic, Role::Input)], false)?;
        let manifest = local.state.manifest().map_or_else(|| job.manifest(), |own| Ok(Some(own)))?;
        if !manifest.as_ref().is_some_and(Manifest::has_begun) {
            checks::view_topics(job, self.selection)?;
        }
        job.prepare_topics(&self.selection.outputs(), manifest.is_some())?;
        Ok(State::StandingBy(Membership::join(job, &instance_id(self.directory.path()))?, Box::new(local)))
    }

    fn stand_by(&mut self, membership: Membership, mut local: Box<Local>) -> Result<State<'a>> {
        let (joined, mut followed, mut announced) = (Instant::now(), Instant::now(), false);
        while !membership.is_owner()? && !stop::requested() {
            stop::sleep(Duration::from_millis(2));
            if followed.elapsed() >= FOLLOW_EVERY {
                if !announced
                    && self.job.cluster.members(&self.job.name, FOLLOW_EVERY).is_ok_and(|members| members > 1)
                {
                    tracing::info!("standing by: another processor has job {}", self.job.name);
                    self.monitor.stand_by();
                    announced = true;
                } else if !announced && joined.elapsed() >= PATIENCE {
                    let message =
                        format!("waiting for Kafka to let this processor into the group {}", self.job.name);
                    self.monitor.wait(Some(Waiting { reason: Reason::Kafka, message, command: None }));
                }
                self.follow(&mut local)?;
                followed = Instant::now();
            }
        }
        if !stop::requested() {
            return Ok(State::TakingOver(membership, local));
        }
        drop(membership);
        if local.files.is_filled() {
            self.directory.export(self.selection, true)?;
        }
        Ok(State::Ended(Ending::StoppedBeforeWork))
    }

    fn take_over(&mut self, membership: Membership, mut local: Local) -> Result<State<'a>> {
        let job = self.job;
        let mut writer = job.fence(&self.selection.outputs())?;
        let Some(input) = self.await_input()? else { return Ok(State::Ended(Ending::StoppedBeforeWork)) };
        let manifest = match self.restore(&mut local, &input) {
            // If this processor was frozen and replaced, its successor's commits look like damage. Then the proof fails.
            Err(refusal) if !is_transient(&refusal) => {
                writer.prove(&job.state_topic())?;
                return Err(refusal);
            }
            manifest => manifest?,
        };
        let run = manifest.source.run;
        let mut worker = self.worker(local, manifest, writer, membership)?;
        // A first commit proves the ownership, stores the options and rewrites the tables.
        worker.commit_now()?;
        tracing::info!("working as job {}, run {run}, on {}", job.name, self.options.topic);
        Ok(State::Working(Box::new(worker)))
    }

    /// If the output directory is gone, makes it anew and starts over, since its files and state are still open.
    pub(super) fn require_directory(&self) -> Result<()> {
        if self.directory.is_gone() {
            self.directory.relock()?;
            bail!(Error::Transient(format!("{} was deleted or moved", self.directory.path().display())));
        }
        Ok(())
    }

    /// The input topic, once it exists. `None` if the user stops the wait.
    fn await_input(&mut self) -> Result<Option<Topic>> {
        let topic = await_input(&self.job.cluster, self.options, |waiting| self.monitor.wait(Some(waiting)))?;
        self.monitor.end_wait(Reason::Topic);
        Ok(topic)
    }
}
