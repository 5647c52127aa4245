//! Shows how a run is doing: on the progress bar, on the dashboard, and in the file that `view` reads.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{hint, thread};

use anyhow::Result;
use taxi_cli::{Count, Progress, stop};
use taxi_dashboard::{Dashboard, Listen, Phase, QueryView, Reason, Snapshot, TaskStatus, Waiting};
use taxi_engine::{Engine, StreamProgress};
use taxi_ingest::ZoneOptions;
use taxi_queries::Plan;
use taxi_queries::rows::Output;
use taxi_trip::Trip;
use taxi_zones::ZoneFile;

use crate::advice::RowCounts;
use crate::overview::Overview;
use crate::summary::{Outcome, Summary};
use crate::zone_hint;

const SHOW_EVERY: Duration = Duration::from_millis(400);
const SAVE_EVERY: Duration = Duration::from_secs(5);
/// Even with nothing new, so that `view` can tell a quiet job from a dead one.
const SAVE_AT_LEAST_EVERY: Duration = Duration::from_secs(30);
/// How soon the same wait is logged again. A slow stream waits for the same thing often.
const REPEAT_AFTER: Duration = Duration::from_secs(60);
/// So many trips of a batch show whether the input has zones.
const TRIPS_TO_LOOK_AT: usize = 16;

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Dashboard")]
pub struct DashboardOptions {
    /// Serve the dashboard, /metrics and /healthz here; a bare port means loopback
    #[arg(long, value_name = "ADDR", value_parser = taxi_dashboard::parse_listen)]
    pub listen: Option<SocketAddr>,
    /// Answer only to localhost and to this name, such as a proxy's; may be repeated
    #[arg(long, value_name = "NAME", value_parser = taxi_dashboard::parse_host)]
    pub allow_host: Vec<String>,
}

impl DashboardOptions {
    pub fn listen_on(&self, address: SocketAddr) -> Listen {
        Listen { address, allowed_hosts: self.allow_host.clone() }
    }
}

pub fn announce(dashboard: &Dashboard) {
    let everywhere = dashboard.address().ip().is_unspecified();
    let remark = if everywhere { " (and on every other interface, with no login)" } else { "" };
    tracing::info!("dashboard: {}{remark}", dashboard.url());
}

pub fn serve_until_stopped(dashboard: &Dashboard) {
    tracing::info!("the dashboard stays up at {} until Ctrl-C", dashboard.url());
    // mimalloc gives freed memory back a second later at the earliest, and only when prompted, as by a thread's end.
    stop::sleep(Duration::from_millis(1500));
    let _ = thread::Builder::new().spawn(|| drop(hint::black_box(Box::new(0))));
    stop::sleep(Duration::MAX);
}

/// Logs waits, but not the same one again and again.
#[derive(Default)]
pub struct WaitLog(Option<(Waiting, Instant)>);

impl WaitLog {
    pub fn tell(&mut self, waiting: &Waiting) {
        let Waiting { reason, message, .. } = waiting;
        let is_repeat = self.0.as_ref().is_some_and(|(logged, at)| match reason {
            // A wait for the registry is rare, and its message changes with the cause.
            Reason::Registry => logged == waiting && at.elapsed() < REPEAT_AFTER,
            _ => logged.reason == *reason && at.elapsed() < REPEAT_AFTER,
        });
        if is_repeat {
            return;
        }
        match reason {
            Reason::Topic | Reason::Close | Reason::Trips | Reason::Members => tracing::info!("{message}"),
            Reason::Kafka | Reason::Publisher | Reason::Transaction | Reason::Registry => {
                tracing::warn!("{message}")
            }
        }
        self.0 = Some((waiting.clone(), Instant::now()));
    }
}

pub struct Monitor {
    directory: PathBuf,
    dashboard: Option<Dashboard>,
    bar: Option<Progress>,
    snapshot: Snapshot,
    /// When it last showed, and how many trips there were then.
    shown: (Instant, u64),
    /// When it last saved, and how many rows had been read and were still to do then.
    saved: (Instant, Option<[u64; 2]>),
    waits: WaitLog,
    /// Whether the first trip with a zone is to bring the hint on how to get names.
    lacks_names: bool,
    started: Instant,
    /// Where the run was when this process began to work, and how many rows it had dealt with.
    start: Option<(RowCounts, u64)>,
    /// How many of the run's trips lie behind the last that was observed.
    observed: u64,
}

impl Monitor {
    pub fn start(
        directory: &Path,
        options: &DashboardOptions,
        zones: &ZoneOptions,
        mut snapshot: Snapshot,
    ) -> Result<Self> {
        let names = zones.given()?;
        // JSON cannot hold the others.
        let directories = zones.directories().iter().filter(|directory| directory.to_str().is_some());
        snapshot.zone_directories = directories.cloned().collect();
        let dashboard = options
            .listen
            .map(|address| Dashboard::live(options.listen_on(address), directory, names))
            .transpose()?;
        dashboard.iter().for_each(announce);
        let lacks_names = zones.load()?.is_none() && dashboard.is_none();
        let (directory, now) = (directory.to_owned(), Instant::now());
        let mut monitor = Self {
            directory,
            dashboard,
            bar: None,
            snapshot,
            shown: (now, 0),
            saved: (now, None),
            waits: WaitLog::default(),
            lacks_names,
            started: now,
            start: None,
            observed: 0,
        };
        monitor.enter(Phase::Starting);
        // Only now does it have the directories. The lookup file has been checked above.
        monitor
            .dashboard
            .iter()
            .for_each(|dashboard| zone_hint::for_dashboard(dashboard, &[ZoneFile::Shapes]));
        Ok(monitor)
    }

    pub fn enter(&mut self, phase: Phase) {
        self.bar = (phase == Phase::Working).then(|| Progress::trips("processing"));
        (self.snapshot.phase, self.snapshot.waiting) = (phase, None);
        self.snapshot.trips_per_second = 0.0;
        self.publish();
    }

    /// Declares the queries before they run. The dashboard knows the built-in ones by itself, but no view.
    pub fn declare(&mut self, plans: &[Plan]) {
        self.snapshot.queries = plans.iter().map(|plan| declaration(&plan.output, Some(plan))).collect();
        self.publish();
    }

    /// Shows that another processor has the job. `view` needs the declarations to read this one's copies of the files.
    pub fn stand_by(&mut self) {
        self.enter(Phase::Standby);
        let outputs =
            |snapshot: &Snapshot| Vec::from_iter(snapshot.queries.iter().map(|query| query.output.clone()));
        let saved = Snapshot::load(&self.directory).ok().flatten().unwrap_or_default();
        if !self.snapshot.queries.is_empty() && outputs(&saved) != outputs(&self.snapshot) {
            self.save();
        }
    }

    /// Shows that the job starts again after this fault, which has been logged.
    pub fn recover(&mut self, fault: &anyhow::Error) {
        self.enter(Phase::Recovering);
        let message = format!("waiting to start again from the last commit: {fault:#}");
        self.snapshot.waiting = Some(Waiting { reason: Reason::Kafka, message, command: None });
        self.publish();
    }

    /// Says what the job waits for, or that it no longer does.
    pub fn wait(&mut self, waiting: Option<Waiting>) {
        if waiting == self.snapshot.waiting {
            return;
        }
        waiting.iter().for_each(|waiting| self.waits.tell(waiting));
        (self.snapshot.waiting, self.saved.1) = (waiting, None);
        self.publish();
    }

    pub fn end_wait(&mut self, reason: Reason) {
        self.wait(self.snapshot.waiting.clone().filter(|waiting| waiting.reason != reason));
    }

    /// Starts to follow engines that have just been restored.
    pub fn work(&mut self, run: &Overview<'_>) {
        if self.start.is_none() {
            self.observed = run.progresses().map(StreamProgress::all_trips).max().unwrap_or(0);
            // The map's density is not in the checkpoint, so after a crash it may count a few trips twice.
            let earlier = Snapshot::load(&self.directory).ok().flatten().filter(|_| self.observed > 0);
            Snapshot { density: self.snapshot.density, zone_counts: self.snapshot.zone_counts, .. } =
                earlier.unwrap_or_default();
            self.snapshot.zone_counts.resume(self.observed);
        }
        let (_, read_before) = self.start.get_or_insert_with(|| (RowCounts::of(run), u64::MAX));
        *read_before = run.progresses().map(StreamProgress::read).fold(*read_before, u64::min);
        self.shown = (Instant::now(), run.progress.trips);
        self.describe(run);
        self.enter(Phase::Working);
    }

    /// Takes in the trips that an engine has just had, unless they have been seen in another.
    pub fn observe(&mut self, engine: &Engine, trips: &[Trip]) {
        let new = engine.progress().all_trips().saturating_sub(self.observed);
        self.observed += new;
        let trips = &trips[trips.len().saturating_sub(new as usize)..];
        if new > trips.len() as u64 {
            self.snapshot.zone_counts.resume(self.observed - trips.len() as u64);
        }
        self.snapshot.density.add(trips);
        self.snapshot.zone_counts.add(trips);
        if self.lacks_names && trips.iter().take(TRIPS_TO_LOOK_AT).any(|trip| trip.pickup_zone.is_some()) {
            self.lacks_names = false;
            zone_hint::for_names();
        }
    }

    /// Logs the first of the rows that the engine has rejected, and a few of the later ones.
    pub fn report_rejections(&self, engine: &mut Engine) {
        for (count, rejection) in engine.take_rejections_to_show() {
            tracing::warn!("rejected {rejection} ({} so far, in rejected.csv)", Count(count));
        }
    }

    /// Whether anyone can see what is shown.
    pub fn is_watched(&self) -> bool {
        self.dashboard.is_some() || Progress::is_visible()
    }

    pub fn is_due(&self) -> bool {
        self.shown.0.elapsed() >= SHOW_EVERY
    }

    /// Sets who this member of a job is, and who has each task, for the next time that anything is shown.
    pub fn set_tasks(&mut self, member: &str, tasks: Vec<TaskStatus>) {
        (self.snapshot.member, self.snapshot.tasks) = (Some(member.to_owned()), tasks);
    }

    /// Shows the run's state, with `lag` trips or messages still to do.
    pub fn show(&mut self, run: &Overview<'_>, lag: u64, commits: u64) {
        let progress = &run.progress;
        let (since, trips_before) = std::mem::replace(&mut self.shown, (Instant::now(), progress.trips));
        let rate = progress.trips.saturating_sub(trips_before) as f64 / since.elapsed().as_secs_f64();
        (self.snapshot.trips_per_second, self.snapshot.lag, self.snapshot.commits) =
            (rate, Some(lag), commits);
        if let (Some(bar), Some(time)) = (&self.bar, progress.event_time) {
            bar.set(
                progress.read(),
                progress.read() + lag,
                format!("at {time}, {} a second", Count(rate as u64)),
            );
        }
        let counts = Some([progress.read(), lag]);
        let saves =
            self.saved.0.elapsed() >= if counts == self.saved.1 { SAVE_AT_LEAST_EVERY } else { SAVE_EVERY };
        if saves || self.dashboard.is_some() {
            self.describe(run);
            self.publish();
        }
        if saves {
            self.saved = (Instant::now(), counts);
            self.save();
        }
    }

    /// Shows what a standby knows: how far the worker has come, and what it waits for.
    pub fn follow(&mut self, run: &Overview<'_>, waiting: Option<Waiting>) {
        self.shown = (Instant::now(), run.progress.trips);
        self.describe(run);
        if self.snapshot.phase == Phase::Standby {
            self.wait(waiting);
        }
        self.publish();
    }

    /// Shows the last state, and sums up the run.
    pub fn end<'a>(&mut self, run: Overview<'a>, outcome: Outcome) -> Summary<'a> {
        let (start, read_before) = self.start.clone().unwrap_or((RowCounts::default(), u64::MAX));
        let read_here = run.progress.read().saturating_sub(read_before);
        self.describe(&run);
        let summary = Summary { run, outcome, start, read_here, elapsed: self.started.elapsed() };
        let finished = outcome == Outcome::Finished;
        self.enter(if finished { Phase::Finished } else { Phase::Stopped });
        self.snapshot.lag = if finished { Some(0) } else { self.snapshot.lag };
        self.snapshot.trips_per_second = summary.rate();
        self.publish();
        self.save();
        summary
    }

    /// Has the dashboard follow the directory in which the results have ended up, and which other runs may now write.
    pub fn settle(&self, directory: &Path) {
        self.dashboard.iter().for_each(|dashboard| dashboard.settle(directory));
    }

    pub fn into_dashboard(self) -> Option<Dashboard> {
        self.dashboard
    }

    fn describe(&mut self, run: &Overview<'_>) {
        let (snapshot, progress) = (&mut self.snapshot, &run.progress);
        (snapshot.trips, snapshot.late, snapshot.rejected) =
            (progress.all_trips(), progress.late, progress.rejected);
        (snapshot.event_time, snapshot.watermark) = (progress.event_time, progress.watermark);
        let views = run.outputs.iter().map(|output| {
            let (plan, query) = run.query(output).unzip();
            QueryView {
                rows: progress.rows_of(output),
                unused: query.map_or(0, |query| query.statistics().unused),
                snapshot: query.map(|query| query.snapshot()).unwrap_or_default(),
                ..declaration(output, plan)
            }
        });
        snapshot.queries = views.collect();
    }

    fn publish(&self) {
        if let Some(dashboard) = &self.dashboard {
            dashboard.publish(self.snapshot.clone());
        }
    }

    fn save(&self) {
        if let Err(error) = self.snapshot.save(&self.directory) {
            tracing::warn!("cannot save the dashboard's data in {}: {error}", self.directory.display());
        }
    }
}

fn declaration(output: &Output, plan: Option<&Plan>) -> QueryView {
    let (name, file, unused_reason) =
        (output.name.clone(), output.csv_file(), plan.map(|plan| plan.unused_cause.to_owned()));
    QueryView { name, file, output: Some(output.clone()), unused_reason, ..QueryView::default() }
}
