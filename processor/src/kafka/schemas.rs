//! Brings the message reader the schemas that it asks for, without ever blocking the worker.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use taxi_ingest::{MessageReader, WriterSchema};
use taxi_wire::registry::{Lookup, Registry, RegistryError, Schema};

/// How long "no such schema" is believed. The schema may be registered later, or be restored.
const MISSING_FOR: Duration = Duration::from_secs(5);

pub struct SchemaSupply {
    registry: Registry,
    /// One at a time: the job cannot pass any of the messages that wait.
    lookup: Option<Lookup>,
    /// The ids that the registry lacked, and when, oldest first.
    missing: VecDeque<(u32, Instant)>,
}

impl SchemaSupply {
    pub fn new(registry: Registry) -> Self {
        Self { registry, lookup: None, missing: VecDeque::new() }
    }

    /// Whether the reader has what it needs for this message. If not, [`SchemaSupply::poll`] goes to get it.
    pub fn is_ready(&mut self, reader: &MessageReader, payload: &[u8]) -> bool {
        let Some(id) = reader.needed_schema(payload) else { return true };
        self.lookup.get_or_insert_with(|| Lookup::new(self.registry.clone(), id));
        false
    }

    /// Hands over a schema that has come.
    ///
    /// A refusal by a registry that has never answered is a wrong URL, login or certificate, which no waiting
    /// mends. After an answer it is likelier a passing fault of the registry's.
    pub fn poll(&mut self, reader: &mut MessageReader) -> Result<()> {
        while let Some(&(id, _)) = self.missing.front().filter(|(_, since)| since.elapsed() >= MISSING_FOR) {
            reader.forget_schema(id);
            self.missing.pop_front();
        }
        let Some(lookup) = &mut self.lookup else { return Ok(()) };
        let id = lookup.id();
        let schema = match (lookup.poll(), lookup.failure()) {
            (Some(schema), _) => schema,
            (None, Some(refusal @ RegistryError::Refused(_))) if !self.registry.has_answered() => {
                bail!("cannot get schema {id}: the schema registry at {} {refusal}", self.registry.url())
            }
            (None, _) => return Ok(()),
        };
        let schema = match &schema {
            Schema::Avro { text, references } => WriterSchema::Avro { text, references },
            Schema::Other(kind) => WriterSchema::Other(kind),
            Schema::Missing => {
                self.missing.push_back((id, Instant::now()));
                WriterSchema::Missing
            }
        };
        reader.add_schema(id, schema);
        self.lookup = None;
        Ok(())
    }

    /// The id of the schema that is being fetched.
    pub fn awaited(&self) -> Option<u32> {
        self.lookup.as_ref().map(Lookup::id)
    }

    /// Why it has not come.
    pub fn delay(&self) -> Option<String> {
        let failure = self.lookup.as_ref()?.failure().map_or("is slow to answer".into(), ToString::to_string);
        Some(format!("the schema registry at {} {failure}", self.registry.url()))
    }
}
