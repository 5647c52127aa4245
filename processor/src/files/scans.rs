//! The tasks of a run over files. Those that are furthest behind read, and take in the others as they reach them.

use std::collections::BTreeSet;
use std::sync::Arc;

use anyhow::Result;
use taxi_engine::{Checkpoint, Destination, Engine, SIDE_TASK};
use taxi_queries::rows::Output;
use taxi_state::Entries;

use super::history::{InputHistory, Position};
use super::manifest::{FileScan, Source};
use crate::overview::Overview;
use crate::selection::Selection;

pub struct Scans {
    pub history: InputHistory,
    /// The tasks that read now, their engine, and their place.
    tasks: BTreeSet<String>,
    pub engine: Engine,
    pub position: Position,
    /// Those that wait for them, the nearest last.
    ahead: Vec<(FileScan, Engine)>,
    left_out: Vec<FileScan>,
    outputs: Vec<Arc<Output>>,
}

impl Scans {
    /// The tasks of the `scans`, which are in the order of their places, and which `source` no longer has.
    pub fn restore(
        source: Source,
        scans: Vec<FileScan>,
        selection: &Selection,
        entries: &Entries,
        destination: Destination,
    ) -> Result<Self> {
        let restore = |scan: FileScan| {
            let plans = selection.plans_of(|name| scan.tasks.contains(name));
            let mut engine =
                Engine::restore(&plans, scan.progress.clone(), entries, destination, &selection.formats())?;
            engine.retain(|task| scan.tasks.contains(task));
            anyhow::Ok((scan, engine))
        };
        let mut ahead = scans.into_iter().rev().map(restore).collect::<Result<Vec<_>>>()?;
        let (FileScan { tasks, position, .. }, engine) =
            ahead.pop().map_or_else(|| restore(FileScan::default()), Ok)?;
        let (Source { history, scans: left_out }, outputs) = (source, selection.query_outputs());
        let mut scans = Self { history, tasks, engine, position, ahead, left_out, outputs };
        scans.join_reached();
        Ok(scans)
    }

    /// Takes in the tasks that wait at this place.
    pub fn join_reached(&mut self) {
        while let Some((mut scan, engine)) = self.ahead.pop_if(|(scan, _)| scan.position == self.position) {
            // Those that were here first may have begun to close their windows, so it is their engine that goes on.
            let behind = std::mem::replace(&mut self.engine, engine);
            self.engine.absorb(behind);
            self.tasks.append(&mut scan.tasks);
        }
    }

    /// How many trips may be fed before other tasks join.
    pub fn batch_limit(&self) -> usize {
        let next = self
            .ahead
            .last()
            .map(|(scan, _)| scan.position)
            .filter(|next| next.stretch == self.position.stretch);
        let until_next =
            next.map_or(u64::MAX, |next| next.trips_done.saturating_sub(self.position.trips_done).max(1));
        (self.engine.batch_limit() as u64).min(until_next) as usize
    }

    /// All that is new in the engine, and where every task stands with it.
    pub fn checkpoint(&mut self, with_tables: bool) -> Result<(Source, Checkpoint)> {
        let checkpoint = self.engine.checkpoint(with_tables)?;
        let reading = FileScan {
            tasks: self.tasks.clone(),
            position: self.position,
            progress: checkpoint.progress.clone(),
        };
        let others = self.ahead.iter().map(|(scan, _)| scan).chain(&self.left_out).cloned();
        Ok((Source { history: self.history.clone(), scans: others.chain([reading]).collect() }, checkpoint))
    }

    /// With the counts of the tasks that read now.
    pub fn overview(&self) -> Overview<'_> {
        let ahead = self.ahead.iter().map(|(_, engine)| engine);
        Overview::new(self.outputs.clone(), [&self.engine].into_iter().chain(ahead).collect(), 0)
    }
}

/// Takes the selection's tasks out of `source`, in the order of their places. A new one stands at the start.
///
/// A query that none of the inputs can serve is only `chosen`. It keeps up with the job if it has so far, so that it
/// can begin with the first files that have its columns.
pub fn take(source: &mut Source, selection: &Selection, chosen: &BTreeSet<String>) -> Vec<FileScan> {
    let front = source.scans.iter().find(|scan| scan.tasks.contains(SIDE_TASK));
    let keeps_up = |task: &&String| front.is_none_or(|front| front.tasks.contains(*task));
    let mut tasks = selection.tasks();
    tasks.extend(chosen.iter().filter(keeps_up).cloned());
    let mut scans = source.split_off(|task| tasks.contains(task));
    tasks.retain(|task| scans.iter().all(|scan| !scan.tasks.contains(task)));
    scans.extend((!tasks.is_empty()).then(|| FileScan { tasks, ..FileScan::default() }));
    scans.sort_by_key(|scan| scan.position);
    scans
}
