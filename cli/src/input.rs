//! Reading trip files on the user's behalf: with a progress bar, notices, and a place for rejected rows.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use taxi_ingest::{Error, Input, Origin, ReadOptions, Rejection, Report, Sorted};
use taxi_trip::Columns;

use crate::{Count, Progress, counted, stop};

/// How many rejected rows are shown when there is no file for them.
const SHOWN: usize = 5;

/// The progress callback of a reader. It takes the bytes just read, and says whether to go on.
pub type Tick<'a> = &'a (dyn Fn(u64) -> ControlFlow<()> + Sync);

/// Runs `read` under a progress bar. `None` if the user stops it.
pub fn read<T>(inputs: &[Input], read: impl FnOnce(Tick<'_>) -> Result<T, Error>) -> Result<Option<T>> {
    let bar = Progress::bytes("reading", inputs.iter().map(Input::size).sum());
    let outcome = read(&|bytes| {
        bar.add(bytes);
        if stop::requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    match outcome {
        Err(Error::Interrupted) => Ok(None),
        outcome => Ok(Some(outcome?)),
    }
}

/// Reads the inputs into stream order. `None` if the user stops it.
pub fn sort(
    inputs: &[Input],
    rows_before: u64,
    wanted: Columns,
    options: &ReadOptions,
) -> Result<Option<Sorted>> {
    let sorted = read(inputs, |tick| taxi_ingest::sort(inputs, rows_before, wanted, options, tick))?;
    Ok(sorted.inspect(|sorted| tell(sorted.report())))
}

/// The columns that any of the inputs has.
pub fn columns(inputs: &[Input]) -> Columns {
    inputs.iter().flat_map(Input::columns).collect()
}

/// Leaves out each input that has the same bytes as an earlier one, with a notice, unless the user wants it `--again`.
/// A file of another partition, or another file of the same table, is no copy.
pub fn without_copies<T>(items: Vec<T>, options: &ReadOptions, input: fn(&T) -> &Input) -> Result<Vec<T>> {
    let mut sizes = HashMap::<u64, usize>::new();
    items.iter().for_each(|item| *sizes.entry(input(item).size()).or_default() += 1);
    let (mut kept, mut originals) = (Vec::new(), HashMap::<u128, Vec<(String, Origin)>>::new());
    for item in items {
        let input = input(&item);
        // Only a file with the same size as another can be a copy, so the rest need no hashing.
        if !options.again && sizes[&input.size()] > 1 {
            let alike = originals.entry(input.content_hash()?).or_default();
            if let Some((original, _)) =
                alike.iter().find(|(name, origin)| !input.origin().differs_from(name, origin))
            {
                tell_of_copy(input.name(), original);
                continue;
            }
            alike.push((input.name().to_owned(), input.origin().clone()));
        }
        kept.push(item);
    }
    Ok(kept)
}

/// Refuses a table that has dropped one of the files that were read `earlier`: their trips may now be in its new files.
/// With `--again` it only warns.
pub fn refuse_rewritten_tables<'a>(
    inputs: &[Input],
    earlier: impl Iterator<Item = (&'a str, &'a Origin)> + Clone,
    options: &ReadOptions,
    way_out: &str,
) -> Result<()> {
    let mut seen = HashSet::new();
    for table in inputs.iter().filter_map(Input::table).filter(|table| seen.insert(Arc::as_ptr(table))) {
        if let Some((name, _)) =
            earlier.clone().find(|(name, origin)| table.has_dropped(name, origin.table.as_ref()))
        {
            let fault = format!(
                "the table {} no longer has {name}, which was read earlier; after a compaction, an update, a delete or \
                 an overwrite, its trips would count twice or stay though deleted",
                table.name()
            );
            ensure!(options.again, "{fault}; {way_out}");
            tracing::warn!("{fault}; going on because of --again");
        }
    }
    Ok(())
}

/// Says that a file is left out as a copy.
pub fn tell_of_copy(name: &str, original: &str) {
    tracing::info!("skipping {name}, which is a copy of {original}; --again counts its trips a second time");
}

/// Logs the reader's notices.
pub fn tell(report: &Report) {
    for notice in &report.notices {
        tracing::info!("{notice}");
    }
}

/// The summary line: how many rows became trips, were rejected or were left out.
pub fn account(report: &Report) -> String {
    let Report { rows, trips, rejected, outside_range, .. } = *report;
    let line =
        format!("read {}: {}, {} rejected", counted(rows, "row"), counted(trips, "trip"), Count(rejected));
    if outside_range == 0 {
        line
    } else {
        format!("{line}, {} left out by --pickup-between", Count(outside_range))
    }
}

/// Writes rejected rows to `path`, or shows the first few if there is none.
pub fn keep_rejections(
    rejections: impl Iterator<Item = Result<Rejection, Error>>,
    path: Option<&Path>,
) -> Result<()> {
    let Some(path) = path else {
        for rejection in rejections.take(SHOWN) {
            let Rejection { file, line, reason, .. } = rejection?;
            tracing::warn!("{file}, line {line}: {reason} (--rejected FILE keeps every rejected row)");
        }
        return Ok(());
    };
    let failed = || format!("cannot write {}", path.display());
    let mut file = BufWriter::new(File::create(path).with_context(failed)?);
    let (mut row, mut written) = (Vec::new(), Ok(()));
    for rejection in rejections {
        row.clear();
        rejection?.write_csv(&mut row);
        written = written.and_then(|()| file.write_all(&row));
    }
    match written.and_then(|()| file.flush()) {
        // If the path is a pipe that closes early, such as to `head`, the trips are still processed.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.with_context(failed),
    }
}
