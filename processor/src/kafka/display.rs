//! What a processor tells of itself and of its job, in the log and on the dashboard.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use anyhow::Result;
use taxi_dashboard::{Reason, TaskStatus, Waiting};
use taxi_engine::{SIDE_TASK, Scan};
use taxi_wire::PATIENCE;

use super::job_view::JobView;
use super::processor::spell;
use super::setup::Setup;
use super::wait::WORTH_TELLING;
use super::work::Work;
use crate::advice::{self, Notes, RowCounts};
use crate::monitor::Monitor;
use crate::overview::Overview;

/// How long a processor must have had no task to call itself a standby.
const STANDBY_AFTER: Duration = Duration::from_secs(1);
/// The share of late or unusable trips is judged only from this many on.
const TRIPS_BEFORE_ADVICE: u64 = 1000;

pub struct Display<'a> {
    setup: Setup<'a>,
    pub monitor: &'a mut Monitor,
    /// When it last had a task, or else joined.
    worked: Instant,
    is_standby: bool,
    /// When it last waited for no other member.
    unhindered: Instant,
    /// Where the run was at the last takeover.
    start: RowCounts,
    advised: [bool; 3],
    notes: Notes,
}

/// A processor's place in its job.
pub struct Standing<'a> {
    pub view: &'a JobView,
    pub assigned: &'a BTreeSet<String>,
    /// Other members' tasks that must end before this one can.
    pub awaited: BTreeSet<String>,
}

impl<'a> Display<'a> {
    pub fn new(setup: Setup<'a>, monitor: &'a mut Monitor) -> Self {
        let (now, (is_standby, start, advised, notes)) = (Instant::now(), Default::default());
        Self { setup, monitor, worked: now, is_standby, unhindered: now, start, advised, notes }
    }

    /// After each takeover.
    pub fn work(&mut self, view: &JobView, work: &Work<'_>) {
        let run = overview(view, work);
        (self.is_standby, self.start) = (false, RowCounts::of(&run));
        self.set_tasks(view, Some(work));
        self.monitor.work(&run);
    }

    pub fn show(&mut self, standing: &Standing<'_>, work: Option<&mut Work<'_>>) -> Result<()> {
        let Some(work) = work else {
            self.stand_by(standing);
            return Ok(());
        };
        let own_wait = work.look(self.monitor.is_watched())?;
        let (run, lag) = (overview(standing.view, work), work.scans.iter().map(|scan| scan.lag).max());
        self.worked = Instant::now();
        self.set_tasks(standing.view, Some(work));
        self.monitor.show(&run, lag.unwrap_or(0), work.commits());
        let waiting = own_wait.or(self.wait_for_others(standing, &work.tasks()));
        self.monitor.wait(waiting);
        // A job that is to end has all this in its summary.
        if !self.setup.options.until_end {
            self.advise(&run);
            self.notes.tell_new(&run);
        }
        Ok(())
    }

    fn stand_by(&mut self, standing: &Standing<'_>) {
        let (Setup { job, options, spread, .. }, view) = (self.setup, standing.view);
        if !self.is_standby && standing.assigned.is_empty() && self.worked.elapsed() >= STANDBY_AFTER {
            if view.owners.processors > 1 {
                let remark = match view.spread() {
                    Some(true) if spread => ", and this one has none of its tasks for now",
                    _ if spread && view.state.is_some() => ", and runs it without --spread",
                    _ => "",
                };
                tracing::info!("standing by: another processor has job {}{remark}", job.name);
                self.monitor.stand_by();
                self.is_standby = true;
            } else if self.worked.elapsed() >= PATIENCE {
                let message = format!("waiting for Kafka to let this processor into the group {}", job.name);
                self.monitor.wait(Some(Waiting { reason: Reason::Kafka, message, command: None }));
            }
        }
        let wait = view.state.as_ref().and_then(|state| state.position(SIDE_TASK).wait);
        let waiting = wait.map(|wait| wait.explain(&job.cluster, &options.topic));
        let waiting = waiting.or(self.wait_for_others(standing, &BTreeSet::new()));
        self.set_tasks(view, None);
        self.monitor.follow(&view.overview(&[]), waiting);
    }

    fn wait_for_others(&mut self, standing: &Standing<'_>, running: &BTreeSet<String>) -> Option<Waiting> {
        let (job, withheld) = (&self.setup.job.name, standing.assigned - running);
        let message = if !withheld.is_empty() && !self.setup.spread && standing.view.spread().is_some() {
            format!(
                "waiting for the processors of job {job} that have --spread to give up {}",
                spell(&withheld)
            )
        } else if !standing.awaited.is_empty() {
            format!(
                "waiting for the other processors of job {job} to come to the end with {}; one without --until-end \
                 does so only when the stretch is closed",
                spell(&standing.awaited)
            )
        } else {
            self.unhindered = Instant::now();
            return None;
        };
        (self.unhindered.elapsed() >= WORTH_TELLING).then_some(Waiting {
            reason: Reason::Members,
            message,
            command: None,
        })
    }

    /// Its own tasks are ahead of what the follower has seen.
    fn set_tasks(&mut self, view: &JobView, work: Option<&Work<'_>>) {
        let name = &self.setup.identity.name;
        let mut tasks =
            view.state.as_ref().map(|state| view.owners.statuses(state, &view.ends)).unwrap_or_default();
        for scan in work.iter().flat_map(|work| &work.scans) {
            for (plan, _) in scan.scan.engine.queries() {
                let status =
                    TaskStatus { query: plan.name().to_owned(), owner: Some(name.clone()), lag: scan.lag };
                match tasks.iter_mut().find(|task| task.query == status.query) {
                    Some(task) => *task = status,
                    None => tasks.push(status),
                }
            }
        }
        self.monitor.set_tasks(name, tasks);
    }

    /// Gives each piece of advice once.
    fn advise(&mut self, run: &Overview<'_>) {
        let progress = &run.progress;
        if progress.read() < TRIPS_BEFORE_ADVICE {
            return;
        }
        let all =
            [advice::lateness(progress), advice::unreadable(progress), advice::failure(run, &self.start)];
        for (advice, given) in all.iter().zip(&mut self.advised) {
            if let Some(advice) = advice.as_ref().filter(|_| !*given) {
                tracing::warn!("{advice}");
                *given = true;
            }
        }
    }
}

fn overview<'a>(view: &JobView, work: &'a Work<'_>) -> Overview<'a> {
    let scans: Vec<&Scan> = work.scans.iter().map(|scan| &scan.scan).collect();
    view.overview(&scans)
}
