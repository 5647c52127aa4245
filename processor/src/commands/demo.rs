use std::fs;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;
use taxi_cli::{Count, stop};
use taxi_dashboard::Snapshot;
use taxi_ingest::{ReadOptions, ZoneOptions};
use taxi_queries::Options;
use taxi_queries::rows::Csv;
use taxi_synthetic::Layout;
use taxi_trip::text::printable;
use taxi_trip::{Cell, Grid, Span, Time, Trip, ZoneNames};
use unicode_width::UnicodeWidthStr;

use crate::files::{FileRun, Replay};
use crate::monitor::{DashboardOptions, Monitor, serve_until_stopped};
use crate::selection::{ALL, Selection};
use crate::sinks::Directory;
use crate::summary::Outcome;
use crate::{terminal, zone_hint};

const TRIPS: u64 = 900_000;
const DAYS: u32 = 10;
/// With a dashboard, this many trips go in at once, so that it opens on full charts, and the rest at `SPEED`.
const HEAD_START: u64 = TRIPS * 2 / 3;
const SPEED: f64 = 300.0;
/// As many as fit a terminal.
const COLUMNS: usize = 6;
/// What a time and the gaps take of a line with a named route.
const OTHER_COLUMNS_WIDTH: usize = 26;
const NARROWEST_NAMED_CELL: usize = 20;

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
            let is_terminal = io::stdout().is_terminal();
            let names = if is_terminal { self.zones.load()? } else { None };
            show(&output, names, &mut io::stdout().lock())?;
            // A dashboard has brought its own hint.
            if is_terminal && names.is_none() && !is_watched {
                zone_hint::for_names();
            }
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
fn show(directory: &Path, names: Option<&ZoneNames>, out: &mut impl Write) -> Result<()> {
    for plan in taxi_queries::catalog(&Options::default()).iter().filter(|plan| plan.is_default) {
        let (header, file) = (Csv::header(&plan.output), plan.output.csv_file());
        let text = fs::read_to_string(directory.join(&file))?;
        // A log is most telling in full flow.
        let (skipped, count) = if plan.output.is_table() { (0, 10) } else { (text.lines().count() / 2, 3) };
        let lines = header.lines().chain(text.lines().skip(skipped).take(count));
        let mut rows: Vec<Vec<String>> =
            lines.map(|line| line.split(',').take(COLUMNS).map(String::from).collect()).collect();
        let named = names.map(|names| name_routes(&mut rows, names)).unwrap_or_default();
        let remark = if named.is_empty() { "" } else { "; each cell with a zone near it" };
        let width = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
        writeln!(out, "\n{} (synthetic; {file}{remark})", plan.about)?;
        for row in &rows {
            let pad = |(column, cell): (usize, &String)| {
                let spaces = " ".repeat(width(column) - cell.width());
                if named.contains(&column) {
                    format!("  {cell}{spaces}")
                } else {
                    format!("  {spaces}{cell}")
                }
            };
            writeln!(out, "{}", row.iter().enumerate().map(pad).collect::<String>().trim_end())?;
        }
    }
    Ok(writeln!(out)?)
}

/// Adds names to the cells of each row's first route, and returns its columns. The first row is the header.
///
/// The trips have coordinates, so routes are between cells of the grid, and each is named after a zone near it.
fn name_routes(rows: &mut [Vec<String>], names: &ZoneNames) -> Range<usize> {
    let Some(start) = rows[0].iter().position(|name| name.starts_with("start")) else { return 0..0 };
    // A ranking's pickup and its second route make room for the names.
    let is_ranking = rows[0][0] == "pickup";
    let route = if is_ranking { 1..3 } else { start..start + 2 };
    let room = (terminal::size().columns.saturating_sub(OTHER_COLUMNS_WIDTH) / 2).max(NARROWEST_NAMED_CELL);
    let name_of = |cell: &str| {
        let (lon, lat) = Grid::ROUTES.centre(Cell::parse(cell)?);
        names.get(taxi_synthetic::zone_near(lon, lat)?)
    };
    for row in rows {
        if is_ranking {
            row.truncate(start + 2);
            row.remove(0);
        }
        for cell in &mut row[route.clone()] {
            if let Some(name) = name_of(cell) {
                *cell = terminal::shorten(&format!("{cell} {}", printable(&name.zone)), room).into_owned();
            }
        }
    }
    route
}
