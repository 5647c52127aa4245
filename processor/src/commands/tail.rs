use std::io::{self, BufWriter, IsTerminal, Write};
use std::ops::{ControlFlow, Range};
use std::slice;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::Value;
use taxi_cli::stop;
use taxi_trip::Time;
use taxi_wire::Record;

use super::pretty;
use crate::kafka::{Job, JobOptions, Position, ReadLimit, TableCopy};
use crate::sinks::Output;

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
    output: Output,
    /// earliest, latest, an offset or a dropoff time [default: the current run; on a terminal, a log's last records]
    #[arg(long, value_name = "POSITION")]
    from: Option<Position>,
    /// Stop at the end of what is committed now
    #[arg(long)]
    until_end: bool,
    /// [default: for reading on a terminal, json in a pipe]
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    job: JobOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// One JSON object a line, as in the topic
    Json,
    /// The rows of the CSV file
    Csv,
}

fn outputs() -> impl TypedValueParser<Value = Output> {
    PossibleValuesParser::new(Output::all().map(Output::name))
        .try_map(|name| Output::all().find(|output| output.name() == name).ok_or("no such query"))
}

impl Tail {
    pub fn run(self) -> Result<()> {
        let job = Job::connect(&self.job)?;
        stop::catch_signals()?;
        let topic = job.topic(self.output);
        if !self.await_topic(&job, &topic)? {
            return Ok(());
        }
        let on_terminal = io::stdout().is_terminal();
        let mut printer = Printer {
            out: BufWriter::new(io::stdout().lock()),
            output: self.output,
            format: self.format.or((!on_terminal).then_some(Format::Json)),
            since: self.from.as_ref().and_then(Position::since),
            // Earlier runs are history, unless the user points into them.
            run: if self.from.is_none() { job.manifest()?.map(|manifest| manifest.source.run) } else { None },
        };
        let available = job.offsets(&topic, ReadLimit::Fresh)?;
        let mut start =
            self.from.as_ref().unwrap_or(&Position::Earliest).resolve(&topic, slice::from_ref(&available))?
                [0];
        if let Some(kind) = self.output.table() {
            let mut table = TableCopy::new(kind, start);
            table.catch_up(&job, ReadLimit::Fresh)?;
            table.rows().into_iter().try_for_each(|(_, value)| printer.value(value))?;
            start = table.offset;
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

    /// False if the user stops the wait.
    fn await_topic(&self, job: &Job, topic: &str) -> Result<bool> {
        if job.cluster.topic(topic)?.is_none() {
            let (name, brokers) = (&job.name, job.cluster.brokers());
            let hint = match job.manifest()? {
                Some(_) => format!("job {name} does not have {} among its --queries", self.output.name()),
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

struct Printer<W> {
    out: W,
    output: Output,
    /// `None` is for a person to read.
    format: Option<Format>,
    since: Option<Time>,
    /// The run that is being shown.
    run: Option<u64>,
}

impl<W: Write> Printer<W> {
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
        self.value(value).with_context(|| format!("offset {}", record.offset))
    }

    fn value(&mut self, json: &[u8]) -> Result<()> {
        if self.since.is_some()
            && dropoff(&serde_json::from_slice(json)?).is_some_and(|time| Some(time) < self.since)
        {
            return Ok(());
        }
        let mut line = Vec::new();
        match self.format {
            Some(Format::Json) => {
                writeln!(line, "{}", taxi_trip::text::printable_json(&String::from_utf8_lossy(json)))?
            }
            Some(Format::Csv) => self.output.csv_of(json, &mut line)?,
            None => writeln!(line, "{}", pretty::line(json)?)?,
        }
        Ok(self.out.write_all(&line)?)
    }
}

/// The latest dropoff that a record speaks of.
fn dropoff(record: &Value) -> Option<Time> {
    let of_field = |(name, value): (&String, &Value)| match value {
        Value::String(time) if name.ends_with("dropoff") => time.parse().ok(),
        _ => dropoff(value),
    };
    record.as_object()?.iter().filter_map(of_field).max()
}
