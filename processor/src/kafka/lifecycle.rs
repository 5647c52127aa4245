//! The life of a processor in a job. After a passing fault it drops all that is in memory, and joins again.
//!
//! A signal ends it at any time, and so does an error that would not go away.

use std::{mem, thread};

use anyhow::Result;
use taxi_cli::{outlast, stop};
use taxi_dashboard::Reason;
use taxi_engine::SIDE_TASK;
use taxi_wire::{Coordinator, Role};

use super::checks;
use super::follower::Follower;
use super::processor::{Ending, Processor};
use super::setup::Setup;
use super::source::await_input;
use crate::monitor::Monitor;
use crate::selection::Selection;
use crate::summary::Outcome;

pub fn run(setup: Setup<'_>, selection: &Selection, monitor: &mut Monitor) -> Result<()> {
    stop::catch_signals()?;
    let mut is_first = true;
    let ending = outlast(|| {
        let renewed = if mem::take(&mut is_first) { None } else { Some(setup.job.renew()?) };
        let ending = live(Setup { job: renewed.as_ref().unwrap_or(setup.job), ..setup }, selection, monitor);
        // If the cause was a deleted output directory, the fault is a passing one: its files can be rebuilt.
        let ending = ending.or_else(|fault| setup.require_directory().and(Err(fault)));
        ending.inspect_err(|fault| monitor.recover(fault))
    })?;
    if let Some(Ending { outcome, scans, view }) = ending.flatten() {
        setup.directory.export(&view.filled, &selection.exports, true)?;
        if !scans.is_empty() || outcome == Outcome::Finished {
            return monitor.end(view.overview(&Vec::from_iter(&scans)), outcome).tell();
        }
    }
    tracing::info!("stopped");
    Ok(())
}

/// Waits for the input topic, checks the job's topics, and joins its groups. `None` if the user stops the wait.
fn live(setup: Setup<'_>, selection: &Selection, monitor: &mut Monitor) -> Result<Option<Ending>> {
    let Setup { job, options, .. } = setup;
    let input = await_input(&job.cluster, options, |waiting| monitor.wait(Some(waiting)))?;
    monitor.end_wait(Reason::Topic);
    let Some(input) = input else { return Ok(None) };
    job.cluster.require(&[Coordinator::Groups, Coordinator::Transactions])?;
    let (follower, view) = Follower::open(setup, selection.clone())?;
    let (selection, state) = (&follower.selection.clone(), view.state.as_deref());
    job.cluster.audit(&[(&options.topic, Role::Input)], false)?;
    checks::view_topics(job, state, selection)?;
    // Another member may have these for now, but it is this one's list that cannot be served.
    if let Some(state) = state.filter(|state| state.job.topic_id == input.id) {
        let side = state.position(SIDE_TASK).offsets;
        let apart = selection.tasks().into_iter().filter(|task| state.position(task).offsets != side);
        checks::queries_can_resume(job, state, &input, &apart.collect())?;
    }
    let is_in_use = |output: &_| state.is_some_and(|state| checks::has_used_topic(state, output));
    let (used, new): (Vec<_>, Vec<_>) = selection.outputs().into_iter().partition(|output| is_in_use(output));
    if state.is_some() {
        job.prepare_topics(&used, true)?;
    }
    if !new.is_empty() {
        job.prepare_topics(&new, false)?;
    }
    thread::scope(|scope| {
        Processor::join(setup, selection, monitor, (follower.spawn(scope)?, view))?.run().map(Some)
    })
}
