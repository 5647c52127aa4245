//! Prints the records of one output's topic.

use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};
use std::sync::Arc;

use anyhow::Result;
use taxi_ingest::ZoneOptions;
use taxi_queries::rows::{Csv, Datum, Encoder, Json, Output, Row, Table};
use taxi_wire::Record;

use super::pretty::Pretty;
use super::route_names::RouteNames;
use super::since::Since;
use crate::answer::{AnswerFormat, LiveTable};
use crate::kafka::Job;
use crate::terminal::{self, PrintableJson};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum PrintFormat {
    /// One JSON object a line, as in the topic
    Json,
    /// The rows of the CSV file, under a header if it is a view's
    Csv,
}

pub struct Printer<'a> {
    job: &'a Job,
    out: BufWriter<StdoutLock<'static>>,
    format: Option<PrintFormat>,
    output: Arc<Output>,
    json: Json,
    encoder: Box<dyn Encoder>,
    since: Option<Since>,
    /// Only for a person at a terminal.
    names: Option<RouteNames>,
    /// For that person, a table's rows are kept and drawn together.
    live: Option<(Table, LiveTable)>,
    /// The run that is being shown.
    pub run: Option<u64>,
    /// The last run whose view was looked up in the manifest, and whether its rows can be read.
    looked_up: Option<(u64, bool)>,
}

impl<'a> Printer<'a> {
    pub fn new(
        job: &'a Job,
        output: Arc<Output>,
        format: Option<PrintFormat>,
        since: Option<Since>,
        zones: &ZoneOptions,
    ) -> Result<Self> {
        let (json, encoder) = (Json::new(&output), encoder(&output, format));
        let names = is_for_reading(format).then(|| RouteNames::new(&output, zones)).transpose()?;
        let out = BufWriter::new(io::stdout().lock());
        let mut printer = Self {
            job,
            out,
            format,
            output,
            json,
            encoder,
            since,
            names,
            live: None,
            run: None,
            looked_up: None,
        };
        printer.header()?;
        Ok(printer)
    }

    /// Begins with the rows that a table has now.
    pub fn table(&mut self, table: Table) -> Result<()> {
        if is_for_reading(self.format) {
            self.live = Some((table, LiveTable::new(AnswerFormat::Table)));
            return Ok(());
        }
        table.rows().into_iter().try_for_each(|row| self.row(row))
    }

    pub fn flush(&mut self) -> Result<()> {
        self.out.flush()?;
        self.redraw()
    }

    /// Draws a table anew, if it is time to.
    pub fn redraw(&mut self) -> Result<()> {
        match &mut self.live {
            Some((table, live)) if live.is_due(true) => {
                live.show(table.output(), || shown_rows(table, self.since.as_ref(), self.names.as_ref()))
            }
            _ => Ok(()),
        }
    }

    /// Prints all that is left, and leaves a table whole on the screen.
    pub fn finish(&mut self) -> Result<()> {
        self.out.flush()?;
        let Some((table, mut live)) = self.live.take() else { return Ok(()) };
        live.finish(table.output(), &shown_rows(&table, self.since.as_ref(), self.names.as_ref()))
    }

    pub fn record(&mut self, record: &Record) -> Result<()> {
        if record.run < self.run {
            return Ok(());
        }
        if let (Some(shown), Some(run)) = (self.run, record.run)
            && run > shown
        {
            self.flush()?;
            tracing::info!("run {run} begins at offset {}", record.offset);
        }
        self.run = record.run;
        let Some(value) = &record.value else {
            self.set(record, None);
            return Ok(());
        };
        let mut row = self.json.decode(value);
        // In a new run, a table that is drawn may have the same fields and yet another order, or have become a log.
        let may_differ = row.is_err() || self.live.is_some();
        if let (true, true, Some(run)) = (may_differ, self.output.is_view, record.run) {
            if !self.look_up(run)? {
                return Ok(());
            }
            row = self.json.decode(value);
        }
        let row =
            row.inspect_err(|error| tracing::warn!("skipping offset {}, which is {error}", record.offset));
        self.set(record, row.as_deref().ok());
        match row {
            Ok(row) if self.live.is_none() => self.row(&row),
            _ => Ok(()),
        }
    }

    /// Changes the row of the record's key in the table that is drawn.
    fn set(&mut self, record: &Record, row: Option<&[Datum<'_>]>) {
        if let Some((table, live)) = &mut self.live {
            table.set(String::from_utf8_lossy(&record.key).into_owned(), row);
            live.note_change();
        }
    }

    fn row(&mut self, row: &[Datum<'_>]) -> Result<()> {
        let has_previews = self.format != Some(PrintFormat::Csv);
        let mut line = Vec::new();
        if self.since.as_ref().is_none_or(|since| since.keeps(row))
            && (has_previews || self.output.is_final(row))
        {
            let named = self.names.as_ref().map(|names| names.apply(row));
            self.encoder.encode(named.as_deref().unwrap_or(row), &mut line);
        }
        Ok(self.out.write_all(&line)?)
    }

    fn header(&mut self) -> Result<()> {
        if self.output.is_view && self.format == Some(PrintFormat::Csv) {
            self.out.write_all(Csv::header(&self.output).as_bytes())?;
        }
        Ok(())
    }

    /// Takes on the columns that the view has in this run. False if they are not known: only the current run's are.
    fn look_up(&mut self, run: u64) -> Result<bool> {
        if let Some((_, is_known)) = self.looked_up.filter(|(last, _)| *last == run) {
            return Ok(is_known);
        }
        // A client of its own, since this one is in the middle of the topic.
        let state = self.job.renew()?.state()?.filter(|state| state.run_of(&self.output.name) == run);
        let view =
            state.as_ref().and_then(|state| state.known_outputs().find(|view| view.name == self.output.name));
        self.looked_up = Some((run, view.is_some()));
        self.out.flush()?;
        match view {
            None => tracing::info!("skipping the rows of run {run}, in which the view had other columns"),
            Some(view) if view.fields != self.output.fields => {
                tracing::info!("the view has other columns in run {run}");
                self.take_on(view)?;
            }
            Some(view) if *view != *self.output && is_for_reading(self.format) => self.take_on(view)?,
            Some(_) => {}
        }
        Ok(view.is_some())
    }

    fn take_on(&mut self, view: &Output) -> Result<()> {
        self.output = Arc::new(view.clone());
        (self.json, self.encoder, self.live) = (Json::new(view), encoder(&self.output, self.format), None);
        self.since = self.since.as_ref().and_then(|since| Since::new(view, since.time));
        self.header()?;
        // The reset has emptied its topic.
        if view.is_table() { self.table(Table::new(&self.output)) } else { Ok(()) }
    }
}

fn is_for_reading(format: Option<PrintFormat>) -> bool {
    format.is_none() && io::stdout().is_terminal()
}

fn shown_rows(table: &Table, since: Option<&Since>, names: Option<&RouteNames>) -> Vec<Row> {
    let kept = table.rows().into_iter().filter(|row| since.is_none_or(|since| since.keeps(row)));
    kept.map(|row| names.map_or_else(|| row.to_vec(), |names| names.apply(row))).collect()
}

fn encoder(output: &Arc<Output>, format: Option<PrintFormat>) -> Box<dyn Encoder> {
    match format {
        Some(PrintFormat::Csv) => Box::new(Csv::new(output)),
        None if is_for_reading(format) => {
            Box::new(Pretty { output: Arc::clone(output), colour: terminal::has_colour() })
        }
        Some(PrintFormat::Json) | None => Box::new(PrintableJson(Json::new(output))),
    }
}
