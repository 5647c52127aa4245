//! Prints the records of one output's topic.

use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};
use std::sync::Arc;

use anyhow::Result;
use taxi_queries::rows::{Csv, Datum, Encoder, Json, Output};
use taxi_trip::{Column, Time};
use taxi_wire::Record;

use super::pretty::Pretty;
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
    /// Rows that speak of an earlier dropoff are left out.
    pub since: Option<Time>,
    /// The run that is being shown.
    pub run: Option<u64>,
    /// The last run whose view was looked up in the manifest, and whether its rows can be read.
    looked_up: Option<(u64, bool)>,
}

impl<'a> Printer<'a> {
    pub fn new(job: &'a Job, output: Arc<Output>, format: Option<PrintFormat>) -> Result<Self> {
        let (json, encoder) = (Json::new(&output), encoder(&output, format));
        let out = BufWriter::new(io::stdout().lock());
        let mut printer =
            Self { job, out, format, output, json, encoder, since: None, run: None, looked_up: None };
        printer.header()?;
        Ok(printer)
    }

    pub fn flush(&mut self) -> Result<()> {
        Ok(self.out.flush()?)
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
        let Some(value) = &record.value else { return Ok(()) };
        let mut row = self.json.decode(value);
        if let (Err(_), true, Some(run)) = (&row, self.output.is_view, record.run) {
            if !self.look_up(run)? {
                return Ok(());
            }
            row = self.json.decode(value);
        }
        match row {
            Ok(row) => self.row(&row),
            Err(error) => {
                tracing::warn!("skipping offset {}, which is {error}", record.offset);
                Ok(())
            }
        }
    }

    pub fn row(&mut self, row: &[Datum<'_>]) -> Result<()> {
        let is_too_early = self.since.is_some_and(|since| self.dropoff(row).is_some_and(|time| time < since));
        let has_previews = self.format != Some(PrintFormat::Csv);
        let mut line = Vec::new();
        if !is_too_early && (has_previews || self.output.is_final(row)) {
            self.encoder.encode(row, &mut line);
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
        let manifest = self.job.renew()?.manifest()?.filter(|manifest| manifest.source.run == run);
        let view = manifest.as_ref().and_then(|manifest| manifest.view(&self.output.name));
        self.looked_up = Some((run, view.is_some()));
        self.flush()?;
        match view {
            None => tracing::info!("skipping the rows of run {run}, in which the view had other columns"),
            Some(view) if view.fields != self.output.fields => {
                tracing::info!("the view has other columns in run {run}");
                self.output = Arc::new(view.clone());
                (self.json, self.encoder) = (Json::new(view), encoder(&self.output, self.format));
                self.header()?;
            }
            Some(_) => {}
        }
        Ok(view.is_some())
    }

    /// The latest dropoff that a row speaks of. A window's end is outside it, and its start is all that some rows have.
    fn dropoff(&self, row: &[Datum<'_>]) -> Option<Time> {
        let times = self.output.leaves().into_iter().zip(row).filter_map(|(leaf, datum)| {
            let (name, Datum::Timestamp(time)) = (leaf.field.name.to_lowercase(), datum) else { return None };
            match name.as_str() {
                "window_end" => Some(Time::from_seconds(time.seconds() - 1)),
                "window_start" => Some(*time),
                name => {
                    let mut spellings = Column::DropoffDatetime.spellings().iter();
                    (name.ends_with("dropoff") || spellings.any(|own| own.eq_ignore_ascii_case(name)))
                        .then_some(*time)
                }
            }
        });
        times.max()
    }
}

fn encoder(output: &Arc<Output>, format: Option<PrintFormat>) -> Box<dyn Encoder> {
    match format {
        Some(PrintFormat::Csv) => Box::new(Csv::new(output)),
        None if io::stdout().is_terminal() => {
            Box::new(Pretty { output: Arc::clone(output), colour: terminal::has_colour() })
        }
        Some(PrintFormat::Json) | None => Box::new(PrintableJson(Json::new(output))),
    }
}
