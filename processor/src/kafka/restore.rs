//! How a processor comes by the job's last commit: a little behind it as a standby, and exactly as the new worker.

use std::time::Instant;

use anyhow::Result;
use taxi_engine::{Destination, Engine, Merge, Task};
use taxi_queries::Plan;
use taxi_state::Digest;
use taxi_wire::{Topic, Writer};

use super::checks;
use super::columns::ColumnCheck;
use super::commit::KafkaCommit;
use super::decode::Decoder;
use super::job::{ReadLimit, SourceOffsets};
use super::lifecycle::KafkaRun;
use super::local_files::{LocalFiles, Target};
use super::local_state::LocalState;
use super::membership::Membership;
use super::position::Position;
use super::source::TopicSource;
use super::worker::Worker;
use crate::committer::Committer;
use crate::manifest::Manifest;

/// This machine's copies of what the job has committed.
pub struct Local {
    pub state: LocalState,
    pub files: LocalFiles,
}

impl<'a> KafkaRun<'a> {
    /// Brings the local copies up to what another processor has committed so far.
    pub(super) fn follow(&mut self, local: &mut Local) -> Result<()> {
        self.require_directory()?;
        let earlier = local.state.manifest();
        let Some(manifest) = local.state.catch_up(self.job, ReadLimit::Stable)? else { return Ok(()) };
        let topic = &self.options.topic;
        checks::same_job(self.job, &manifest, topic, self.selection, self.reading)?;
        self.monitor.follow(
            &manifest.progress,
            manifest.source.wait.map(|wait| wait.explain(&self.job.cluster, topic)),
        );
        // After a reset, the processor that takes over decides the options.
        if manifest.has_begun() {
            self.copy_results(local, &manifest, earlier, ReadLimit::Stable)
        } else {
            Ok(())
        }
    }

    /// Behind the fence, brings the local copies to the job's last commit, and returns its manifest.
    pub(super) fn restore(&mut self, local: &mut Local, input: &Topic) -> Result<Manifest<SourceOffsets>> {
        let (job, topic) = (self.job, &self.options.topic);
        let earlier = local.state.manifest();
        let mut manifest = match local.state.catch_up(job, ReadLimit::Final)? {
            Some(mut manifest) => {
                checks::same_job(job, &manifest, topic, self.selection, self.reading)?;
                checks::can_resume(job, &manifest.source, input)?;
                if !manifest.has_begun() {
                    // A reset that found no checkpoint could not know the topics of the views.
                    let views = self.selection.views().map(|view| &*view.output);
                    manifest.source.run = manifest.source.run.max(job.last_run(views)? + 1);
                }
                if let Some(from) = &self.options.from {
                    let reset = job.reset_command(&from.to_string());
                    tracing::info!("job {} has a checkpoint and resumes from it; {reset} moves it", job.name);
                }
                manifest
            }
            None => {
                let from = self.options.from.as_ref().unwrap_or(&Position::Earliest);
                Manifest::new(checks::begin(job, topic, input, from, self.selection)?)
            }
        };
        checks::note_emptied_logs(job, &mut manifest, self.selection)?;
        manifest.adopt(self.selection);
        manifest.source.read_options = Some(self.reading.fingerprint());
        manifest.queries = self.selection.names();
        self.copy_results(local, &manifest, earlier, ReadLimit::Final)?;
        Ok(manifest)
    }

    /// A worker that goes on from the restored copies.
    pub(super) fn worker(
        &self,
        Local { state, files }: Local,
        manifest: Manifest<SourceOffsets>,
        writer: Writer,
        membership: Membership,
    ) -> Result<Worker<'a>> {
        let Self { job, options, commit_interval, .. } = *self;
        let (LocalState { store, position, entries, .. }, committed) = (state, &manifest.source);
        let (plans, formats) = (&self.selection.plans, self.selection.formats());
        let engine =
            Engine::restore(plans, manifest.progress.clone(), &entries, Destination::Kafka, &formats)?;
        let merge = Merge::restore(&entries, committed.offsets.clone(), options.lateness)?;
        let mut task = Task::new(merge, engine, committed.since);
        let required = self.selection.views().flat_map(Plan::required).collect();
        let wanted = self.selection.views().flat_map(|view| view.columns).collect();
        let is_new = manifest.progress.read() == 0;
        let check =
            self.selection.script.clone().map(|script| ColumnCheck::new(script, required, wanted, is_new));
        let decoder = Decoder::new(job, committed, self.reading, self.registry, self.selection.columns());
        let decoder = decoder.advising(plans).checking(check);
        let mut source = TopicSource::open(job, options, committed, decoder, &mut task.merge)?;
        if is_new {
            // Before the first commit, which would hold the job to these views.
            source.look_ahead()?;
        }
        let committer = Committer::start(KafkaCommit {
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
        Ok(Worker { options, commit_interval, source, task, committer, membership })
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
