//! The closing summary, which accounts for every row.

use std::io::{self, Write};
use std::time::Duration;

use anyhow::{Result, bail};
use taxi_cli::{Count, counted};
use taxi_engine::StreamProgress;

use crate::advice::{self, RowCounts};
use crate::overview::Overview;

/// How a run ended.
#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    /// It came to the end of its input.
    Finished,
    /// The user stopped it first.
    Stopped,
}

/// What a run has done.
pub struct Summary<'a> {
    pub run: Overview<'a>,
    pub outcome: Outcome,
    /// Where the run was when this process began.
    pub start: RowCounts,
    /// The rows that this process dealt with, of all that the run has, and in what time.
    pub read_here: u64,
    pub elapsed: Duration,
}

impl Summary<'_> {
    pub fn rate(&self) -> f64 {
        self.read_here as f64 / self.elapsed.as_secs_f64()
    }

    /// Fails if the run has finished, and made nothing of its input.
    pub fn tell(&self) -> Result<()> {
        let progress = &self.run.progress;
        tracing::info!("{}", account(progress, self.run.waiting));
        let width = self.run.outputs.iter().map(|output| output.name.len()).fold(16, usize::max);

        for output in &self.run.outputs {
            let (rows, here) = (progress.rows_of(output), self.run.query(output));
            let count = here.and_then(|(plan, query)| query.statistics().count.filter(|_| plan.prints_count));
            let remarks = here.map_or(vec!["not run here".to_owned()], |(plan, query)| {
                advice::remarks(plan, query.statistics())
            });
            let remarks: String = remarks.iter().map(|remark| format!("; {remark}")).collect();
            tracing::info!(
                "  {:<width$} {:>11} row{} written to {}{remarks}",
                output.name,
                Count(rows).to_string(),
                if rows == 1 { "" } else { "s" },
                output.csv_file()
            );
            if let Some(count) = count {
                writeln!(io::stdout(), "{count}")?;
            }
        }

        let seconds = self.elapsed.as_secs_f64();
        let share = if self.read_here == progress.read() {
            String::new()
        } else {
            format!(" for the last {}", counted(self.read_here, "row"))
        };
        tracing::info!("took {seconds:.2} s{share}: {} trips a second", Count(self.rate() as u64));
        for advice in [advice::lateness(progress), advice::unreadable(progress)].into_iter().flatten() {
            tracing::warn!("{advice}");
        }
        match advice::failure(&self.run, &self.start) {
            Some(failure) if self.outcome == Outcome::Finished => bail!(failure),
            Some(failure) => tracing::warn!("{failure}"),
            None => {}
        }
        Ok(())
    }
}

/// The line that says what became of the rows. So many trips are still `waiting` for the watermark.
pub fn account(progress: &StreamProgress, waiting: u64) -> String {
    let StreamProgress { trips, late, rejected, left_out, .. } = *progress;
    let mut counts =
        format!("{}, {} rejected, {} late", counted(trips + late, "trip"), Count(rejected), Count(late));
    for (count, what) in [(left_out, "left out"), (waiting, "waiting for the watermark")] {
        if count > 0 {
            counts += &format!(", {} {what}", Count(count));
        }
    }
    format!("read {}: {counts}", counted(progress.read() + waiting, "row"))
}
