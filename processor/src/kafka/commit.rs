//! The commit of a Kafka job. The transaction is the commit point; files follow it, and so never hold an uncommitted row.

use std::collections::BTreeMap;
use std::thread;
use std::time::Duration;

use anyhow::Result;
use taxi_cli::fault;
use taxi_engine::{Checkpoint, SIDE_TASK};
use taxi_queries::rows::{Encoded, Encoder, Json, TableChanges};
use taxi_state::Change;
use taxi_wire::{Error, Outgoing, Writer, topics};

use super::assignment::Members;
use super::ledger::{Ledger, ScanUpdate};
use super::setup::Setup;
use crate::committer::Commit;
use crate::sinks::{FileSink, TableFiles};

/// A member that joins starts a new generation, which can fail a transaction through no fault of this one's.
const ATTEMPTS: u32 = 5;

pub struct KafkaCommit {
    pub writer: Writer,
    pub members: Members,
    pub ledger: Ledger,
    pub files: FileSink,
    job: String,
    input: String,
    /// The side task's offsets, which are those of the job's group.
    offsets: Vec<i64>,
}

/// The records that bring a table's topic up to date. One with no value is a tombstone.
struct TableRecords {
    topic: String,
    run: String,
    records: Vec<(String, Option<Vec<u8>>)>,
}

impl Commit for KafkaCommit {
    type ReadSoFar = ScanUpdate;

    fn commit(&mut self, mut checkpoint: Checkpoint, update: ScanUpdate) -> Result<()> {
        if update.tasks.contains(SIDE_TASK) {
            self.offsets.clone_from(&update.position.offsets);
        }
        let state = self.ledger.record(&mut checkpoint, update)?;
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
        fault::reach("finished");
        Ok(())
    }

    fn inspect(&mut self) -> Result<()> {
        self.require_intact_files()?;
        self.files.write_tables(false)
    }

    fn finish(&mut self) -> Result<()> {
        self.files.write_tables(true)
    }
}

impl KafkaCommit {
    pub fn new(setup: Setup<'_>, members: Members, writer: Writer) -> Self {
        let (job, input, (ledger, files, offsets)) =
            (setup.job.name.clone(), setup.options.topic.clone(), Default::default());
        Self { writer, members, ledger, files, job, input, offsets }
    }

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
        let (topic, run) = (topics::output(&self.job, name), self.ledger.run_of(name)?.to_string());
        Ok(TableRecords { topic, run, records: records.collect() })
    }

    fn transact(
        &mut self,
        logs: &BTreeMap<String, Encoded>,
        tables: &[TableRecords],
        state: &[Change],
    ) -> Result<()> {
        self.writer.begin()?;
        fault::reach("begun");
        for (name, log) in logs {
            let (topic, mut records) = (&topics::output(&self.job, name), log.records().peekable());
            let run = self.ledger.run_of(name)?.to_string();
            let header = Some((topics::RUN_HEADER, run.as_bytes()));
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
        for TableRecords { topic, run, records } in tables {
            let header = Some((topics::RUN_HEADER, run.as_bytes()));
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
        for (key, value) in state {
            self.writer.send(Outgoing {
                topic,
                key: Some(key),
                value: value.as_deref(),
                ..Outgoing::default()
            })?;
        }
        if self.ledger.has_side_task() {
            self.writer.send_offsets(&self.input, &self.offsets, self.members.job_group.generation()?)?;
        }
        self.writer.drain()?;
        // After the drain; see `fencing`. Only offsets can carry a generation, so it sends those of a topic of its own.
        if let (Some(member), Some(query)) = (&self.members.task_group, self.ledger.any_query()) {
            let topic = &topics::output(&self.job, query);
            let offset = self.writer.offset_after(topic).unwrap_or(0);
            self.writer.send_offsets(topic, &[offset], member.generation()?)?;
        }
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
        for name in logs.keys() {
            if let Some(offset) = self.writer.offset_after(&topics::output(&self.job, name)) {
                self.ledger.set_restore_point(name, offset);
            }
        }
        fault::reach("appended");
        self.files.write_tables(false)
    }
}
