use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;
use taxi_cli::{Count, stop};
use taxi_dashboard::Snapshot;
use taxi_ingest::{ReadOptions, ZoneOptions};
use taxi_queries::Options;
use taxi_queries::rows::Csv;
use taxi_synthetic::Layout;
use taxi_trip::{Span, Time, Trip};

use crate::files::{FileRun, Replay};
use crate::monitor::{DashboardOptions, Monitor, serve_until_stopped};
use crate::selection::{ALL, Selection};
use crate::sinks::Directory;
use crate::summary::Outcome;

const TRIPS: u64 = 900_000;
const DAYS: u32 = 10;
/// With a dashboard, this many trips go in at once, so that it opens on full charts, and the rest at `SPEED`.
const HEAD_START: u64 = TRIPS * 2 / 3;
const SPEED: f64 = 300.0;
/// As many as fit a terminal.
const COLUMNS: usize = 6;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  taxi-processor demo\n  taxi-processor demo --listen 8080   # watch it in a browser"
)]
pub struct Demo {
    /// Keep the CSV files here
    #[arg(long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    dashboard: DashboardOptions,
    #[command(flatten)]
    zones: ZoneOptions,
}

impl Demo {
    pub fn run(mut self) -> Result<()> {
        self.zones.look_beside(&[]);
        stop::catch_signals()?;
        let scratch = tempfile::tempdir()?;
        let output = self.output.clone().unwrap_or_else(|| scratch.path().join("results"));
        let directory = Directory::lock(&output)?;
        let snapshot = Snapshot { source: "demo".to_owned(), synthetic: true, ..Snapshot::default() };
        let mut monitor = Monitor::start(&output, &self.dashboard, &self.zones, snapshot)?;

        tracing::info!("making {} synthetic trips over {DAYS} days", Count(TRIPS));
        let path = scratch.path().join("synthetic.csv");
        let mut file = BufWriter::new(fs::File::create(&path)?);
        taxi_synthetic::write_csv(Layout::Demo, TRIPS, 1, Some(DAYS), &mut file)?;
        file.flush()?;

        let is_watched = self.dashboard.listen.is_some();
        let wanted = Vec::from_iter(is_watched.then(|| ALL.to_owned()));
        let reading =
            ReadOptions { pickup_between: "2022-03-01..2022-04-01".parse().ok(), ..ReadOptions::default() };
        let run = FileRun {
            inputs: taxi_ingest::open(&[path], &reading)?,
            reading: &reading,
            selection: Selection::new(&wanted, &Options::default(), None)?,
            directory: &directory,
            state: None,
            monitor: &mut monitor,
            replay: &mut Showing { is_watched, admitted: 0, origin: None },
        };
        if run.run()? == Outcome::Finished {
            show(&output, &mut io::stdout().lock())?;
        }
        drop(directory);
        match monitor.into_dashboard() {
            Some(_) if stop::requested() => {}
            Some(dashboard) => serve_until_stopped(&dashboard),
            None => tracing::info!("`taxi-processor demo --listen 8080` shows this live in a browser"),
        }
        Ok(())
    }
}

/// With a dashboard, lets the last of the trips in at a pace that can be watched.
struct Showing {
    is_watched: bool,
    admitted: u64,
    origin: Option<(Instant, Time)>,
}

impl Replay for Showing {
    fn admit(&mut self, trips: &[Trip]) -> usize {
        let mut due = trips.len();
        if self.is_watched && self.admitted >= HEAD_START {
            let (since, time) = *self.origin.get_or_insert((Instant::now(), trips[0].dropoff));
            let clock = || time + Span::from_seconds((since.elapsed().as_secs_f64() * SPEED) as i64);
            if trips[0].dropoff > clock() {
                stop::sleep(Duration::from_millis(50));
            }
            let clock = clock();
            due = trips.partition_point(|trip| trip.dropoff <= clock).max(1);
        }
        self.admitted += due as u64;
        due
    }

    fn commit_interval(&self) -> Duration {
        Duration::from_millis(500)
    }
}

/// Prints some of each default query's file.
fn show(directory: &Path, out: &mut impl Write) -> Result<()> {
    for plan in taxi_queries::catalog(&Options::default()).iter().filter(|plan| plan.is_default) {
        let (header, file) = (Csv::header(&plan.output), plan.output.csv_file());
        let text = fs::read_to_string(directory.join(&file))?;
        // A log is most telling in full flow.
        let (skipped, count) = if plan.output.is_table() { (0, 10) } else { (text.lines().count() / 2, 3) };
        let lines = header.lines().chain(text.lines().skip(skipped).take(count));
        let rows: Vec<Vec<&str>> = lines.map(|line| line.split(',').take(COLUMNS).collect()).collect();
        let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
        writeln!(out, "\n{} (synthetic; {file})", plan.about)?;
        for row in &rows {
            let cells = row.iter().enumerate().map(|(column, cell)| format!("  {cell:>0$}", width(column)));
            writeln!(out, "{}", cells.collect::<String>())?;
        }
    }
    Ok(writeln!(out)?)
}
