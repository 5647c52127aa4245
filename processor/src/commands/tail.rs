use std::io::{self, BufWriter, IsTerminal, Write};
use std::ops::{ControlFlow, Range};
use std::sync::{Arc, LazyLock};
use std::time::Duration;
use std::{env, slice};

use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use taxi_cli::stop;
use taxi_queries::Options;
use taxi_queries::rows::{Csv, Datum, Encoder, Json, Output, Table};
use taxi_trip::Time;
use taxi_trip::text::printable_json;
use taxi_wire::Record;

use super::pretty::Pretty;
use crate::kafka::{Job, JobOptions, Position, ReadLimit, TableReader};

/// How far back a log starts on a terminal. Commit markers take some of these offsets.
const RECENT_OFFSETS: i64 = 20;

const EXAMPLES: &str = "\
Examples:
  taxi-processor tail top-routes
  taxi-processor tail congestion --until-end --format csv
  taxi-processor tail saturation --from latest | jq .trips";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Tail {
    /// A query, or late or rejected
    #[arg(value_name = "QUERY", value_parser = outputs())]
    output: Arc<Output>,
    /// earliest, latest, an offset or a dropoff time [default: the current run; on a terminal, a log's last records]
    #[arg(long, value_name = "POSITION")]
    from: Option<Position>,
    /// Stop at the end of what is committed now
    #[arg(long)]
    until_end: bool,
    /// [default: for reading on a terminal, json in a pipe]
    #[arg(long)]
    format: Option<PrintFormat>,
    #[command(flatten)]
    job: JobOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum PrintFormat {
    /// One JSON object a line, as in the topic
    Json,
    /// The rows of the CSV file
    Csv,
}

fn outputs() -> impl TypedValueParser<Value = Arc<Output>> {
    static OUTPUTS: LazyLock<Vec<Arc<Output>>> = LazyLock::new(|| taxi_queries::outputs(&Options::default()));
    PossibleValuesParser::new(OUTPUTS.iter().map(|output| output.name.as_str()))
        .try_map(|name| OUTPUTS.iter().find(|output| output.name == name).cloned().ok_or("no such query"))
}

impl Tail {
    pub fn run(self) -> Result<()> {
        let job = Job::connect(&self.job)?;
        stop::catch_signals()?;
        let topic = job.topic(&self.output);
        if !self.await_topic(&job, &topic)? {
            return Ok(());
        }
        let on_terminal = io::stdout().is_terminal();
        let mut printer = Printer {
            out: BufWriter::new(io::stdout().lock()),
            output: &self.output,
            json: Json::new(&self.output),
            encoder: self.encoder(on_terminal),
            has_previews: !matches!(self.format, Some(PrintFormat::Csv)),
            since: self.from.as_ref().and_then(Position::since),
            // Earlier runs are history, unless the user points into them.
            run: if self.from.is_none() { job.manifest()?.map(|manifest| manifest.source.run) } else { None },
        };
        let available = job.offsets(&topic, ReadLimit::Fresh)?;
        let mut start =
            self.from.as_ref().unwrap_or(&Position::Earliest).resolve(&topic, slice::from_ref(&available))?
                [0];
        if self.output.is_table() {
            let (mut table, mut reader) = (Table::new(&self.output), TableReader { offset: start });
            reader.catch_up(&job, ReadLimit::Fresh, &mut table)?;
            table.rows().into_iter().try_for_each(|row| printer.row(row))?;
            start = reader.offset;
        } else if self.until_end {
            job.consumer.scan(&topic, Range { start, ..available }, |record| {
                printer.record(&record)?;
                anyhow::Ok(if stop::requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
            })?;
        } else if on_terminal && self.from.is_none() {
            start = start.max(available.end - RECENT_OFFSETS);
        }
        if !self.until_end {
            job.consumer.open(&topic, start)?;
            while !stop::requested() {
                match job.consumer.next()? {
                    Some(record) => printer.record(&record)?,
                    None => printer.out.flush()?,
                }
            }
        }
        Ok(printer.out.flush()?)
    }

    fn encoder(&self, on_terminal: bool) -> Box<dyn Encoder> {
        match self.format {
            Some(PrintFormat::Csv) => Box::new(Csv::new(&self.output)),
            None if on_terminal => {
                let colour = env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
                Box::new(Pretty { output: Arc::clone(&self.output), colour })
            }
            Some(PrintFormat::Json) | None => Box::new(PrintableJson(Json::new(&self.output))),
        }
    }

    /// False if the user stops the wait.
    fn await_topic(&self, job: &Job, topic: &str) -> Result<bool> {
        if job.cluster.topic(topic)?.is_none() {
            let (name, brokers) = (&job.name, job.cluster.brokers());
            let hint = match job.manifest()? {
                Some(_) => format!("job {name} does not have {} among its --queries", self.output.name),
                None => format!("job {name} has not run at {brokers}; start it, or name yours with --job"),
            };
            ensure!(!self.until_end, "there is no topic {topic}; {hint}");
            tracing::info!("waiting for the topic {topic}; {hint}");
        }
        while job.cluster.topic(topic)?.is_none() && !stop::requested() {
            stop::sleep(Duration::from_millis(200));
        }
        Ok(!stop::requested())
    }
}

/// JSON that cannot steer a terminal.
struct PrintableJson(Json);

impl Encoder for PrintableJson {
    fn encode(&mut self, row: &[Datum<'_>], out: &mut Vec<u8>) {
        let mut line = Vec::new();
        self.0.encode(row, &mut line);
        out.extend(printable_json(String::from_utf8_lossy(&line).trim_end()).bytes().chain([b'\n']));
    }
}

struct Printer<'a, W> {
    out: W,
    output: &'a Output,
    json: Json,
    encoder: Box<dyn Encoder>,
    /// Whether to print the rows that no file has.
    has_previews: bool,
    since: Option<Time>,
    /// The run that is being shown.
    run: Option<u64>,
}

impl<W: Write> Printer<'_, W> {
    fn record(&mut self, record: &Record) -> Result<()> {
        if record.run < self.run {
            return Ok(());
        }
        if let (Some(shown), Some(run)) = (self.run, record.run)
            && run > shown
        {
            self.out.flush()?;
            tracing::info!("run {run} begins at offset {}", record.offset);
        }
        self.run = record.run;
        let Some(value) = &record.value else { return Ok(()) };
        match self.json.decode(value) {
            Ok(row) => self.row(&row),
            Err(error) => {
                tracing::warn!("skipping offset {}, which is {error}", record.offset);
                Ok(())
            }
        }
    }

    fn row(&mut self, row: &[Datum<'_>]) -> Result<()> {
        let is_too_early = self.since.is_some_and(|since| self.dropoff(row).is_some_and(|time| time < since));
        let mut line = Vec::new();
        if !is_too_early && (self.has_previews || self.output.is_final(row)) {
            self.encoder.encode(row, &mut line);
        }
        Ok(self.out.write_all(&line)?)
    }

    /// The latest dropoff that a row speaks of.
    fn dropoff(&self, row: &[Datum<'_>]) -> Option<Time> {
        let times = self.output.leaves().into_iter().zip(row).filter_map(|(leaf, datum)| match datum {
            Datum::Timestamp(time) if leaf.field.name.ends_with("dropoff") => Some(*time),
            _ => None,
        });
        times.max()
    }
}
