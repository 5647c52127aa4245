mod name;
mod pretty;
mod printer;
mod route_names;
mod since;

use std::io::{self, IsTerminal};
use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::{mem, slice};

use anyhow::Result;
use taxi_cli::stop;
use taxi_ingest::ZoneOptions;
use taxi_queries::rows::Table;

use crate::kafka::{Job, JobOptions, Position, ReadLimit, TableReader};
use crate::selection::task_of;
use name::NameParser;
use printer::{PrintFormat, Printer};
use since::Since;

/// How far back a log starts on a terminal. Commit markers take some of these offsets.
const RECENT_OFFSETS: i64 = 20;

const EXAMPLES: &str = "\
Examples:
  taxi-processor tail top-routes
  taxi-processor tail overall-routes
  taxi-processor tail congestion --from 2022-03-15 --until-end --format csv
  taxi-processor tail saturation --from latest | jq .trips
  taxi-processor tail hourly_revenue     # a view of the job's --sql file";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Tail {
    /// The name of one of the job's views, or one of these
    #[arg(value_name = "QUERY", value_parser = NameParser)]
    name: String,
    /// earliest, latest, an offset, or a time or a day for rows that have one [default: the current run; on a terminal, a log's last records]
    #[arg(long, value_name = "POSITION")]
    from: Option<Position>,
    /// Stop at the end of what is committed now
    #[arg(long)]
    until_end: bool,
    /// [default: json in a pipe; on a terminal, with the zones' names, and a table is redrawn whole]
    #[arg(long)]
    format: Option<PrintFormat>,
    #[command(flatten)]
    zones: ZoneOptions,
    #[command(flatten)]
    job: JobOptions,
}

impl Tail {
    pub fn run(mut self) -> Result<()> {
        self.zones.look_beside(&[]);
        self.zones.given()?;
        let job = Job::connect(&self.job)?;
        stop::catch_signals()?;
        let Some(output) = name::await_output(&job, &self.name, !self.until_end)? else { return Ok(()) };
        let since = self.from.as_ref().and_then(Position::since).and_then(|time| Since::new(&output, time));
        if !name::await_topic(&job, &output, !self.until_end)? {
            return Ok(());
        }
        let topic = job.topic(&output);
        let mut printer = Printer::new(&job, Arc::clone(&output), self.format, since, &self.zones)?;
        // Earlier runs are history, unless the user points into them.
        if self.from.is_none() {
            printer.run = job.state()?.map(|state| state.run_of(task_of(&output.name)));
        }
        let available = job.offsets(&topic, ReadLimit::Fresh)?;
        let mut start =
            self.from.as_ref().unwrap_or(&Position::Earliest).resolve(&topic, slice::from_ref(&available))?
                [0];
        if output.is_table() {
            let (mut table, mut reader) = (Table::new(&output), TableReader { offset: start });
            reader.catch_up(&job, ReadLimit::Fresh, &mut table)?;
            printer.table(table)?;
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
            printer.flush()?;
            job.consumer.open(&topic, start)?;
            while !stop::requested() {
                match job.consumer.next()? {
                    Some(record) => {
                        // A commit's marker takes an offset. A table that is drawn there is one that was committed.
                        if mem::replace(&mut start, record.offset + 1) != record.offset {
                            printer.redraw()?;
                        }
                        printer.record(&record)?;
                    }
                    None => printer.flush()?,
                }
            }
        }
        printer.finish()
    }
}
