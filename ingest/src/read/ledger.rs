//! The account of every row, kept in the order of the input.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use taxi_trip::{Columns, Rejection};

use super::rejection_log::RejectionLog;
use crate::container::{Format, Input};
use crate::error::{Error, Stop};
use crate::format::batch::Tally;
use crate::format::batch::months::Months;
use crate::format::batch::odd_times::OddTimes;
use crate::format::batch::unreadable::UnreadableValues;
use crate::options::ReadOptions;

/// A file that begins with this many rows and not one trip is given up without reading the rest.
const HOPELESS_ROWS: u64 = 100_000;

/// What became of the rows: `rows = trips + rejected + outside_range`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Report {
    /// The data rows, which are all lines but headers and blank ones.
    pub rows: u64,
    /// The rows that were read as trips and kept.
    pub trips: u64,
    /// The rows that could not be read.
    pub rejected: u64,
    /// The trips that `--pickup-between` left out.
    pub outside_range: u64,
    /// Sentences for the user about what else was noticed.
    pub notices: Vec<String>,
}

/// All that a reading leaves.
pub struct Outcome<K> {
    pub report: Report,
    pub rejections: RejectionLog,
    /// What the sinks kept of each chunk, with the number of rows before it.
    pub kept: Vec<(u64, K)>,
}

/// What came of one job.
pub enum Entry<K> {
    Read(Tally, K),
    /// The tally is of the rows before the trouble.
    Stopped(Tally, Stop),
    Failed(Error),
    EndOfFile,
}

/// The account of the file that is being read.
#[derive(Default)]
struct FileAccount {
    lines: u64,
    rows: u64,
    rejected: u64,
    odd_times: OddTimes,
    unreadable: UnreadableValues,
    moved: Columns,
    keys: Option<Columns>,
    ignored_zone: bool,
    /// A typical rejection: the middle one of the chunk with the most, and how many that had.
    example: Option<(Rejection, u64)>,
}

pub struct Ledger<'a, K> {
    /// The current input and those after it.
    inputs: &'a [Input],
    strict: bool,
    next_number: u64,
    /// Entries that came before their turn.
    early: BTreeMap<u64, Entry<K>>,
    file: FileAccount,
    months: Months,
    outcome: Outcome<K>,
    failure: Option<Error>,
}

impl<'a, K> Ledger<'a, K> {
    pub fn new(inputs: &'a [Input], options: &ReadOptions) -> Self {
        let notices = inputs.iter().flat_map(|input| input.notices.clone()).collect();
        let report = Report { notices, ..Report::default() };
        Self {
            inputs,
            strict: options.strict,
            next_number: 0,
            early: BTreeMap::new(),
            file: FileAccount::default(),
            months: Months::default(),
            outcome: Outcome { report, rejections: RejectionLog::new(options.scratch()), kept: Vec::new() },
            failure: None,
        }
    }

    /// Breaks once the reading has failed.
    pub fn enter(&mut self, number: u64, entry: Entry<K>) -> ControlFlow<()> {
        self.early.insert(number, entry);
        while self.failure.is_none()
            && let Some(entry) = self.early.remove(&self.next_number)
        {
            self.next_number += 1;
            self.failure = self.book(entry).err();
        }
        if self.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub fn close(mut self) -> Result<Outcome<K>, Error> {
        self.outcome.report.notices.extend(self.months.strays());
        self.failure.map_or(Ok(self.outcome), Err)
    }

    fn book(&mut self, entry: Entry<K>) -> Result<(), Error> {
        match entry {
            Entry::Read(tally, kept) => {
                self.outcome.kept.push((self.outcome.report.rows, kept));
                self.count(tally)?;
                let hopeless = self.file.rows >= HOPELESS_ROWS && self.file.rejected == self.file.rows;
                if hopeless { self.end_file() } else { Ok(()) }
            }
            Entry::Stopped(tally, stop) => {
                self.count(tally)?;
                Err(stop.locate(self.inputs[0].name(), self.lines_read()))
            }
            Entry::Failed(error) => Err(error),
            Entry::EndOfFile => self.end_file(),
        }
    }

    fn lines_read(&self) -> u64 {
        match &self.inputs[0].format {
            Format::Text(_, text) => text.lines_above + self.file.lines,
            Format::Parquet(_) => self.file.lines,
        }
    }

    fn count(&mut self, tally: Tally) -> Result<(), Error> {
        let (name, lines_before, rejected) =
            (self.inputs[0].name(), self.lines_read(), tally.rejected.count());
        if let Some(first) = tally.rejected.nth(0, name, lines_before).filter(|_| self.strict) {
            return Err(Error::Strict(first));
        }
        if self.file.example.as_ref().is_none_or(|&(_, most)| rejected > most) {
            let middle = tally.rejected.nth(rejected / 2, name, lines_before);
            self.file.example = middle.map(|example| (example, rejected));
        }
        self.outcome.rejections.append(&tally.rejected, name, lines_before)?;
        self.file.lines += tally.lines;
        self.file.rows += tally.rows;
        self.file.rejected += rejected;
        self.file.odd_times.add(tally.odd_times);
        self.file.unreadable.add(tally.unreadable, lines_before);
        self.file.moved |= tally.moved;
        self.file.keys = self.file.keys.into_iter().chain(tally.keys).reduce(|a, b| a | b);
        self.file.ignored_zone |= tally.ignored_zone;
        let report = &mut self.outcome.report;
        if tally.open_end {
            report.notices.push(format!(
                "{name}: the last line has no line break; if the file was cut off, its final value may be too."
            ));
        }
        report.rows += tally.rows;
        report.rejected += rejected;
        report.outside_range += tally.outside_range;
        report.trips += tally.rows - rejected - tally.outside_range;
        self.months.add(tally.months);
        Ok(())
    }

    fn end_file(&mut self) -> Result<(), Error> {
        let FileAccount { rows, rejected, example, odd_times, unreadable, moved, keys, ignored_zone, .. } =
            std::mem::take(&mut self.file);
        if let Some((example, _)) = example.filter(|_| rejected * 2 > rows) {
            return Err(Error::MostlyRejected { rejected, rows, example });
        }
        let input = &self.inputs[0];
        self.outcome.report.notices.extend(odd_times.judge(input.name())?);
        self.outcome.report.notices.extend(unreadable.notices(input.name()));
        self.outcome.report.notices.extend(moved.iter().map(|column| {
            format!(
                "{}: a later header differs from the first in {}, which was read where the first has it; \
                 give the parts as separate files.",
                input.name(),
                column.name()
            )
        }));
        if let Some(keys) = keys {
            input.keys.get_or_init(|| keys);
        }
        if ignored_zone || matches!(&input.format, Format::Parquet(parquet) if parquet.ignores_zone()) {
            self.outcome.report.notices.push(format!(
                "{}: times marked as UTC were taken as written; if they really are UTC, give --convert-times.",
                input.name()
            ));
        }
        self.inputs = &self.inputs[1..];
        Ok(())
    }
}
