//! Puts a whole job, or some of its queries, at the start of a new run.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use rdkafka::consumer::Consumer as _;
use taxi_engine::{Entries, SIDE_TASK, namespace};
use taxi_queries::rows::Output;
use taxi_state::{Change, Digest};
use taxi_wire::{Coordinator, Outgoing, PATIENCE, Writer, topics};

use super::job::{Job, ReadLimit, apply};
use super::manifests::{self, Index, JobManifest, JobState, Start, TaskManifest};
use super::membership::SESSION_TIMEOUT;
use super::{fencing, migration};

/// A job whose processors have all stopped.
pub struct StoppedJob<'a> {
    job: &'a Job,
    state: Option<&'a JobState>,
}

impl<'a> StoppedJob<'a> {
    /// A processor that was killed stays in its groups until its session ends, so only one that outlasts that is running.
    pub fn await_stop(job: &'a Job, state: Option<&'a JobState>) -> Result<Self> {
        job.cluster.require(&[Coordinator::Groups, Coordinator::Transactions])?;
        let was_spread = state.is_some_and(|state| state.job.spread.is_some());
        let (started, mut announced) = (Instant::now(), false);
        for group in [job.name.clone()].into_iter().chain(was_spread.then(|| job.task_group())) {
            while !job.cluster.group(&group, PATIENCE)?.members.is_empty() {
                if !std::mem::replace(&mut announced, true) {
                    tracing::info!(
                        "waiting to see whether the processors of job {} are still alive",
                        job.name
                    );
                }
                let may_be_dead = started.elapsed() < SESSION_TIMEOUT + Duration::from_secs(2);
                ensure!(
                    may_be_dead,
                    "job {} is running; stop its processors, standbys too, before a reset",
                    job.name
                );
                thread::sleep(Duration::from_millis(100));
            }
        }
        Ok(Self { job, state })
    }

    /// In one transaction: deletes the state and the tables' keys, and writes the new manifest and offsets.
    pub fn reset(&self, mut manifest: JobManifest, outputs: &[Arc<Output>]) -> Result<()> {
        let job = self.job;
        job.prepare_topics(&[], manifest.run > 1)?;
        let mut writer = self.fence(outputs)?;
        manifest.index = Index::new(job.offsets(&job.state_topic(), ReadLimit::Final)?.end, &Entries::new())?;
        let keys = entries(job, &job.state_topic(), |_| false)?.into_keys();
        let changes: Vec<Change> = keys.map(|key| (key, None)).chain([manifest.to_change()?]).collect();
        self.write(&mut writer, outputs.iter().map(|output| (&**output, manifest.run)), &changes)?;
        let outsider = job.consumer.client().group_metadata().context("the consumer has no group")?;
        writer.send_offsets(&manifest.topic, &manifest.start.offsets, outsider)?;
        Ok(writer.commit()?)
    }

    /// The same for the state and the tables of these queries alone. They begin at `start`, or else where the job did.
    pub fn reset_queries(&self, outputs: &[Arc<Output>], start: Option<&Start>) -> Result<()> {
        let (job, topic) = (self.job, self.job.state_topic());
        let mut writer = self.fence(outputs)?;
        let is_legacy = self.state.is_some_and(|state| state.legacy_digest.is_some());
        let mut entries = entries(job, &topic, |key| is_legacy || manifests::is_key(key))?;
        let stored: Entries;
        (stored, entries) = entries.into_iter().partition(|(key, _)| manifests::is_key(key));
        let mut state =
            job.decode(&stored)?.with_context(|| format!("{topic} has no checkpoint any more"))?;
        ensure!(
            state.legacy_digest.is_none_or(|digest| digest == Digest::of(&entries).sum()),
            "{topic} has lost part of the job's state; start over with {}",
            job.reset_command("earliest")
        );
        let mut changes = migration::migrate(job, &mut state, &mut entries)?;
        let is_theirs = |key: &Vec<u8>| outputs.iter().any(|output| namespace::of(key) == Some(&output.name));
        changes.extend(entries.into_keys().filter(is_theirs).map(|key| (key, None)));
        for Output { name, .. } in outputs.iter().map(Arc::as_ref) {
            let definition = state.tasks.get(name).and_then(|task| task.definition.clone());
            let task = TaskManifest::new(state.job.run, state.run_of(name) + 1, definition);
            changes.push(TaskManifest { start: start.cloned(), ..task }.to_change(name)?);
        }
        state.job.index = Index::new(job.offsets(&topic, ReadLimit::Final)?.end, &stored)?;
        changes.push(state.job.to_change()?);
        self.write(
            &mut writer,
            outputs.iter().map(|output| (&**output, state.run_of(&output.name) + 1)),
            &changes,
        )?;
        Ok(writer.commit()?)
    }

    /// Becomes the job's only writer, once all that earlier ones wrote to `outputs` is committed or aborted.
    fn fence(&self, outputs: &[Arc<Output>]) -> Result<Writer> {
        let spread = self.state.filter(|state| state.job.spread.is_some());
        let queries = spread.iter().flat_map(|state| state.tasks.keys().chain(&state.job.queries));
        let queries: BTreeSet<&str> = queries.map(String::as_str).filter(|task| *task != SIDE_TASK).collect();
        fencing::fence(self.job, &Vec::from_iter(queries))?;
        let writer = Writer::fence(&self.job.cluster, &self.job.state_topic())?;
        fencing::await_outcomes(self.job, None, outputs)?;
        Ok(writer)
    }

    /// Begins a transaction that changes the state, and empties each table in the name of the run that is to come.
    fn write<'o>(
        &self,
        writer: &mut Writer,
        outputs: impl Iterator<Item = (&'o Output, u64)>,
        changes: &[Change],
    ) -> Result<()> {
        let mut tables = Vec::new();
        for (output, run) in outputs.filter(|(output, _)| output.is_table()) {
            let topic = self.job.topic(output);
            tables.push((entries(self.job, &topic, |_| false)?, topic, run.to_string()));
        }
        writer.begin()?;
        for (rows, topic, run) in &tables {
            let header = Some((topics::RUN_HEADER, run.as_bytes()));
            for key in rows.keys() {
                writer.send(Outgoing { topic, key: Some(key), header, ..Outgoing::default() })?;
            }
        }
        let topic = &self.job.state_topic();
        for (key, value) in changes {
            writer.send(Outgoing {
                topic,
                key: Some(key),
                value: value.as_deref(),
                ..Outgoing::default()
            })?;
        }
        Ok(())
    }
}

/// The keys that have a value in a compacted topic. Values that are not wanted are left empty.
fn entries(job: &Job, topic: &str, wants_value: impl Fn(&[u8]) -> bool) -> Result<Entries> {
    let mut entries = Entries::new();
    job.consumer.scan(topic, job.offsets(topic, ReadLimit::Final)?, |record| {
        let value = record.value.map(|value| if wants_value(&record.key) { value } else { Vec::new() });
        apply(&mut entries, (record.key, value));
        anyhow::Ok(ControlFlow::Continue(()))
    })?;
    Ok(entries)
}
