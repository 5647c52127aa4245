//! Which tasks a processor is to run.
//!
//! The group `JOB` elects the worker, which has the side task. Its `--spread` decides about the queries: without the
//! flag it runs them all, and with it the group `JOB.tasks` shares them out among the members that have the flag too.

use std::collections::BTreeSet;

use anyhow::{Result, bail};
use taxi_engine::SIDE_TASK;
use taxi_wire::Error;

use super::membership::{Member, Membership};
use super::setup::Setup;

pub struct Assignment<'a> {
    setup: Setup<'a>,
    queries: Vec<String>,
    // Declared first, so that a worker without `--spread` that comes next finds this group without it.
    task_group: Option<Membership>,
    job_group: Membership,
}

/// What the transactions of a processor prove its ownership with.
#[derive(Clone)]
pub struct Members {
    pub job_group: Member,
    pub task_group: Option<Member>,
}

impl<'a> Assignment<'a> {
    pub fn join(setup: Setup<'a>, queries: Vec<String>) -> Result<Self> {
        let job_group = Membership::for_side_task(setup.job, setup.identity)?;
        Ok(Self { setup, queries, task_group: None, job_group })
    }

    /// The tasks to run now, given what the job's manifest last said of `--spread`.
    pub fn claim(&mut self, spread: Option<bool>) -> Result<BTreeSet<String>> {
        let Setup { job, identity, .. } = self.setup;
        let mut tasks = self.job_group.claim()?.clone();
        let is_worker = tasks.contains(SIDE_TASK);
        match &mut self.task_group {
            None if !self.setup.spread && is_worker => tasks.extend(self.queries.iter().cloned()),
            None if self.setup.spread && spread != Some(false) => {
                self.task_group = Some(Membership::for_queries(job, identity, &self.queries)?);
            }
            None => {}
            // That worker waits for this group to be empty.
            Some(_) if spread == Some(false) && !is_worker => {
                bail!(Error::Transient(format!("the worker of job {} runs without --spread now", job.name)));
            }
            Some(group) => {
                tasks.extend(group.claim()?.iter().filter(|_| is_worker || spread == Some(true)).cloned())
            }
        }
        Ok(tasks)
    }

    /// Says that nothing more will be committed for the tasks that the last claim lacked.
    pub fn release_others(&self) {
        self.task_group.iter().chain([&self.job_group]).for_each(Membership::release_others);
    }

    pub fn members(&self) -> Members {
        Members {
            job_group: self.job_group.member(),
            task_group: self.task_group.as_ref().map(Membership::member),
        }
    }
}
