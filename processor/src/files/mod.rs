//! A run over files. With a state directory it resumes after a crash, and takes on new files as new stretches.

mod batches;
mod commit;
mod history;
mod pass;
mod single_query;
mod stretch;

use std::mem;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use taxi_cli::{input, stop};
use taxi_dashboard::Phase;
use taxi_engine::{Destination, Engine};
use taxi_ingest::{Input, ReadOptions};
use taxi_state::{Digest, Entries, Store};

use crate::committer::Committer;
use crate::manifest::{self, Manifest};
use crate::monitor::Monitor;
use crate::selection::Selection;
use crate::sinks::Directory;
use crate::summary::Outcome;
use commit::FileCommit;
use history::{InputHistory, SourceFile};
pub use pass::Pass;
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
        let digest = Digest::of(&entries);
        let stretches = manifest.source.plan(&mut self.inputs, self.reading)?;

        manifest.adopt(&self.selection);
        self.selection.fit(&self.inputs, self.reading, &manifest.queries)?;
        let run_before = mem::replace(&mut manifest.queries, self.selection.names());
        let destination = if store.is_some() { Destination::FilesAndState } else { Destination::Files };
        let mut engine = Engine::restore(
            &self.selection.plans,
            manifest.progress.clone(),
            &entries,
            destination,
            &self.selection.formats(),
        )?;
        drop(entries);

        let mut history = manifest.source.clone();
        let mut committer =
            Committer::start(FileCommit::new(self.directory, &self.selection, manifest, digest, store)?)?;
        stop::catch_signals()?;
        self.monitor.work(&engine, 0);
        let mut unread: Vec<Option<Input>> = self.inputs.into_iter().map(Some).collect();
        let mut outcome = Outcome::Finished;
        // Other result files are moved aside, or they would be taken for answers to this input.
        let own_files = self.selection.file_names();
        for members in stretches {
            self.monitor.enter(Phase::Reading);
            let inputs: Vec<Input> = members.iter().filter_map(|&at| unread[at].take()).collect();
            // Only a state needs to know its files again.
            let known = inputs.iter().filter(|_| self.state.is_some());
            known.clone().for_each(Input::hash_while_reading);
            let Some(sorted) = input::sort(&inputs, history.rows, self.selection.columns(), self.reading)?
            else {
                tracing::info!("stopped while reading");
                return Ok(Outcome::Stopped);
            };
            // Only the reading shows which keys a large JSON file has.
            self.selection.require_columns(&inputs, self.reading, &run_before)?;
            let files = known.map(|input| SourceFile::identify(input, self.reading));
            history.begin(files.collect::<Result<_>>()?);
            if !self.directory.is_staged() {
                self.directory.set_aside(&own_files)?;
                self.directory.retire_exports(&self.selection)?;
            }
            self.monitor.enter(Phase::Working);
            let (engine, history, committer) = (&mut engine, &mut history, &mut committer);
            outcome = StretchRun { engine, history, committer, monitor: self.monitor, replay: self.replay }
                .run(sorted)?;
            if outcome == Outcome::Stopped {
                break;
            }
        }
        committer.finish(history, engine.checkpoint(true)?)?;

        if outcome == Outcome::Finished {
            self.directory.export(&self.selection, self.state.is_some())?;
        }
        self.monitor.end(&engine, outcome, 0).tell()?;
        if outcome == Outcome::Finished {
            self.directory.set_aside(&own_files)?;
            self.directory.finish()?;
        }
        Ok(outcome)
    }

    /// The last checkpoint, or an empty one.
    fn recover(&mut self) -> Result<(Option<Store>, Entries, Manifest<InputHistory>)> {
        let fresh = Manifest::new(InputHistory::default());
        let Some(path) = self.state else { return Ok((None, Entries::new(), fresh)) };
        let (store, mut entries) = match Store::open(path) {
            Err(damage @ taxi_state::Error::Damaged(..)) => bail!("{damage}; {START_OVER}"),
            opened => opened?,
        };
        let place = path.display();
        let manifest = match entries.remove(manifest::KEY) {
            Some(stored) => {
                Manifest::decode(&stored).with_context(|| format!("cannot use the state in {place}"))?
            }
            None => fresh,
        };
        ensure!(
            Digest::of(&entries).sum() == manifest.digest,
            "the state in {place} is damaged; {START_OVER}"
        );
        if let Some(conflict) = manifest.admit(&mut self.selection) {
            bail!(
                "the state in {place} was made with other options: {conflict}; use the same ones, or, {START_OVER}"
            );
        }
        Ok((Some(store), entries, manifest))
    }
}
