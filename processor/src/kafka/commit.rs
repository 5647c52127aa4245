//! The commit of a Kafka job. The transaction is the commit point; files and sled follow it, and so never hold
//! an uncommitted row.

use std::collections::BTreeMap;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;
use taxi_cli::fault;
use taxi_engine::{Checkpoint, Merge};
use taxi_queries::rows::{Encoded, Encoder, Json, TableChanges};
use taxi_state::{Change, Digest, Store};
use taxi_wire::{Error, Outgoing, Writer, topics};

use super::decode::Learnt;
use super::job::{RestorePoint, SourceOffsets};
use super::local_state::ChangelogPosition;
use super::membership::Member;
use super::wait::Wait;
use crate::committer::Commit;
use crate::manifest::Manifest;
use crate::sinks::{FileSink, TableFiles};

/// sled is only a copy here. With one batch a second, keys that every commit overwrites are written less often.
const FLUSH_EVERY: Duration = Duration::from_secs(1);
/// A standby that joins starts a new generation, which can fail a transaction through no fault of the worker's.
const ATTEMPTS: u32 = 5;

/// The part of a [`SourceOffsets`] that each checkpoint brings up to date.
#[derive(PartialEq)]
pub struct SourceUpdate {
    offsets: Vec<i64>,
    held: u64,
    wait: Option<Wait>,
    learnt: Learnt,
}

impl SourceUpdate {
    pub fn of(merge: &Merge, learnt: Learnt, wait: Option<Wait>) -> Self {
        Self { offsets: merge.offsets().to_vec(), held: merge.held(), wait, learnt }
    }
}

pub struct KafkaCommit {
    pub writer: Writer,
    pub member: Member,
    pub job: String,
    pub files: FileSink,
    pub manifest: Manifest<SourceOffsets>,
    pub digest: Digest,
    pub store: Store,
    pub position: ChangelogPosition,
    pub flushed: Instant,
}

/// The records that bring a table's topic up to date. One with no value is a tombstone.
struct TableRecords {
    topic: String,
    records: Vec<(String, Option<Vec<u8>>)>,
}

impl Commit for KafkaCommit {
    type ReadSoFar = SourceUpdate;

    fn commit(&mut self, mut checkpoint: Checkpoint, source: SourceUpdate) -> Result<()> {
        let SourceOffsets { offsets, held, wait, learnt, .. } = &mut self.manifest.source;
        (*offsets, *held, *wait, *learnt) = (source.offsets, source.held, source.wait, source.learnt);
        let state = self.manifest.record(&mut checkpoint, &mut self.digest)?;
        let mut tables = Vec::new();
        for (name, changes) in checkpoint.tables {
            tables.push(self.apply(&name, changes)?);
        }
        for attempt in 1.. {
            match self.transact(&checkpoint.logs, &tables, &state) {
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
        self.require_intact_files()?;
        self.write_files(&checkpoint.logs)?;
        fault::reach("appended");
        // Without an offset the copy reads this transaction again, which changes nothing.
        self.position.offset =
            self.writer.offset_after(&topics::state(&self.job)).unwrap_or(self.position.offset);
        self.store.stage(state.into_iter().chain([self.position.to_change()?]));
        if self.flushed.elapsed() >= FLUSH_EVERY {
            self.flush()?;
        }
        fault::reach("finished");
        Ok(())
    }

    fn inspect(&mut self) -> Result<()> {
        self.require_intact_files()?;
        self.files.write_tables(false)
    }

    fn finish(&mut self) -> Result<()> {
        self.files.write_tables(true)?;
        self.flush()
    }
}

impl KafkaCommit {
    /// Changes the table in memory. Its files follow only once the transaction has committed.
    fn apply(&mut self, name: &str, changes: TableChanges) -> Result<TableRecords> {
        let files = self.files.table(name)?;
        let (keys, table) = (files.apply(changes), files.table());
        let mut json = Json::new(table.output());
        let records = keys.into_iter().map(|key| {
            let value = table.get(&key).map(|row| {
                let mut line = Vec::new();
                json.encode(row, &mut line);
                line.pop();
                line
            });
            (key, value)
        });
        Ok(TableRecords { topic: topics::output(&self.job, name), records: records.collect() })
    }

    fn transact(
        &mut self,
        logs: &BTreeMap<String, Encoded>,
        tables: &[TableRecords],
        state: &[Change],
    ) -> Result<()> {
        let SourceOffsets { run, topic: input, offsets, .. } = &self.manifest.source;
        let run = run.to_string();
        let header = Some((topics::RUN_HEADER, run.as_bytes()));
        self.writer.begin()?;
        fault::reach("begun");
        for (name, log) in logs {
            let (topic, mut records) = (&topics::output(&self.job, name), log.records().peekable());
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
        for TableRecords { topic, records } in tables {
            for (key, value) in records {
                self.writer.send(Outgoing {
                    topic,
                    key: Some(key.as_bytes()),
                    value: value.as_deref(),
                    header,
                    ..Outgoing::default()
                })?;
            }
        }
        let topic = &topics::state(&self.job);
        for (index, (key, value)) in state.iter().enumerate() {
            let tracked = index + 1 == state.len();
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

    /// Starting again checks every file against the checkpoint, and rebuilds it from its topic.
    fn require_intact_files(&self) -> Result<()> {
        match self.files.damaged_log().or_else(|| self.files.tables.values().find_map(TableFiles::damaged)) {
            Some(path) => Err(Error::Transient(format!(
                "{} was deleted or changed, and must be rebuilt",
                path.display()
            ))
            .into()),
            None => Ok(()),
        }
    }

    fn write_files(&mut self, logs: &BTreeMap<String, Encoded>) -> Result<()> {
        self.files.append(logs, false)?;
        for log in self.files.logs.values().filter(|log| logs.contains_key(&log.spec.output.name)) {
            let name = &log.spec.output.name;
            // The offset is known only now, so it is the next manifest that stores it.
            if let Some(offset) = self.writer.offset_after(&topics::output(&self.job, name)) {
                self.manifest
                    .source
                    .restore_points
                    .insert(name.clone(), RestorePoint { checksum: log.checksum(), offset });
            }
        }
        self.files.write_tables(false)
    }

    fn flush(&mut self) -> Result<()> {
        self.flushed = Instant::now();
        Ok(self.store.flush()?)
    }
}
