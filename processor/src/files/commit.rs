//! The commit of a file run: the logs are written and synced first, and sled's batch is the commit point.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use taxi_cli::{Count, fault};
use taxi_state::{Digest, Store};

use super::START_OVER;
use super::history::InputHistory;
use crate::committer::Commit;
use crate::engine::{Checkpoint, Selection};
use crate::manifest::Manifest;
use crate::sinks::{Directory, LogFile, Output, replace_table};

pub struct FileCommit {
    /// Each output's path and header.
    files: BTreeMap<Output, (PathBuf, String)>,
    logs: BTreeMap<Output, LogFile>,
    manifest: Manifest<InputHistory>,
    digest: Digest,
    store: Option<Store>,
}

impl FileCommit {
    /// Cuts the logs back to the checkpoint. Those with no committed row are left alone until the first commit,
    /// so that an input that turns out to be unreadable destroys no earlier results.
    pub fn new(
        directory: &Directory,
        selection: &Selection,
        manifest: Manifest<InputHistory>,
        digest: Digest,
        store: Option<Store>,
    ) -> Result<Self> {
        let files: BTreeMap<_, _> = selection
            .outputs()
            .map(|output| (output, (directory.file(output), selection.header(output))))
            .collect();
        let mut logs = BTreeMap::new();
        for (&output, (path, header)) in files.iter().filter(|(output, _)| manifest.mark(**output).bytes > 0)
        {
            let log = LogFile::resume(path, header, &[manifest.mark(output)])?.with_context(|| {
                let (path, rows) = (path.display(), Count(manifest.progress.rows_of(output)));
                format!("{path} no longer holds the {rows} rows that the state has written; put it back, or, {START_OVER}")
            })?;
            logs.insert(output, log);
        }
        Ok(Self { files, logs, manifest, digest, store })
    }
}

impl Commit for FileCommit {
    type Position = InputHistory;

    fn commit(&mut self, mut checkpoint: Checkpoint, history: InputHistory) -> Result<()> {
        self.inspect()?;
        for (&output, (path, header)) in &self.files {
            if output.table().is_none() && !self.logs.contains_key(&output) {
                self.logs.insert(output, LogFile::create(path, header)?);
            }
        }
        for (output, rows) in &checkpoint.logs {
            let log = self.logs.get_mut(output).context("a table wrote to a log")?;
            log.append(rows.csv())?;
            if self.store.is_some() {
                log.sync()?;
            }
        }
        fault::reach("appended");
        if let Some(store) = &mut self.store {
            self.manifest.source = history;
            store.stage(self.manifest.record(&mut checkpoint, &mut self.digest)?);
            store.flush()?;
        }
        fault::reach("committed");
        for (kind, rows) in &checkpoint.tables {
            let (path, header) = &self.files[&Output::Query(*kind)];
            replace_table(path, header, rows)?;
        }
        fault::reach("finished");
        Ok(())
    }

    fn inspect(&mut self) -> Result<()> {
        let Some((output, _)) = self.logs.iter().find(|(_, log)| !log.is_intact()) else { return Ok(()) };
        let way_out = if self.store.is_some() { START_OVER } else { "run the same command again" };
        bail!(
            "{} was deleted or changed while it was being written; {way_out}",
            self.files[output].0.display()
        )
    }
}
