//! One query over files, into one file, with no state and no output directory.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, ensure};
use taxi_cli::{counted, input, stop};
use taxi_engine::BATCH;
use taxi_ingest::{Input, ReadOptions, Rejection, Report};
use taxi_queries::rows::{Csv, Format, Log, Table, TableChanges};
use taxi_queries::{Plan, Query, Stored, side_outputs};

use crate::sinks::replace_with;
use crate::{advice, selection};

pub struct SingleQuery<'a> {
    pub plan: &'a Plan,
    pub inputs: &'a [PathBuf],
    pub reading: &'a ReadOptions,
    /// `None` is standard output.
    pub output: Option<&'a Path>,
    pub rejected: Option<&'a Path>,
    pub headers: bool,
}

impl SingleQuery<'_> {
    pub fn answer(&self) -> Result<()> {
        let mut query = self.plan.restore(&Stored::new())?;
        let inputs = taxi_ingest::open(self.inputs, self.reading)?;
        self.output.iter().try_for_each(|output| taxi_ingest::refuse_overwrite(&inputs, output))?;
        self.rejected.iter().try_for_each(|rejected| taxi_ingest::refuse_overwrite(&inputs, rejected))?;
        let inputs = input::without_copies(inputs, self.reading, |input| input)?;
        self.require_columns(&inputs)?;
        let (report, rows) = if self.plan.output.is_table() {
            self.table(&inputs, &mut query)?
        } else {
            self.log(&inputs, &mut *query)?
        };
        let unused = query.statistics().unused;
        let remark = if unused > 0 {
            format!("; {} {}", counted(unused, "trip"), self.plan.unused_reason)
        } else {
            String::new()
        };
        tracing::info!("{}", input::account(&report));
        tracing::info!("{} written to {}{remark}", counted(rows, "row"), self.output_name());
        Ok(())
    }

    /// Asked again after the reading, because only that shows which keys a large JSON file has.
    fn require_columns(&self, inputs: &[Input]) -> Result<()> {
        selection::require_columns(self.plan, inputs, self.reading)
    }

    fn require_use(&self, query: &dyn Query, report: &Report) -> Result<()> {
        let is_useless = report.trips > 0 && query.statistics().unused >= report.trips;
        ensure!(!is_useless, advice::none_usable(report.trips, [self.plan].into_iter()));
        Ok(())
    }

    /// These tables do not depend on the order of the trips, so nothing is sorted or kept.
    fn table(&self, inputs: &[Input], query: &mut Box<dyn Query>) -> Result<(Report, u64)> {
        let shared = Mutex::new(&mut *query);
        let count = |trips: &[_]| shared.lock().unwrap_or_else(PoisonError::into_inner).unordered(trips);
        let mut scanned = input::read(inputs, |tick| {
            taxi_ingest::scan(inputs, self.plan.columns, self.reading, tick, &count)
        })?
        .context("stopped")?;
        self.require_columns(inputs)?;
        let report = scanned.report().clone();
        input::tell(&report);
        self.keep_rejections(inputs, &report, scanned.rejections())?;
        query.end_stretch(&mut Log::new(&self.plan.output, &[]));
        self.require_use(&**query, &report)?;
        let (mut table, mut changes) = (Table::new(&self.plan.output), TableChanges::new(true));
        let rows = query.changed_rows(&mut changes);
        table.apply(changes);
        self.write(|out| Ok(out.write_all(&table.encode(Format::Csv))?))?;
        Ok((report, rows as u64))
    }

    fn log(&self, inputs: &[Input], query: &mut dyn Query) -> Result<(Report, u64)> {
        let mut sorted = input::sort(inputs, 0, self.plan.columns, self.reading)?.context("stopped")?;
        self.require_columns(inputs)?;
        let report = sorted.report().clone();
        self.keep_rejections(inputs, &report, sorted.rejections())?;
        let (mut batch, mut log, mut rows, mut ended) =
            (Vec::new(), Log::new(&self.plan.output, &[Format::Csv]), 0, false);
        self.write(|out| {
            while !ended {
                ensure!(!stop::requested(), "stopped before the end, so the earlier file stays");
                sorted.next_batch(&mut batch, query.batch_limit().min(BATCH))?;
                query.trips(&batch, &mut log);
                ended = batch.is_empty() && query.end_stretch(&mut log);
                let new = log.take();
                out.write_all(new.lines(Format::Csv))?;
                rows += new.rows;
            }
            self.require_use(query, &report)
        })?;
        Ok((report, rows))
    }

    fn write(&self, rows: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let write = |out: &mut dyn Write| {
            if self.headers {
                out.write_all(Csv::header(&self.plan.output).as_bytes())?;
            }
            rows(out)?;
            anyhow::Ok(out.flush()?)
        };
        let written = match self.output {
            // An earlier answer stays until the new one is whole.
            Some(path) if can_replace(path) => {
                stop::catch_signals()?;
                replace_with(&path.canonicalize()?, |mut file| {
                    file.set_permissions(path.metadata()?.permissions())?;
                    write(&mut file)
                })
            }
            Some(path) => create(path).map_err(Into::into).and_then(|mut file| write(&mut file)),
            None => write(&mut io::stdout().lock()),
        };
        written.map_err(|error| match error.is::<io::Error>() {
            true => error.context(format!("cannot write {}", self.output_name())),
            false => error,
        })
    }

    fn output_name(&self) -> String {
        self.output.map_or("standard output".to_owned(), |path| path.display().to_string())
    }

    fn keep_rejections(
        &self,
        inputs: &[Input],
        report: &Report,
        rejections: impl Iterator<Item = Result<Rejection, taxi_ingest::Error>>,
    ) -> Result<()> {
        let beside = self.output.filter(|output| report.rejected > 0 && !output.starts_with("/dev"));
        let path = self
            .rejected
            .map(Path::to_owned)
            .or(beside.map(|output| output.with_file_name(side_outputs::rejected().csv_file())));
        if let Some(path) = &path {
            taxi_ingest::refuse_overwrite(inputs, path)?;
            // Only files that exist can be compared. An existing one is not truncated until the check has passed.
            if !path.exists() {
                create(path).with_context(|| format!("cannot write {}", path.display()))?;
            }
            ensure!(
                !self.output.is_some_and(|output| taxi_ingest::is_same_file(output, path)),
                "the results and the rejected rows would both go to {}; name another file with --rejected",
                path.display()
            );
            tracing::info!("rejected rows are in {}", path.display());
        }
        input::keep_rejections(rejections, path.as_deref())
    }
}

/// Whether this is a file that a new one can be renamed over: not a device, a mount or a hard link, nor in a
/// directory that is closed.
fn can_replace(path: &Path) -> bool {
    let has_room = |file: PathBuf| {
        let draft = tempfile::tempfile_in(file.parent()?).ok()?;
        let file = file.metadata().ok()?;
        Some(draft.metadata().ok()?.dev() == file.dev() && file.nlink() == 1)
    };
    path.is_file() && !path.starts_with("/dev") && path.canonicalize().ok().and_then(has_room) == Some(true)
}

/// Creates a file, and the directories that lead to it.
fn create(path: &Path) -> io::Result<File> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    File::create(path)
}
