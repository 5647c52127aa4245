//! The commit of a Kafka job. The transaction is the commit point; files and sled follow it, and so never hold
//! an uncommitted row.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use taxi_cli::fault;
use taxi_state::{Change, Digest, Store};
use taxi_wire::{Error, Outgoing, Writer, topics};

use super::job::{RestorePoint, SourceOffsets};
use super::local_files::LocalFiles;
use super::local_state::ChangelogPosition;
use super::membership::Member;
use super::wait::Wait;
use crate::committer::Commit;
use crate::engine::Checkpoint;
use crate::manifest::Manifest;
use crate::merge::Merge;
use crate::sinks::{Output, replace_table};

/// sled is only a copy, and one batch a second spares it the keys that every commit overwrites.
const FLUSH_EVERY: Duration = Duration::from_secs(1);
/// A standby that joins starts a new generation, which can fail a transaction through no fault of the worker's.
const ATTEMPTS: u32 = 5;

/// Where one output goes.
pub struct Outlet {
    pub topic: String,
    pub path: PathBuf,
    pub header: String,
}

/// The part of a [`SourceOffsets`] that each checkpoint brings up to date.
#[derive(PartialEq)]
pub struct SourceUpdate {
    offsets: Vec<i64>,
    held: u64,
    wait: Option<Wait>,
}

impl SourceUpdate {
    pub fn of(merge: &Merge, wait: Option<Wait>) -> Self {
        Self { offsets: merge.offsets().to_vec(), held: merge.held(), wait }
    }
}

pub struct KafkaCommit {
    pub writer: Writer,
    pub member: Member,
    pub state_topic: String,
    pub outlets: BTreeMap<Output, Outlet>,
    pub files: LocalFiles,
    pub manifest: Manifest<SourceOffsets>,
    pub digest: Digest,
    pub store: Store,
    pub position: ChangelogPosition,
    pub flushed: Instant,
}

/// A table's changed keys, for its topic.
type TableChanges<'a> = (Output, Vec<(String, Option<&'a [u8]>)>);

impl Commit for KafkaCommit {
    type Position = SourceUpdate;

    fn commit(&mut self, mut checkpoint: Checkpoint, source: SourceUpdate) -> Result<()> {
        let SourceOffsets { offsets, held, wait, .. } = &mut self.manifest.source;
        (*offsets, *held, *wait) = (source.offsets, source.held, source.wait);
        let state = self.manifest.record(&mut checkpoint, &mut self.digest)?;
        let mut tables = Vec::new();
        for (kind, rows) in &checkpoint.tables {
            let copy = self.files.tables.get_mut(kind).context("a log was handed over as a table")?;
            tables.push((Output::Query(*kind), copy.replace(rows)));
        }
        for attempt in 1.. {
            match self.transact(&checkpoint, &tables, &state) {
                Err(error)
                    if attempt < ATTEMPTS && matches!(error.downcast_ref(), Some(Error::Abortable(_))) =>
                {
                    tracing::debug!("{error:#}; trying again");
                    self.writer.abort()?;
                    thread::sleep(Duration::from_millis(50) * attempt);
                }
                outcome => {
                    outcome?;
                    break;
                }
            }
        }
        fault::reach("committed");
        self.inspect()?;
        self.write_files(&checkpoint)?;
        fault::reach("appended");
        // Without an offset the copy reads this transaction again, which changes nothing.
        self.position.offset = self.writer.offset_after(&self.state_topic).unwrap_or(self.position.offset);
        self.store.stage(state.into_iter().chain([self.position.to_change()?]));
        if self.flushed.elapsed() >= FLUSH_EVERY {
            self.finish()?;
        }
        fault::reach("finished");
        Ok(())
    }

    /// Starting again checks every file against the checkpoint, and rebuilds it from its topic.
    fn inspect(&mut self) -> Result<()> {
        match self.outlets.iter().find(|(output, outlet)| !self.files.is_intact(**output, &outlet.path)) {
            Some((_, Outlet { path, .. })) => Err(Error::Transient(format!(
                "{} was deleted or changed, and must be rebuilt",
                path.display()
            ))
            .into()),
            None => Ok(()),
        }
    }

    fn finish(&mut self) -> Result<()> {
        self.flushed = Instant::now();
        Ok(self.store.flush()?)
    }
}

impl KafkaCommit {
    fn transact(
        &mut self,
        checkpoint: &Checkpoint,
        tables: &[TableChanges<'_>],
        state: &[Change],
    ) -> Result<()> {
        let SourceOffsets { run, topic: input, offsets, .. } = &self.manifest.source;
        let run = run.to_string();
        let header = Some((topics::RUN_HEADER, run.as_bytes()));
        self.writer.begin()?;
        fault::reach("begun");
        for (output, log) in &checkpoint.logs {
            let (topic, mut records) = (&self.outlets[output].topic, log.records().peekable());
            while let value @ Some(_) = records.next() {
                self.writer.send(Outgoing {
                    topic,
                    value,
                    header,
                    tracked: records.peek().is_none(),
                    ..Outgoing::default()
                })?;
            }
        }
        for (output, changes) in tables {
            let topic = &self.outlets[output].topic;
            for (key, value) in changes {
                self.writer.send(Outgoing {
                    topic,
                    key: Some(key.as_bytes()),
                    value: *value,
                    header,
                    ..Outgoing::default()
                })?;
            }
        }
        for (index, (key, value)) in state.iter().enumerate() {
            let (topic, tracked) = (&self.state_topic, index + 1 == state.len());
            self.writer.send(Outgoing {
                topic,
                key: Some(key),
                value: value.as_deref(),
                tracked,
                ..Outgoing::default()
            })?;
        }
        self.writer.send_offsets(input, offsets, self.member.generation()?)?;
        self.writer.drain()?;
        fault::reach("sent");
        Ok(self.writer.commit()?)
    }

    fn write_files(&mut self, checkpoint: &Checkpoint) -> Result<()> {
        for (output, rows) in &checkpoint.logs {
            let file = &mut self.files.logs.get_mut(output).context("a table wrote to a log")?.file;
            file.append(rows.csv())?;
            // The offset is known only now, so it is the next manifest that stores it.
            if let Some(offset) = self.writer.offset_after(&self.outlets[output].topic) {
                self.manifest
                    .source
                    .anchors
                    .insert(output.name().to_owned(), RestorePoint { mark: file.mark(), offset });
            }
        }
        for (kind, rows) in &checkpoint.tables {
            let Outlet { path, header, .. } = &self.outlets[&Output::Query(*kind)];
            self.files.table_bytes.insert(*kind, replace_table(path, header, rows)?);
        }
        Ok(())
    }
}
