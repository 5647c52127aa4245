//! One query over files, into one file, with no state and no output directory.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use taxi_cli::{counted, input, stop};
use taxi_ingest::{Input, ReadOptions, Rejection, Report};
use taxi_queries::rows::{Csv, Format, Table};
use taxi_queries::{Plan, side_outputs};

use super::Pass;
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
        let inputs = taxi_ingest::open(self.inputs, self.reading)?;
        self.output.iter().try_for_each(|output| taxi_ingest::refuse_overwrite(&inputs, output))?;
        self.rejected.iter().try_for_each(|rejected| taxi_ingest::refuse_overwrite(&inputs, rejected))?;
        let inputs = input::without_copies(inputs, self.reading, |input| input)?;
        self.require_columns(&inputs)?;
        let mut pass = Pass::read(self.plan, &inputs, self.reading)?;
        self.require_columns(&inputs)?;
        let report = pass.report().clone();
        self.keep_rejections(&inputs, &report, pass.rejections())?;
        let rows = if self.plan.output.is_table() { self.table(&mut pass)? } else { self.log(&mut pass)? };
        let remarks = advice::remarks(self.plan, pass.statistics());
        let remark: String = remarks.iter().map(|remark| format!("; {remark}")).collect();
        tracing::info!("{}", input::account(&report));
        tracing::info!("{} written to {}{remark}", counted(rows, "row"), self.output_name());
        Ok(())
    }

    /// Asked again after the reading, because only that shows which keys a large JSON file has.
    fn require_columns(&self, inputs: &[Input]) -> Result<()> {
        selection::require_columns(self.plan, inputs, self.reading)
    }

    fn require_use(&self, pass: &Pass<'_>) -> Result<()> {
        let trips = pass.report().trips;
        let is_useless = trips > 0 && pass.statistics().unused >= trips;
        ensure!(!is_useless, advice::none_usable(trips, [self.plan].into_iter()));
        Ok(())
    }

    /// A useless answer leaves no file.
    fn table(&self, pass: &mut Pass<'_>) -> Result<u64> {
        let (mut table, changes) = (Table::new(&self.plan.output), pass.run(Format::Csv, |_| Ok(()))?);
        self.require_use(pass)?;
        let rows = table.apply(changes).len();
        self.write(|out| Ok(out.write_all(&table.encode(Format::Csv))?))?;
        Ok(rows as u64)
    }

    fn log(&self, pass: &mut Pass<'_>) -> Result<u64> {
        let mut rows = 0;
        self.write(|out| {
            pass.run(Format::Csv, |new| {
                rows += new.rows;
                Ok(out.write_all(new.lines(Format::Csv))?)
            })?;
            self.require_use(pass)
        })?;
        Ok(rows)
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
