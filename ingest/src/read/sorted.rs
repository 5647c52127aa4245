use std::ops::ControlFlow;

use taxi_trip::{Column, Columns, Rejection, Trip};

use super::rejection_log::RejectionLog;
use super::report::Report;
use super::{ChunkHandler, read};
use crate::container::Input;
use crate::error::Error;
use crate::options::ReadOptions;
use crate::sort::{RecordLayout, RunBuilder, RunMerger, RunStore, SortedRun};

/// Reads the inputs as one stretch, numbering its rows from `rows_before + 1`.
///
/// Its trips have their row, their two times and the `wanted` columns. The same rows are rejected whatever is wanted.
///
/// `progress` is told, on any thread, of each further count of bytes done; they add up to the inputs' sizes.
/// If it breaks, the result is [`Error::Interrupted`].
pub fn sort(
    inputs: &[Input],
    rows_before: u64,
    wanted: Columns,
    options: &ReadOptions,
    progress: &(dyn Fn(u64) -> ControlFlow<()> + Sync),
) -> Result<Sorted, Error> {
    let store = RunStore::new(options);
    let layout = RecordLayout::new(wanted & inputs.iter().flat_map(Input::columns).collect::<Columns>());
    let outcome = read(inputs, wanted | Column::CORE, options, progress, || RunBuilder::new(&store, layout))?;
    let runs = outcome.kept.into_iter().flat_map(|(rows_before_chunk, runs)| {
        runs.into_iter().map(move |run| (rows_before + rows_before_chunk + 1, run))
    });
    Ok(Sorted {
        merge: RunMerger::new(runs.collect(), store),
        layout,
        report: outcome.report,
        rejections: outcome.rejections,
    })
}

impl ChunkHandler for RunBuilder<'_> {
    type Kept = Vec<SortedRun>;

    fn take(&mut self, trips: &[Trip]) {
        self.push(trips);
    }

    fn end_chunk(&mut self) -> Result<Vec<SortedRun>, Error> {
        self.finish_chunk()
    }
}

/// The trips of a stretch, by dropoff and then row.
pub struct Sorted {
    merge: RunMerger,
    layout: RecordLayout,
    report: Report,
    rejections: RejectionLog,
}

impl Sorted {
    /// What became of the rows.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Replaces the contents of `out` with the next trips: `max` of them, fewer at the end, and then none.
    pub fn next_batch(&mut self, out: &mut Vec<Trip>, max: usize) -> Result<(), Error> {
        out.clear();
        let layout = self.layout;
        self.merge.advance(max as u64, |record, first_row| layout.unpack(record, first_row, out))
    }

    /// Passes over this many trips, or all that are left.
    pub fn skip(&mut self, trips: u64) -> Result<(), Error> {
        self.merge.advance(trips, |_, _| {})
    }

    /// The rejected rows, in order.
    pub fn rejections(&mut self) -> impl Iterator<Item = Result<Rejection, Error>> {
        self.rejections.iter()
    }
}
