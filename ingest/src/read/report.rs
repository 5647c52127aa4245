//! Adds up the results of the chunks, in the order of the input.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use taxi_trip::{Columns, Rejection};

use super::rejection_log::RejectionLog;
use crate::container::Input;
use crate::error::{Error, ReadError};
use crate::format::batch::ChunkStatistics;
use crate::format::batch::months::MonthCounts;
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

/// The result of reading all inputs.
pub struct ReadResult<K> {
    pub report: Report,
    pub rejections: RejectionLog,
    /// What the handlers kept of each chunk, with the number of rows before it.
    pub kept: Vec<(u64, K)>,
}

/// The result of one work item.
pub enum ChunkResult<K> {
    Read(ChunkStatistics, K),
    /// The statistics are of the rows before the error.
    Stopped(ChunkStatistics, ReadError),
    Failed(Error),
    EndOfFile,
}

/// The totals of the file that is being read.
#[derive(Default)]
struct FileStatistics {
    lines: u64,
    rows: u64,
    rejected: u64,
    not_counted: u64,
    odd_times: OddTimes,
    unreadable: UnreadableValues,
    keys: Option<Columns>,
    ignored_zone: bool,
    /// A typical rejection: the middle one of the chunk with the most, and how many that had.
    example: Option<(Rejection, u64)>,
}

pub struct ReportBuilder<'a, K> {
    /// The current input and those after it.
    inputs: &'a [Input],
    strict: bool,
    next_number: u64,
    /// Results that wait for those of earlier chunks, by number.
    out_of_order: BTreeMap<u64, ChunkResult<K>>,
    file: FileStatistics,
    months: MonthCounts,
    read: ReadResult<K>,
    failure: Option<Error>,
}

impl<'a, K> ReportBuilder<'a, K> {
    pub fn new(inputs: &'a [Input], options: &ReadOptions) -> Self {
        let notices = inputs.iter().flat_map(|input| input.notices.clone()).collect();
        let report = Report { notices, ..Report::default() };
        Self {
            inputs,
            strict: options.strict,
            next_number: 0,
            out_of_order: BTreeMap::new(),
            file: FileStatistics::default(),
            months: MonthCounts::default(),
            read: ReadResult {
                report,
                rejections: RejectionLog::new(options.temp_space()),
                kept: Vec::new(),
            },
            failure: None,
        }
    }

    /// Breaks once the reading has failed.
    pub fn add(&mut self, number: u64, result: ChunkResult<K>) -> ControlFlow<()> {
        self.out_of_order.insert(number, result);
        while self.failure.is_none()
            && let Some(result) = self.out_of_order.remove(&self.next_number)
        {
            self.next_number += 1;
            self.failure = self.apply(result).err();
        }
        if self.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub fn finish(mut self) -> Result<ReadResult<K>, Error> {
        self.read.report.notices.extend(self.months.strays());
        self.failure.map_or(Ok(self.read), Err)
    }

    fn apply(&mut self, result: ChunkResult<K>) -> Result<(), Error> {
        match result {
            ChunkResult::Read(statistics, kept) => {
                self.read.kept.push((self.read.report.rows, kept));
                self.count(statistics)?;
                let unreadable = self.file.rejected - self.file.not_counted;
                let hopeless = self.file.rows >= HOPELESS_ROWS && unreadable == self.file.rows;
                if hopeless { self.end_file() } else { Ok(()) }
            }
            ChunkResult::Stopped(statistics, cause) => {
                self.count(statistics)?;
                Err(cause.locate(self.inputs[0].name(), self.lines_read()))
            }
            ChunkResult::Failed(error) => Err(error),
            ChunkResult::EndOfFile => self.end_file(),
        }
    }

    fn lines_read(&self) -> u64 {
        self.inputs[0].format.lines_above() + self.file.lines
    }

    fn count(&mut self, statistics: ChunkStatistics) -> Result<(), Error> {
        let (name, lines_before, rejected) =
            (self.inputs[0].name(), self.lines_read(), statistics.rejected.count());
        if let Some(first) = statistics.rejected.nth(0, name, lines_before).filter(|_| self.strict) {
            return Err(Error::Strict(first));
        }
        if self.file.example.as_ref().is_none_or(|&(_, most)| rejected > most) {
            let middle = statistics.rejected.nth(rejected / 2, name, lines_before);
            self.file.example = middle.map(|example| (example, rejected));
        }
        self.read.rejections.append(&statistics.rejected, name, lines_before)?;
        self.file.lines += statistics.lines;
        self.file.rows += statistics.rows;
        self.file.rejected += rejected;
        self.file.not_counted += statistics.rejected.not_counted;
        self.file.odd_times.add(statistics.odd_times);
        self.file.unreadable.add(statistics.unreadable, lines_before);
        self.file.keys = self.file.keys.into_iter().chain(statistics.keys).reduce(|a, b| a | b);
        self.file.ignored_zone |= statistics.ignored_zone;
        let report = &mut self.read.report;
        if statistics.open_end {
            report.notices.push(format!(
                "{name}: the last line has no line break; if the file was cut off, its final value may be too."
            ));
        }
        report.rows += statistics.rows;
        report.rejected += rejected;
        report.outside_range += statistics.outside_range;
        report.trips += statistics.rows - rejected - statistics.outside_range;
        self.months.add(statistics.months);
        Ok(())
    }

    fn end_file(&mut self) -> Result<(), Error> {
        let FileStatistics {
            rows,
            rejected,
            not_counted,
            example,
            odd_times,
            unreadable,
            keys,
            ignored_zone,
            ..
        } = std::mem::take(&mut self.file);
        if let Some((example, _)) = example.filter(|_| Rejection::are_too_many(rejected, not_counted, rows)) {
            return Err(Error::MostlyRejected { rejected, rows, example });
        }
        let input = &self.inputs[0];
        self.read.report.notices.extend(odd_times.check(input.name())?);
        self.read.report.notices.extend(unreadable.notices(input.name()));
        if let Some(keys) = keys {
            input.keys.get_or_init(|| keys);
        }
        if ignored_zone || input.format.ignores_zone() {
            self.read.report.notices.push(format!(
                "{}: times marked as UTC were taken as written; if they really are UTC, give --convert-times.",
                input.name()
            ));
        }
        self.inputs = &self.inputs[1..];
        Ok(())
    }
}
