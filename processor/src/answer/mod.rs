//! Prints the answer of `sql` on standard output. `tail` shares its live table.

mod aligned;
mod live_table;
mod printer;
mod sorted_rows;

use std::sync::Arc;

use anyhow::Result;
use taxi_engine::Checkpoint;
use taxi_queries::rows::{Encoded, Format, Json, Output, Table, TableChanges};
use taxi_sql::Question;

use crate::kafka::RowSink;
pub use live_table::LiveTable;
pub use printer::AnswerFormat;
use printer::Printer;
use sorted_rows::SortedRows;

/// What a log's `ORDER BY` may hold, unless `--memory` says otherwise: some ten million whole yellow trips.
const SORT_MEMORY: u64 = 1 << 30;

pub struct Answer {
    output: Arc<Output>,
    /// How many of its fields are printed. The others are only to sort by.
    shown: usize,
    printer: Printer,
    rows: Rows,
    /// The rows of a log so far.
    count: u64,
}

enum Rows {
    /// A log's lines of CSV or JSON, which are printed as they are.
    Lines(Format),
    /// A log's rows, which are printed as they come or, if they must be sorted, once they have all come.
    Log(Json, Option<SortedRows>),
    Table(Box<Table>, Option<LiveTable>),
}

impl Answer {
    /// The answer `is_live` if the input has no end to wait for.
    pub fn new(question: &Question, format: AnswerFormat, is_live: bool, memory: Option<u64>) -> Self {
        let Question { plan, shown, order, .. } = question;
        let output = Arc::clone(&plan.output);
        let is_sorted = !order.is_empty() && !is_live;
        if is_live {
            tell_of_order(question);
        }
        let rows = if output.is_table() {
            Rows::Table(Box::new(Table::new(&output)), is_live.then(|| LiveTable::new(format)))
        } else if format != AnswerFormat::Table && order.is_empty() {
            Rows::Lines(if format == AnswerFormat::Csv { Format::Csv } else { Format::JsonLines })
        } else {
            let sort = || SortedRows::new(&output, shown.fields.len(), order, memory.unwrap_or(SORT_MEMORY));
            Rows::Log(Json::new(&output), is_sorted.then(sort))
        };
        Self { output, shown: shown.fields.len(), printer: Printer::new(shown, format), rows, count: 0 }
    }

    /// Takes a log's new rows, in its [`RowSink::format`].
    pub fn append(&mut self, new: &Encoded) -> Result<()> {
        self.count += new.rows;
        let (json, sorted) = match &mut self.rows {
            Rows::Log(json, sorted) => (json, sorted),
            Rows::Lines(Format::JsonLines) => return self.printer.json_lines(new.lines(Format::JsonLines)),
            Rows::Lines(_) | Rows::Table(..) => return self.printer.lines(new.lines(Format::Csv)),
        };
        for record in new.records() {
            let row = json.decode(record)?;
            match sorted {
                Some(sorted) => sorted.push(&row)?,
                None => self.printer.row(&row[..self.shown.min(row.len())])?,
            }
        }
        Ok(())
    }

    pub fn apply(&mut self, changes: TableChanges) {
        if let Rows::Table(table, live) = &mut self.rows
            && !table.apply(changes).is_empty()
        {
            live.iter_mut().for_each(LiveTable::note_change);
        }
    }

    /// Prints all that is left, and returns how many rows the answer has.
    pub fn finish(mut self) -> Result<u64> {
        if let Rows::Log(_, Some(sorted)) = &mut self.rows {
            sorted.drain(|row| self.printer.row(row))?;
        }
        let Rows::Table(table, live) = &mut self.rows else {
            return self.printer.finish().map(|()| self.count);
        };
        let rows = table.rows();
        match live {
            Some(live) => live.finish(table.output(), &rows)?,
            None => {
                rows.iter().try_for_each(|row| self.printer.row(row))?;
                self.printer.finish()?;
            }
        }
        Ok(rows.len() as u64)
    }
}

impl RowSink for Answer {
    fn format(&self) -> Format {
        if let Rows::Lines(format) = self.rows { format } else { Format::Record }
    }

    fn wants_table(&self, is_caught_up: bool) -> bool {
        matches!(&self.rows, Rows::Table(_, Some(live)) if live.is_due(is_caught_up))
    }

    fn is_silent(&self) -> bool {
        matches!(self.rows, Rows::Table(_, None) | Rows::Log(_, Some(_)))
    }

    fn take(&mut self, mut checkpoint: Checkpoint, wants_table: bool) -> Result<()> {
        checkpoint.logs.get(&self.output.name).map_or(Ok(()), |new| self.append(new))?;
        checkpoint.tables.remove(&self.output.name).into_iter().for_each(|changes| self.apply(changes));
        match &mut self.rows {
            Rows::Table(table, Some(live)) if wants_table => live.show(table.output(), || table.rows()),
            Rows::Table(..) | Rows::Log(_, Some(_)) => Ok(()),
            Rows::Lines(_) | Rows::Log(_, None) => self.printer.flush(),
        }
    }
}

/// Says so if the `ORDER BY` of a log with no end cannot hold. Windows close in the order of their ends.
fn tell_of_order(Question { plan, order, .. }: &Question) {
    if order
        .first()
        .is_some_and(|first| first.descending || plan.output.fields[first.at].name != "window_end")
    {
        tracing::info!(
            "each row is printed as soon as it is final, so ORDER BY holds at most inside a window; --until-end sorts \
             them all"
        );
    }
}
