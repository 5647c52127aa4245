//! A processor's life in a job: stand by, take over, work, and after any doubt start again from what is committed.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use taxi_cli::{is_transient, outlast, stop};
use taxi_dashboard::{Phase, Reason, Waiting};
use taxi_engine::{Destination, Engine, Merge, Task};
use taxi_ingest::ReadOptions;
use taxi_state::Digest;
use taxi_wire::{Coordinator, Error, PATIENCE, Role, Topic};

use super::checks;
use super::commit::{KafkaCommit, SourceUpdate};
use super::decode::Decoder;
use super::job::{Job, ReadLimit, SourceOffsets};
use super::local_files::{LocalFiles, Target};
use super::local_state::LocalState;
use super::membership::{Membership, instance_id};
use super::options::StreamOptions;
use super::position::Position;
use super::source::TopicSource;
use super::worker::Worker;
use crate::committer::Committer;
use crate::manifest::Manifest;
use crate::monitor::Monitor;
use crate::selection::Selection;
use crate::sinks::Directory;

/// How often a standby catches up, and how long a processor must have waited to call itself one.
const FOLLOW_EVERY: Duration = Duration::from_secs(1);
/// A job that is to end should not wait for ever on a misspelt topic.
const WAIT_FOR_TOPIC: Duration = Duration::from_secs(15);

pub struct KafkaRun<'a> {
    pub job: &'a Job,
    pub options: &'a StreamOptions,
    pub commit_interval: Option<Duration>,
    pub reading: &'a ReadOptions,
    pub selection: &'a Selection,
    pub directory: &'a Directory,
    pub state: &'a Path,
    pub monitor: &'a mut Monitor,
}

/// This machine's copies of what the job has committed.
struct Local {
    state: LocalState,
    files: LocalFiles,
}

impl KafkaRun<'_> {
    pub fn run(self) -> Result<()> {
        stop::catch_signals()?;
        let mut is_first = true;
        let ending = outlast(|| {
            let renewed = if std::mem::take(&mut is_first) { None } else { Some(self.job.renew()?) };
            let ending =
                KafkaRun { job: renewed.as_ref().unwrap_or(self.job), monitor: self.monitor, ..self }.term();
            // Whatever has failed for lack of the directory, all that it held can be rebuilt.
            let ending = ending.or_else(|fault| self.require_directory().and(Err(fault)));
            ending.inspect_err(|fault| self.monitor.recover(fault))
        })?;
        let Some((Task { engine, merge, .. }, finished)) = ending.flatten() else {
            tracing::info!("stopped");
            return Ok(());
        };
        self.monitor.end(&engine, finished, merge.waiting()).tell()
    }

    /// One membership of the group, from joining to leaving. Nothing in memory outlives one that fails.
    ///
    /// Returns the engine and whether the input ended, or `None` if the user stops it before it works.
    fn term(&mut self) -> Result<Option<(Task, bool)>> {
        let job = self.job;
        if self.await_input()?.is_none() {
            return Ok(None);
        }
        job.cluster.require(&[Coordinator::Groups, Coordinator::Transactions])?;
        let mut local = Local { state: LocalState::open(self.state)?, files: LocalFiles::default() };
        // A call with the wrong options ends here, before it can disturb anything.
        self.follow(&mut local)?;
        job.cluster.audit(&[(&self.options.topic, Role::Input)], false)?;
        job.prepare_topics(
            &self.selection.outputs(),
            local.state.manifest().is_some() || job.manifest()?.is_some(),
        )?;
        let membership = Membership::join(job, &instance_id(self.directory.path()))?;
        if !self.stand_by(&membership, &mut local)? {
            return Ok(None);
        }

        let mut writer = job.fence(&self.selection.outputs())?;
        let manifest = match self.take_over(&mut local) {
            Ok(Some(manifest)) => manifest,
            Ok(None) => return Ok(None),
            // To one that was frozen just now, its successor's commits look like damage.
            Err(refusal) if !is_transient(&refusal) => {
                return writer.prove(&job.state_topic()).map_err(Into::into).and(Err(refusal));
            }
            Err(error) => return Err(error),
        };
        let Local { state: LocalState { store, position, entries, .. }, files } = local;
        let committed = &manifest.source;
        let engine = Engine::restore(
            &self.selection.plans,
            manifest.progress.clone(),
            &entries,
            Destination::Kafka,
            &self.selection.formats(),
        )?;
        let merge = Merge::restore(&entries, committed.offsets.clone(), self.options.lateness)?;
        let mut task = Task::new(merge, engine, committed.since);
        let source = TopicSource::open(
            job,
            self.options,
            committed,
            Decoder::new(&committed.topic, self.reading, self.selection.columns()),
            &mut task.merge,
        )?;
        let run = committed.run;

        let mut committer = Committer::start(KafkaCommit {
            writer,
            member: membership.member(),
            job: job.name.clone(),
            files: files.sink,
            manifest,
            digest: Digest::of(&entries),
            store,
            position,
            flushed: Instant::now(),
        })?;
        drop(entries);
        // A first commit proves the ownership, stores the options and rewrites the tables.
        committer.submit(SourceUpdate::of(&task.merge, None), task.checkpoint()?)?;
        committer.wait()?;
        tracing::info!("working as job {}, run {run}, on {}", job.name, self.options.topic);
        self.monitor.work(&task.engine, task.merge.waiting());
        let (options, membership, monitor) = (self.options, &membership, &mut *self.monitor);
        let commit_interval = self.commit_interval;
        let finished =
            Worker { job, options, commit_interval, membership, source, task: &mut task, committer, monitor }
                .run()?;
        Ok(Some((task, finished)))
    }

    /// If the output directory is gone, makes it anew and ends the term, since its files and state are still open.
    fn require_directory(&self) -> Result<()> {
        if self.directory.is_gone() {
            self.directory.relock()?;
            bail!(Error::Transient(format!("{} was deleted or moved", self.directory.path().display())));
        }
        Ok(())
    }

    /// The input topic, once it exists. `None` if the user stops the wait.
    fn await_input(&mut self) -> Result<Option<Topic>> {
        let (name, cluster, started) = (&self.options.topic, &self.job.cluster, Instant::now());
        let mut topic = cluster.topic(name)?;
        if topic.is_none() {
            let command = cluster.command(&format!("taxi-producer publish FILE --topic {name}"));
            let message = format!(
                "waiting for the topic {name}; name yours with --topic, or put your file for FILE in `{command}`"
            );
            self.monitor.wait(Some(Waiting { reason: Reason::Topic, message, command: Some(command) }));
        }
        while topic.is_none() && !stop::requested() {
            let has_patience = !self.options.until_end || started.elapsed() < WAIT_FOR_TOPIC;
            ensure!(
                has_patience,
                "there is no topic {name} at {}; name yours with --topic",
                cluster.brokers()
            );
            stop::sleep(Duration::from_millis(100));
            topic = cluster.topic(name)?;
        }
        self.monitor.end_wait(Reason::Topic);
        Ok(topic)
    }

    /// Keeps the local copies warm until this processor is the one to work. False if the user stops it first.
    fn stand_by(&mut self, membership: &Membership, local: &mut Local) -> Result<bool> {
        let (joined, mut followed, mut announced) = (Instant::now(), Instant::now(), false);
        while !membership.is_owner()? && !stop::requested() {
            stop::sleep(Duration::from_millis(2));
            if followed.elapsed() >= FOLLOW_EVERY {
                if !announced
                    && self.job.cluster.members(&self.job.name, FOLLOW_EVERY).is_ok_and(|members| members > 1)
                {
                    tracing::info!("standing by: another processor has job {}", self.job.name);
                    self.monitor.enter(Phase::Standby);
                    announced = true;
                } else if !announced && joined.elapsed() >= PATIENCE {
                    let message =
                        format!("waiting for Kafka to let this processor into the group {}", self.job.name);
                    self.monitor.wait(Some(Waiting { reason: Reason::Kafka, message, command: None }));
                }
                self.follow(local)?;
                followed = Instant::now();
            }
        }
        Ok(!stop::requested())
    }

    fn follow(&mut self, local: &mut Local) -> Result<()> {
        self.require_directory()?;
        let earlier = local.state.manifest();
        let Some(manifest) = local.state.catch_up(self.job, ReadLimit::Stable)? else { return Ok(()) };
        let topic = &self.options.topic;
        checks::same_job(self.job, &manifest, topic, self.selection, &self.reading.fingerprint())?;
        self.monitor.follow(
            &manifest.progress,
            manifest.source.wait.map(|wait| wait.explain(&self.job.cluster, topic)),
        );
        // After a reset, the processor that takes over decides the options.
        if manifest.settings.is_empty() {
            Ok(())
        } else {
            self.copy_results(local, &manifest, earlier, ReadLimit::Stable)
        }
    }

    /// Behind the fence, brings the local copies to the job's last commit, and returns its manifest.
    fn take_over(&mut self, local: &mut Local) -> Result<Option<Manifest<SourceOffsets>>> {
        let (job, topic) = (self.job, &self.options.topic);
        let Some(input) = self.await_input()? else { return Ok(None) };
        let earlier = local.state.manifest();
        let mut manifest = match local.state.catch_up(job, ReadLimit::Final)? {
            Some(manifest) => {
                checks::same_job(job, &manifest, topic, self.selection, &self.reading.fingerprint())?;
                checks::can_resume(job, &manifest.source, &input)?;
                if let Some(from) = &self.options.from {
                    let reset = job.reset_command(&from.to_string());
                    tracing::info!("job {} has a checkpoint and resumes from it; {reset} moves it", job.name);
                }
                manifest
            }
            None => {
                let from = self.options.from.as_ref().unwrap_or(&Position::Earliest);
                Manifest::new(checks::begin(job, topic, &input, from, self.selection)?)
            }
        };
        checks::note_emptied_logs(job, &mut manifest, self.selection)?;
        manifest.settings = self.selection.settings();
        manifest.source.read_options = Some(self.reading.fingerprint());
        manifest.queries = self.selection.names();
        self.copy_results(local, &manifest, earlier, ReadLimit::Final)?;
        Ok(Some(manifest))
    }

    fn copy_results(
        &self,
        local: &mut Local,
        manifest: &Manifest<SourceOffsets>,
        earlier: Option<Manifest<SourceOffsets>>,
        limit: ReadLimit,
    ) -> Result<()> {
        let target = Target {
            state_topic_id: &local.state.position.topic_id,
            manifest,
            earlier: earlier.as_ref(),
            limit,
        };
        local.files.catch_up(self.job, self.directory, self.selection, &target)
    }
}
