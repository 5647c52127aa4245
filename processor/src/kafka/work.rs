//! The tasks that a processor runs: read, process, commit.

use std::collections::BTreeSet;
use std::mem;

use anyhow::Result;
use taxi_dashboard::Waiting;
use taxi_engine::Scan;
use taxi_state::Change;
use taxi_wire::Writer;

use super::assignment::Members;
use super::commit::KafkaCommit;
use super::rendezvous::Rendezvous;
use super::setup::Setup;
use super::takeover::Handover;
use super::topic_scan::{TopicScan, new_id};
use crate::committer::Committer;
use crate::monitor::Monitor;
use crate::selection::{Selection, task_of};
use crate::sinks::FileSink;

pub struct Work<'a> {
    setup: Setup<'a>,
    /// The one with the side task is first.
    pub scans: Vec<TopicScan<'a>>,
    rendezvous: Rendezvous,
    committer: Committer<KafkaCommit>,
    /// The task whose transactional id the commits have.
    pub writing_as: String,
}

impl<'a> Work<'a> {
    /// With no task yet.
    pub fn new(setup: Setup<'a>, members: Members, task: &str, writer: Writer) -> Result<Self> {
        let committer = Committer::start(KafkaCommit::new(setup, members, writer))?;
        Ok(Self {
            setup,
            scans: Vec::new(),
            rendezvous: Rendezvous::new(),
            committer,
            writing_as: task.to_owned(),
        })
    }

    pub fn write_as(&mut self, task: &str, writer: Writer) -> Result<()> {
        self.committer.pause()?.writer = writer;
        task.clone_into(&mut self.writing_as);
        Ok(())
    }

    /// Fails if another processor has taken the transactional id.
    pub fn prove(&mut self) -> Result<()> {
        Ok(self.committer.pause()?.writer.prove(&self.setup.job.state_topic())?)
    }

    pub fn tasks(&self) -> BTreeSet<String> {
        self.scans.iter().flat_map(|scan| scan.scan.engine.tasks()).map(str::to_owned).collect()
    }

    pub fn gain(&mut self, mut handover: Handover, selection: &Selection, members: Members) -> Result<()> {
        let restore = |stored| TopicScan::restore(self.setup, selection, &handover, stored);
        let mut scans = handover.scans.iter().map(restore).collect::<Result<Vec<_>>>()?;
        let mut commit = self.committer.pause()?;
        commit.ledger.gain(&mut handover);
        commit.files.absorb(mem::take(&mut handover.files));
        commit.members = members;
        drop((commit, handover));
        // A first commit proves the ownership, stores the options and rewrites the tables.
        scans.iter_mut().try_for_each(|scan| scan.commit(&mut self.committer))?;
        self.scans.append(&mut scans);
        self.scans.sort_by_key(|scan| !scan.scan.engine.has_side_outputs());
        self.rendezvous = Rendezvous::new();
        self.scans.iter_mut().for_each(|scan| scan.scan.read_freely());
        self.committer.wait()
    }

    /// Leaves these tasks at their last commit, and gives up their files.
    pub fn lose(&mut self, tasks: &BTreeSet<String>) -> Result<FileSink> {
        let mut commit = self.committer.pause()?;
        commit.ledger.lose(tasks);
        for TopicScan { scan, .. } in &mut self.scans {
            if scan.engine.tasks().any(|task| tasks.contains(task)) {
                scan.retain(new_id(), |task| !tasks.contains(task));
            }
        }
        self.scans.retain(|scan| scan.scan.engine.tasks().next().is_some());
        Ok(commit.files.split_off(|output| tasks.contains(task_of(output))))
    }

    /// Adds changes to the next commit, if this is still the job's worker.
    pub fn add_chores(&mut self, chores: Vec<Change>) -> Result<()> {
        if !chores.is_empty() && self.scans.iter().any(|scan| scan.scan.engine.has_side_outputs()) {
            self.committer.pause()?.ledger.chores.extend(chores);
        }
        Ok(())
    }

    /// Gives each scan a turn. True if there is more to do at once.
    pub fn step(&mut self, monitor: &mut Monitor) -> Result<bool> {
        let mut is_busy = false;
        for scan in &mut self.scans {
            is_busy |= scan.step(&mut self.committer, monitor)?;
        }
        self.rendezvous.poll(&mut self.scans)?;
        if self.committer.is_free()? {
            let mut overdue = Vec::new();
            for scan in &mut self.scans {
                overdue.extend(scan.overdue_since()?.map(|since| (since, scan)));
            }
            if let Some((_, scan)) = overdue.into_iter().min_by_key(|(since, _)| *since) {
                scan.commit(&mut self.committer)?;
                return Ok(true);
            }
        }
        Ok(is_busy)
    }

    /// Takes each scan's lag, has the files checked, and says what the first scan that waits is waiting for.
    pub fn look(&mut self, is_watched: bool) -> Result<Option<Waiting>> {
        let waits = self.scans.iter_mut().map(|scan| scan.look(is_watched)).collect::<Result<Vec<_>>>()?;
        self.committer.inspect()?;
        Ok(waits.into_iter().flatten().next())
    }

    pub fn commits_soon(&self) -> bool {
        self.scans.iter().any(TopicScan::commits_soon)
    }

    pub fn commits(&self) -> u64 {
        self.committer.commits()
    }

    /// Commits all that has been done, and writes the files.
    pub fn finish(mut self) -> Result<Vec<Scan>> {
        for scan in self.scans.iter_mut().filter(|scan| !scan.has_ended) {
            scan.commit_all(&mut self.committer)?;
        }
        self.committer.finish()?;
        Ok(self.scans.into_iter().map(|scan| scan.scan).collect())
    }
}
