mod name;
mod pretty;
mod printer;

use std::io::{self, IsTerminal};
use std::ops::{ControlFlow, Range};
use std::slice;
use std::sync::Arc;

use anyhow::Result;
use taxi_cli::stop;
use taxi_queries::rows::Table;

use crate::kafka::{Job, JobOptions, Position, ReadLimit, TableReader};
use name::NameParser;
use printer::{PrintFormat, Printer};

/// How far back a log starts on a terminal. Commit markers take some of these offsets.
const RECENT_OFFSETS: i64 = 20;

const EXAMPLES: &str = "\
Examples:
  taxi-processor tail top-routes
  taxi-processor tail congestion --until-end --format csv
  taxi-processor tail saturation --from latest | jq .trips
  taxi-processor tail hourly_revenue     # a view of the job's --sql file";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Tail {
    /// The name of one of the job's views, or one of these
    #[arg(value_name = "QUERY", value_parser = NameParser)]
    name: String,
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

impl Tail {
    pub fn run(self) -> Result<()> {
        let job = Job::connect(&self.job)?;
        stop::catch_signals()?;
        let Some(output) = name::await_output(&job, &self.name, !self.until_end)? else { return Ok(()) };
        let (topic, mut printer) =
            (job.topic(&output), Printer::new(&job, Arc::clone(&output), self.format)?);
        match &self.from {
            Some(from) => printer.since = from.since(),
            // Earlier runs are history, unless the user points into them.
            None => printer.run = job.manifest()?.map(|manifest| manifest.source.run),
        }
        let available = job.offsets(&topic, ReadLimit::Fresh)?;
        let mut start =
            self.from.as_ref().unwrap_or(&Position::Earliest).resolve(&topic, slice::from_ref(&available))?
                [0];
        if output.is_table() {
            let (mut table, mut reader) = (Table::new(&output), TableReader { offset: start });
            reader.catch_up(&job, ReadLimit::Fresh, &mut table)?;
            table.rows().into_iter().try_for_each(|row| printer.row(row))?;
            start = reader.offset;
        } else if self.until_end {
            job.consumer.scan(&topic, Range { start, ..available }, |record| {
                printer.record(&record)?;
                anyhow::Ok(if stop::requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
            })?;
        } else if io::stdout().is_terminal() && self.from.is_none() {
            start = start.max(available.end - RECENT_OFFSETS);
        }
        if !self.until_end {
            job.consumer.open(&topic, start)?;
            while !stop::requested() {
                match job.consumer.next()? {
                    Some(record) => printer.record(&record)?,
                    None => printer.flush()?,
                }
            }
        }
        printer.flush()
    }
}
