//! A processor for as long as its memberships last. It runs the tasks that it is assigned, and stands by for the rest.
//!
//! ```text
//! followed ──assigned──► fenced ──handed over──► running ──revoked──► followed
//! ```

use std::collections::BTreeSet;
use std::thread;
use std::time::Duration;

use anyhow::Result;
use taxi_cli::{is_transient, stop};
use taxi_engine::{SIDE_TASK, Scan};

use super::assignment::Assignment;
use super::display::{Display, Standing};
use super::fencing;
use super::follower::{FollowerThread, Report, Request};
use super::job_view::JobView;
use super::setup::Setup;
use super::takeover::Handover;
use super::work::Work;
use crate::monitor::Monitor;
use crate::selection::Selection;
use crate::summary::Outcome;

/// The longest sleep. Records and rebalances end it sooner.
const IDLE_TURN: Duration = Duration::from_millis(10);
/// The same while rows wait for their commit.
const PROMPT_TURN: Duration = Duration::from_millis(1);

pub struct Processor<'a> {
    setup: Setup<'a>,
    selection: &'a Selection,
    display: Display<'a>,
    view: JobView,
    /// The tasks that the groups have given it.
    assigned: BTreeSet<String>,
    takeover: Takeover,
    /// There is some whenever a task is assigned.
    work: Option<Work<'a>>,
    /// Declared after the work, so that the groups are left only once nothing more can be committed.
    assignment: Assignment<'a>,
    follower: FollowerThread,
}

/// How far it is with the tasks that are assigned and do not run yet.
#[derive(PartialEq)]
enum Takeover {
    /// There are none, or they were not free.
    Settled,
    Due,
    Requested,
    /// A task has been revoked since the request, so another member may have moved it on.
    Outdated,
}

/// How a processor's life has ended.
pub struct Ending {
    pub outcome: Outcome,
    pub scans: Vec<Scan>,
    pub view: JobView,
}

impl<'a> Processor<'a> {
    pub fn join(
        setup: Setup<'a>,
        selection: &'a Selection,
        monitor: &'a mut Monitor,
        (follower, view): (FollowerThread, JobView),
    ) -> Result<Self> {
        let (assignment, display) =
            (Assignment::join(setup, selection.names())?, Display::new(setup, monitor));
        let (assigned, takeover) = (BTreeSet::new(), Takeover::Settled);
        Ok(Self { setup, selection, display, view, assigned, takeover, work: None, assignment, follower })
    }

    /// Goes on until the user stops it or, if so told, the input ends.
    pub fn run(mut self) -> Result<Ending> {
        self.show()?;
        let outcome = loop {
            self.rebalance()?;
            if stop::requested() {
                break Outcome::Stopped;
            }
            while let Some(report) = self.poll_follower()? {
                self.hear(report)?;
            }
            self.request_takeover();
            let is_busy = self.work.as_mut().map_or(Ok(false), |work| work.step(self.display.monitor))?;
            if self.unfinished().is_some_and(|tasks| tasks.is_empty()) {
                break Outcome::Finished;
            }
            if self.display.monitor.is_due() {
                self.show()?;
            }
            if !is_busy {
                let commits_soon = self.work.as_ref().is_some_and(Work::commits_soon);
                thread::park_timeout(if commits_soon { PROMPT_TURN } else { IDLE_TURN });
            }
        };
        self.end(outcome)
    }

    fn running(&self) -> BTreeSet<String> {
        self.work.as_ref().map(Work::tasks).unwrap_or_default()
    }

    fn rebalance(&mut self) -> Result<()> {
        let assigned = self.assignment.claim(self.view.spread())?;
        if assigned == self.assigned {
            self.assignment.release_others();
            return Ok(());
        }
        let (gained, revoked) = (&assigned - &self.assigned, &self.assigned - &assigned);
        let lost = &revoked & &self.running();
        if let Some(work) = self.work.as_mut().filter(|_| !lost.is_empty()) {
            let files = work.lose(&lost)?;
            tracing::info!("giving up {}", spell(&lost));
            self.follower.request(Request::TakeBack(lost, files));
        }
        self.assignment.release_others();
        self.takeover = match self.takeover {
            Takeover::Settled | Takeover::Due => Takeover::Due,
            Takeover::Requested if revoked.is_empty() => Takeover::Requested,
            Takeover::Requested | Takeover::Outdated => Takeover::Outdated,
        };
        self.assigned = assigned;
        self.work.take_if(|_| self.assigned.is_empty());
        self.fence(&gained)
    }

    /// At once, even while a takeover is under way: that may be waiting for a transaction of the same last owner.
    fn fence(&mut self, gained: &BTreeSet<String>) -> Result<()> {
        // The worker always writes under the side task's id; see `fencing`.
        let has_id = !gained.contains(SIDE_TASK)
            && self.work.as_ref().is_some_and(|work| self.assigned.contains(&work.writing_as));
        let own_id =
            self.assigned.get(SIDE_TASK).or(gained.first()).or(self.assigned.first()).filter(|_| !has_id);
        // Without --spread, only the side task's id is ever used.
        let others = gained.iter().filter(|task| self.setup.spread && Some(*task) != own_id);
        let tasks: Vec<&str> = own_id.into_iter().chain(others).map(String::as_str).collect();
        match (own_id, fencing::fence(self.setup.job, &tasks)?, &mut self.work) {
            (Some(task), Some(writer), Some(work)) => work.write_as(task, writer)?,
            (Some(task), Some(writer), None) => {
                self.work = Some(Work::new(self.setup, self.assignment.members(), task, writer)?);
            }
            _ => {}
        }
        Ok(())
    }

    fn request_takeover(&mut self) {
        if self.takeover == Takeover::Due {
            let missing = &self.assigned - &self.running();
            self.takeover = if missing.is_empty() { Takeover::Settled } else { Takeover::Requested };
            if !missing.is_empty() {
                self.follower.request(Request::HandOver(missing));
            }
        }
    }

    fn poll_follower(&mut self) -> Result<Option<Report>> {
        let report = self.follower.poll();
        // If this processor was frozen and replaced, its successor's commits look like damage. Then the proof fails.
        if let (Err(refusal), Some(work)) = (&report, &mut self.work)
            && !is_transient(refusal)
        {
            work.prove()?;
        }
        report
    }

    fn hear(&mut self, report: Report) -> Result<()> {
        match report {
            Report::Followed(view, chores) => {
                self.view = view;
                if self.takeover == Takeover::Settled {
                    self.takeover = Takeover::Due;
                }
                self.work.as_mut().map_or(Ok(()), |work| work.add_chores(chores))
            }
            Report::Handover(handover) => self.take_over(*handover),
            Report::Finished(_) => Ok(()),
        }
    }

    fn take_over(&mut self, handover: Handover) -> Result<()> {
        let (tasks, run) = (BTreeSet::from_iter(handover.tasks.keys().cloned()), handover.run);
        let is_current = self.takeover == Takeover::Requested;
        // If nothing was free, it asks again after the follower's next round.
        self.takeover = if is_current && tasks.is_empty() { Takeover::Settled } else { Takeover::Due };
        let Some(work) = self.work.as_mut().filter(|_| is_current && !tasks.is_empty()) else {
            self.follower.request(Request::TakeBack(tasks, handover.files));
            return Ok(());
        };
        work.gain(handover, self.selection, self.assignment.members())?;
        let Setup { job, options, spread, .. } = self.setup;
        let which = if spread { format!(": {}", spell(&tasks)) } else { String::new() };
        tracing::info!("working as job {}, run {run}, on {}{which}", job.name, options.topic);
        self.display.work(&self.view, work);
        Ok(())
    }

    /// With `--until-end`, once its own scans have ended: the tasks that have yet to come as far.
    fn unfinished(&self) -> Option<BTreeSet<String>> {
        let scans = self.work.as_ref().map_or(&[][..], |work| &work.scans);
        if !self.setup.options.until_end || scans.iter().any(|scan| !scan.has_ended) {
            return None;
        }
        let (tasks, running) = (self.selection.tasks(), self.running());
        if !self.setup.spread {
            return (tasks == running).then(BTreeSet::new);
        }
        // Without a scan of its own, it cannot tell an empty topic from one whose producer has yet to start.
        let input_end = || Some(self.view.ends.iter().sum()).filter(|&end| end > 0);
        let end = scans.iter().map(|scan| scan.place()).max().or_else(input_end)?;
        Some(&self.view.unfinished(tasks, end) - &running)
    }

    fn show(&mut self) -> Result<()> {
        let awaited = self.unfinished().unwrap_or_default();
        let standing = Standing { view: &self.view, assigned: &self.assigned, awaited };
        self.display.show(&standing, self.work.as_mut().filter(|work| !work.scans.is_empty()))
    }

    fn end(self, outcome: Outcome) -> Result<Ending> {
        let Self { work, assignment, follower, view, mut takeover, .. } = self;
        let scans = work.map(Work::finish).transpose()?.unwrap_or_default();
        drop(assignment);
        // A standby's last round will do, and Kafka may be down.
        if scans.is_empty() && outcome == Outcome::Stopped {
            return Ok(Ending { outcome, scans, view });
        }
        while matches!(takeover, Takeover::Requested | Takeover::Outdated) {
            if let Report::Handover(handover) = follower.wait()? {
                follower.request(Request::TakeBack(handover.tasks.into_keys().collect(), handover.files));
                takeover = Takeover::Settled;
            }
        }
        follower.request(Request::Finish);
        loop {
            if let Report::Finished(view) = follower.wait()? {
                return Ok(Ending { outcome, scans, view });
            }
        }
    }
}

/// The names of tasks for people, who know the side task by its outputs.
pub fn spell(tasks: &BTreeSet<String>) -> String {
    let queries = tasks.iter().map(String::as_str).filter(|task| *task != SIDE_TASK);
    let side = taxi_queries::side_outputs::NAMES.into_iter().filter(|_| tasks.contains(SIDE_TASK));
    Vec::from_iter(queries.chain(side)).join(", ")
}
