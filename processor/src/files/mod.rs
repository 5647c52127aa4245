//! A run over files. With a state directory it resumes after a crash, and takes on new files as new stretches.

mod batches;
mod commit;
mod history;
mod manifest;
mod pass;
mod reset;
mod scans;
mod single_query;
mod stretch;

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Result, bail};
use taxi_cli::{input, listed, stop};
use taxi_dashboard::Phase;
use taxi_engine::Destination;
use taxi_ingest::{Input, ReadOptions};
use taxi_queries::rows::Output;
use taxi_state::{Digest, Entries, Store};
use taxi_wire::quote_path;

use crate::committer::{Committer, Pace};
use crate::manifest::{Conflict, Definition};
use crate::monitor::Monitor;
use crate::selection::Selection;
use crate::sinks::Directory;
use crate::summary::Outcome;
use commit::FileCommit;
use history::SourceFile;
use manifest::FileManifest;
pub use pass::Pass;
pub use reset::reset;
use scans::Scans;
pub use single_query::SingleQuery;
pub use stretch::Replay;
use stretch::StretchRun;

const START_OVER: &str = "to start over, delete the state directory or name another";

pub struct FileRun<'a> {
    pub inputs: Vec<Input>,
    pub reading: &'a ReadOptions,
    pub selection: Selection,
    pub directory: &'a Directory,
    pub state: Option<&'a Path>,
    pub monitor: &'a mut Monitor,
    pub replay: &'a mut dyn Replay,
}

impl FileRun<'_> {
    /// Runs to the end of the inputs, or until the user stops it.
    pub fn run(mut self) -> Result<Outcome> {
        let (store, entries, mut manifest) = self.recover()?;
        let run_before = manifest.have_run.clone();
        let (mut scans, stretches) = self.restore(&mut manifest, &entries, store.is_some())?;
        let digest = Digest::of(&entries);
        drop(entries);
        let mut committer =
            Committer::start(FileCommit::new(self.directory, &self.selection, manifest, digest, store)?)?;
        stop::catch_signals()?;
        self.monitor.work(&scans.overview());
        let mut unread: Vec<Option<Input>> = self.inputs.into_iter().map(Some).collect();
        let (mut outcome, mut pace) = (Outcome::Finished, Pace::new());
        // Other result files are moved aside, or they would be taken for answers to this input.
        let own_files = [self.selection.file_names(), self.selection.spared_names()].concat();
        let is_only_stretch = stretches.len() == 1;
        for members in stretches {
            self.monitor.enter(Phase::Reading);
            let inputs: Vec<Input> = members.iter().filter_map(|&at| unread[at].take()).collect();
            // Only a state needs to know its files again.
            let known = inputs.iter().filter(|_| self.state.is_some());
            known.clone().for_each(Input::hash_while_reading);
            let rows_before = scans.history.rows_before(scans.position.stretch);
            let Some(sorted) = input::sort(&inputs, rows_before, self.selection.columns(), self.reading)?
            else {
                tracing::info!("stopped while reading");
                return Ok(Outcome::Stopped);
            };
            // Only the reading shows which keys a large JSON file has. Another stretch may have what this one lacks.
            if is_only_stretch {
                self.selection.require_columns(&inputs, self.reading, &run_before)?;
            }
            let files = known.map(|input| SourceFile::identify(input, self.reading));
            scans.history.begin(scans.position.stretch, files.collect::<Result<_>>()?);
            if !self.directory.is_staged() {
                self.directory.set_aside(&own_files)?;
                self.directory.retire_exports(&self.selection)?;
            }
            self.monitor.enter(Phase::Working);
            let (scans, committer, pace) = (&mut scans, &mut committer, &mut pace);
            outcome = StretchRun { scans, committer, pace, monitor: self.monitor, replay: self.replay }
                .run(sorted)?;
            if outcome == Outcome::Stopped {
                break;
            }
            // With `--again`, a later stretch may have had the same file.
            members.into_iter().zip(inputs).for_each(|(at, input)| unread[at] = Some(input));
        }
        let (source, checkpoint) = scans.checkpoint(true)?;
        committer.submit(source, checkpoint, &mut pace)?;
        committer.finish()?;
        drop(committer);

        if outcome == Outcome::Finished {
            self.directory.export(
                &self.selection.outputs(),
                &self.selection.exports,
                self.state.is_some(),
            )?;
        }
        self.monitor.end(scans.overview(), outcome).tell()?;
        if outcome == Outcome::Finished {
            self.directory.set_aside(&own_files)?;
            self.directory.finish()?;
        }
        Ok(outcome)
    }

    /// The last checkpoint, or an empty one.
    fn recover(&mut self) -> Result<(Option<Store>, Entries, FileManifest)> {
        let Some(path) = self.state else { return Ok((None, Entries::new(), FileManifest::new())) };
        let (store, entries, mut manifest) = FileManifest::recover(path)?;
        let built_in = *manifest.built_in.get_or_insert(self.selection.built_in());
        self.selection.limit_to_first(built_in);
        if let Some(Conflict { cause, queries }) =
            Conflict::find(&self.selection, |name| manifest.definitions.get(name))
        {
            bail!(
                "the state in {} was made with other options: {cause}; use the same ones, rerun that with \
                 `taxi-processor reset --state {} --queries {queries}`, or, {START_OVER}",
                path.display(),
                quote_path(path),
            );
        }
        let stored = manifest.definitions.values().map(|definition| &definition.output);
        self.selection.leave_out(stored.filter(|output| manifest.have_run.contains(&output.name)));
        Ok((Some(store), entries, manifest))
    }

    /// The tasks that are to run, and the stretches that they are to read. The manifest learns of those that are new.
    fn restore(
        &mut self,
        manifest: &mut FileManifest,
        entries: &Entries,
        has_state: bool,
    ) -> Result<(Scans, Vec<Vec<usize>>)> {
        let (chosen, plans) = (self.selection.tasks(), self.selection.plans.clone());
        manifest.source.history.recognise(&mut self.inputs, self.reading)?;
        self.selection.fit(&self.inputs, self.reading, &manifest.have_run)?;
        let mut source = manifest.source.clone();
        let taken = scans::take(&mut source, &self.selection, &chosen);
        let (first, behind) = taken.first().map_or((0, String::new()), |scan| {
            (scan.position.stretch, listed(scan.tasks.iter().map(String::as_str), ", "))
        });
        let stretches = source.history.plan((first, &behind), &self.inputs, self.reading)?;
        if taken.first().map(|scan| scan.position) != taken.last().map(|scan| scan.position) {
            tracing::info!("catching up with the other queries: {behind}");
        }

        let is_new = |output: &&Output| !manifest.definitions.contains_key(&output.name);
        let new: Vec<&Output> =
            self.selection.plans.iter().map(|plan| &*plan.output).filter(is_new).collect();
        if !manifest.definitions.is_empty() {
            // What they wrote before a reset.
            self.directory.set_aside_only(&new)?;
        }
        let tasks: BTreeSet<&String> = taken.iter().flat_map(|scan| &scan.tasks).collect();
        let placed = plans.iter().filter(|plan| tasks.contains(&plan.output.name));
        manifest.definitions.extend(placed.map(|plan| (plan.name().to_owned(), Definition::of(plan))));
        let first_time = self.selection.names().into_iter().filter(|name| !manifest.have_run.contains(name));
        manifest.have_run.extend(Vec::from_iter(first_time));

        let destination = if has_state { Destination::FilesAndState } else { Destination::Files };
        Ok((Scans::restore(source, taken, &self.selection, entries, destination)?, stretches))
    }
}
