use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, bail, ensure};
use rayon::prelude::*;
use taxi_dashboard::IndexWriter;
use taxi_ingest::OwnFiles;
use taxi_queries::Options;
use taxi_queries::rows::{Format, Output};

use super::export::write_parquet;
use super::recognise::is_result;
use super::{Export, ExportNames, ResultFile, is_at, replace_file, view_files};
use crate::selection::Selection;

/// Names the Kafka job and run that the files belong to, and in a further line each output that has a later run.
const OWNER_FILE: &str = ".job";
/// Holds the files of a run that cannot be resumed, until they are whole.
const STAGE: &str = ".unfinished";

/// An output directory, which no other processor can write for as long as this lives.
pub struct Directory {
    path: PathBuf,
    lock: Mutex<File>,
    stage: Option<PathBuf>,
    /// The run's inputs, which stay where they are whatever their names.
    inputs: Vec<PathBuf>,
    /// The names of the files that the run's views write.
    view_files: BTreeSet<String>,
}

impl Directory {
    pub fn lock(path: &Path) -> Result<Self> {
        let lock = Mutex::new(lock(path)?);
        // A run that was killed may have left its staging directory.
        let _ = fs::remove_dir_all(path.join(STAGE));
        Ok(Self { path: path.to_owned(), lock, stage: None, inputs: Vec::new(), view_files: BTreeSet::new() })
    }

    pub fn beside(mut self, inputs: Vec<PathBuf>) -> Self {
        self.inputs = inputs;
        self
    }

    /// Makes room for the selection's views, unless one would replace a file that no run has written.
    pub fn with_views(mut self, selection: &Selection) -> Result<Self> {
        for view in selection.views() {
            let names = self.vacant_names(&view.output, selection)?;
            self.view_files.extend(names);
        }
        Ok(self)
    }

    /// The same for another member's view, which may come at any time.
    pub fn add_view(&self, view: &Output, selection: &Selection) -> Result<()> {
        let names = self.vacant_names(view, selection)?;
        view_files::write(&self.path, &view_files::read(&self.path).into_iter().chain(names).collect())
    }

    fn vacant_names(&self, view: &Output, selection: &Selection) -> Result<Vec<String>> {
        let (listed, names) = (view_files::read(&self.path), selection.files_of(view));
        for name in &names {
            let file = self.path.join(name);
            let has_data = file.metadata().is_ok_and(|file| file.is_file() && file.len() > 0);
            ensure!(
                !has_data || listed.contains(name) || is_result(view, &file),
                "the view {} would overwrite {}, which is no result of an earlier run; move that file, rename the \
                 view, or give another --output",
                view.name,
                file.display()
            );
        }
        Ok(names)
    }

    /// Whether someone has deleted, moved or replaced the directory that was locked.
    pub fn is_gone(&self) -> bool {
        !is_at(&self.lock.lock().unwrap_or_else(PoisonError::into_inner), &self.path)
    }

    /// Makes and locks a directory that [is gone](Directory::is_gone) anew.
    pub fn relock(&self) -> Result<()> {
        *self.lock.lock().unwrap_or_else(PoisonError::into_inner) = lock(&self.path)?;
        Ok(())
    }

    /// Where the files are being written.
    pub fn path(&self) -> &Path {
        self.stage.as_deref().unwrap_or(&self.path)
    }

    /// The files that a run keeps current for one of its outputs.
    pub fn files(&self, output: &Arc<Output>, selection: &Selection) -> Result<Vec<ResultFile>> {
        let (mut files, names) =
            (vec![ResultFile::csv(output, self.path(), selection.headers)], ExportNames::of(output));
        if let Some(path) = names.lines(&selection.exports).map(|name| self.path().join(name)) {
            names.carry_over(self.path(), &path)?;
            files.push(ResultFile {
                output: Arc::clone(output),
                format: Format::JsonLines,
                path,
                header: String::new(),
            });
        }
        Ok(files)
    }

    /// For a run that is about to change its files in place: an earlier export must not pass for a current one.
    ///
    /// The Parquet files that it will write again are deleted. Other exports that it does not keep up are moved aside.
    pub fn retire_exports(&self, selection: &Selection) -> Result<()> {
        let mut keep = selection.file_names();
        for output in selection.outputs() {
            let name = ExportNames::of(&output).parquet;
            if keep.contains(&name) && is_result(&output, &self.path.join(&name)) {
                fs::remove_file(self.path.join(&name)).with_context(|| cannot_write(&self.path))?;
            }
            keep.retain(|kept| *kept != name);
        }
        keep.extend(self.result_names().into_iter().filter(|name| name.ends_with(".csv")));
        keep.extend(selection.spared_names());
        self.set_aside(&keep)
    }

    /// Writes the Parquet files of these outputs, if they are wanted. Hidden JSON Lines are deleted unless the run
    /// `can_go_on`.
    pub fn export(&self, outputs: &[Arc<Output>], exports: &[Export], can_go_on: bool) -> Result<()> {
        if outputs.is_empty() || !exports.contains(&Export::Parquet) {
            return Ok(());
        }
        tracing::info!("writing Parquet files");
        outputs.par_iter().try_for_each(|output| {
            let names = ExportNames::of(output);
            let Some(lines) = names.lines(exports) else { return Ok(()) };
            write_parquet(output, &self.path().join(lines), &self.path().join(&names.parquet))?;
            if *lines == names.hidden_jsonl && !can_go_on {
                fs::remove_file(self.path().join(lines)).with_context(|| cannot_write(&self.path))?;
            }
            Ok(())
        })
    }

    /// Every result that runs may have left in a directory, also those that were moved aside.
    pub fn results_in(path: &Path) -> OwnFiles {
        let entries = fs::read_dir(path).into_iter().flatten().flatten();
        let aside = entries.filter(|entry| entry.file_name().as_encoded_bytes().starts_with(b"previous-"));
        let (outputs, mut own) = (taxi_queries::outputs(&Options::default()), OwnFiles::default());
        for place in aside.map(|entry| entry.path()).chain([path.to_owned()]) {
            own.recognised.extend(view_files::read(&place).iter().map(|name| place.join(name)));
            for output in &outputs {
                for file in
                    names_of(output).map(|name| place.join(name)).into_iter().filter(|file| file.exists())
                {
                    if is_result(output, &file) { own.recognised.push(file) } else { own.named.push(file) }
                }
            }
        }
        own
    }

    /// Keeps any earlier results as they are until [`Directory::finish`]. Links and pipes are written in place.
    pub fn stage(&mut self) -> Result<()> {
        let names = self.result_names().into_iter().chain(self.view_files.iter().cloned());
        let earlier: Vec<_> = names.filter_map(|name| self.path.join(name).symlink_metadata().ok()).collect();
        if !earlier.is_empty() && earlier.iter().all(fs::Metadata::is_file) {
            let stage = self.path.join(STAGE);
            fs::create_dir(&stage).with_context(|| cannot_write(&self.path))?;
            self.stage = Some(stage);
        }
        Ok(())
    }

    pub fn is_staged(&self) -> bool {
        self.stage.is_some()
    }

    /// Puts the staged files in the place of the earlier ones.
    pub fn finish(&self) -> Result<()> {
        let Some(stage) = &self.stage else { return Ok(()) };
        let replace = |entry: &fs::DirEntry| {
            let path = self.path.join(entry.file_name());
            path.metadata()
                .map_or(Ok(()), |earlier| fs::set_permissions(entry.path(), earlier.permissions()))?;
            fs::rename(entry.path(), path)
        };
        let staged = fs::read_dir(stage).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        staged
            .and_then(|staged| staged.iter().try_for_each(replace))
            .with_context(|| cannot_write(&self.path))
    }

    /// Makes the directory `owner`'s. Results of anyone else's are moved aside, never deleted.
    ///
    /// Files with no known owner are kept if they `may_be_ours`: logs are checked against the checkpoint anyway.
    pub fn claim(&self, owner: &str, may_be_ours: bool) -> Result<()> {
        let path = self.path.join(OWNER_FILE);
        match fs::read_to_string(&path) {
            Ok(known) if known.lines().next() == Some(owner) => return Ok(()),
            Err(_) if may_be_ours => {}
            _ => self.set_aside(&[])?,
        }
        replace_file(&path, [owner.as_bytes(), b"\n"]).map(drop)
    }

    /// The same for outputs whose run is later than the owner's, after a reset of their own.
    pub fn claim_reruns(&self, reruns: &[(Arc<Output>, u64)]) -> Result<()> {
        let path = self.path.join(OWNER_FILE);
        let known = fs::read_to_string(&path).unwrap_or_default();
        let claims = reruns.iter().map(|(output, run)| (&**output, format!("{} run {run}", output.name)));
        let (outputs, lines): (Vec<&Output>, Vec<String>) =
            claims.filter(|(_, claim)| known.lines().skip(1).all(|line| line != claim)).unzip();
        if outputs.is_empty() {
            return Ok(());
        }
        self.set_aside_only(&outputs)?;
        replace_file(&path, [known.as_bytes(), (lines.join("\n") + "\n").as_bytes()]).map(drop)
    }

    /// Moves the files of these outputs into a new `previous-N` directory.
    pub fn set_aside_only(&self, outputs: &[&Output]) -> Result<()> {
        let (mut keep, theirs) =
            (self.result_names(), Vec::from_iter(outputs.iter().flat_map(|output| names_of(output))));
        keep.retain(|name| !theirs.contains(name));
        self.set_aside(&keep)
    }

    /// Moves the results that are here into a new `previous-N` directory, but for those with the names to `keep`.
    ///
    /// The files of the run's views count as results from then on.
    pub fn set_aside(&self, keep: &[String]) -> Result<()> {
        let is_movable = |file: &Path| {
            file.exists() && !self.inputs.iter().any(|input| taxi_ingest::is_same_file(input, file))
        };
        let names: Vec<_> = self
            .result_names()
            .into_iter()
            .filter(|name| !keep.contains(name) && is_movable(&self.path.join(name)))
            .collect();
        let mut places = (1..).map(|number| self.path.join(format!("previous-{number}")));
        let (moved, mut staying): (BTreeSet<_>, BTreeSet<_>) =
            view_files::read(&self.path).into_iter().partition(|name| names.contains(name));
        if let Some(aside) = places.find(|place| !place.exists()).filter(|_| !names.is_empty()) {
            let failed = || format!("cannot move earlier results to {}", aside.display());
            fs::create_dir(&aside).with_context(failed)?;
            view_files::write(&aside, &moved)?;
            for name in &names {
                fs::rename(self.path.join(name), aside.join(name)).with_context(failed)?;
            }
            let built_in = taxi_queries::outputs(&Options::default());
            let logs = built_in.iter().filter(|output| names.contains(&output.csv_file()));
            for name in logs.filter_map(|output| IndexWriter::file_names(output)).flatten() {
                // An earlier release wrote no index.
                let _ = fs::rename(self.path.join(&name), aside.join(&name));
            }
            tracing::info!("moved earlier results to {}: {}", aside.display(), names.join(", "));
        }
        staying.retain(|name| self.path.join(name).exists());
        view_files::write(&self.path, &(&staying | &self.view_files))
    }

    /// The name of every file that an earlier run may have written here.
    fn result_names(&self) -> Vec<String> {
        let built_in = taxi_queries::outputs(&Options::default());
        let built_in: Vec<_> = built_in.iter().flat_map(|output| names_of(output)).collect();
        let of_views =
            view_files::read(&self.path).into_iter().filter(|name| !built_in.contains(name)).collect();
        [built_in, of_views].concat()
    }
}

impl Drop for Directory {
    fn drop(&mut self) {
        let _ = self.stage.as_ref().map(fs::remove_dir_all);
    }
}

/// The name of each file that an output can have.
pub fn names_of(output: &Output) -> [String; 4] {
    let ExportNames { parquet, jsonl, hidden_jsonl } = ExportNames::of(output);
    [output.csv_file(), parquet, jsonl, hidden_jsonl]
}

fn lock(path: &Path) -> Result<File> {
    let failed = || cannot_write(path);
    fs::create_dir_all(path).with_context(failed)?;
    let lock = File::open(path).with_context(failed)?;
    match lock.try_lock() {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => {
            bail!("another processor is writing to {}; give each its own --output", path.display())
        }
        Err(TryLockError::Error(error)) => return Err(error).with_context(failed),
    }
    // Check that it is writable before the trips are read.
    tempfile::tempfile_in(path).with_context(failed)?;
    Ok(lock)
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write to the output directory {}", path.display())
}
