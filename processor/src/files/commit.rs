//! The commit of a file run: the logs are written and synced first, and sled's batch is the commit point.

use anyhow::{Context, Result, bail};
use taxi_cli::{Count, fault};
use taxi_engine::Checkpoint;
use taxi_queries::rows::{Format, Output};
use taxi_state::{Digest, Store};

use super::START_OVER;
use super::manifest::{FileManifest, Source};
use crate::committer::Commit;
use crate::selection::Selection;
use crate::sinks::{Directory, ExportNames, FileSink, LogFile, ResultFile, TableFiles};

pub struct FileCommit {
    files: FileSink,
    /// The files of logs with no committed row, until the first commit.
    to_create: Vec<ResultFile>,
    manifest: FileManifest,
    digest: Digest,
    store: Option<Store>,
}

impl FileCommit {
    /// Cuts the logs back to the checkpoint. Those with no committed row are left alone until the first commit,
    /// so that an input that turns out to be unreadable destroys no earlier results.
    pub fn new(
        directory: &Directory,
        selection: &Selection,
        manifest: FileManifest,
        digest: Digest,
        store: Option<Store>,
    ) -> Result<Self> {
        let (mut files, mut to_create) = (FileSink::default(), Vec::new());
        for output in selection.outputs() {
            let (specs, checksum) = (directory.files(&output, selection)?, manifest.checksum(&output));
            if output.is_table() {
                files.tables.insert(output.name.clone(), TableFiles::new(&output, specs));
            } else if checksum.bytes == 0 {
                to_create.extend(specs);
            } else {
                if selection.exports.is_empty() {
                    refuse_to_end_export(directory, &output)?;
                }
                for spec in specs {
                    let log = LogFile::resume(&spec, &[checksum])?;
                    let log = log.with_context(|| lacks_rows(&spec, manifest.source.rows_of(&output)))?;
                    files.logs.insert(spec.path, log);
                }
            }
        }
        Ok(Self { files, to_create, manifest, digest, store })
    }
}

/// Rows that are committed without `--export` can never be exported, so leaving the flag out must be on purpose.
fn refuse_to_end_export(directory: &Directory, output: &Output) -> Result<()> {
    let ExportNames { jsonl, hidden_jsonl, .. } = ExportNames::of(output);
    let found = [jsonl, hidden_jsonl].into_iter().find(|name| directory.path().join(name).exists());
    let Some(name) = found else { return Ok(()) };
    bail!(
        "the state has exported its results so far, as {name} shows, and could not do so again after a run without \
         --export; give that flag, or delete the .jsonl files in {}, hidden ones too, to end the export",
        directory.path().display()
    )
}

fn lacks_rows(spec: &ResultFile, rows: u64) -> String {
    let (path, rows) = (spec.path.display(), Count(rows));
    if spec.format == Format::Csv || spec.path.exists() {
        return format!(
            "{path} no longer holds the {rows} rows that the state has written; put it back, or, {START_OVER}"
        );
    }
    format!(
        "--export cannot begin partway: the state has written {rows} rows of {}, and there is no {path} that holds them; \
         leave out --export, or, {START_OVER}",
        spec.output.name
    )
}

impl Commit for FileCommit {
    type ReadSoFar = Source;

    fn commit(&mut self, mut checkpoint: Checkpoint, source: Source) -> Result<()> {
        self.inspect()?;
        for spec in self.to_create.drain(..) {
            self.files.logs.insert(spec.path.clone(), LogFile::create(&spec)?);
        }
        self.files.append(&checkpoint.logs, self.store.is_some())?;
        fault::reach("appended");
        if let Some(store) = &mut self.store {
            self.manifest.source = source;
            store.stage(self.manifest.record(&mut checkpoint, &mut self.digest)?);
            store.flush()?;
        }
        fault::reach("committed");
        for (name, changes) in checkpoint.tables {
            self.files.table(&name)?.apply(changes);
        }
        self.files.write_tables(false)?;
        fault::reach("finished");
        Ok(())
    }

    fn inspect(&mut self) -> Result<()> {
        let Some(path) = self.files.damaged_log() else { return Ok(()) };
        let way_out = if self.store.is_some() { START_OVER } else { "run the same command again" };
        bail!("{} was deleted or changed while it was being written; {way_out}", path.display())
    }

    fn finish(&mut self) -> Result<()> {
        self.files.write_tables(true)
    }
}
