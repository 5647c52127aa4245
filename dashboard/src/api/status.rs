use std::time::UNIX_EPOCH;

use serde::{Deserialize, Serialize};
use taxi_trip::Time;

use super::chart;
use super::tasks::{self, Task};
use super::zones::{self, ZonesStatus};
use crate::state::ServerState;
use crate::{Error, Phase, QueryView, Snapshot, Waiting, outputs};

#[derive(Serialize)]
pub(crate) struct DashboardStatus {
    version: &'static str,
    live: bool,
    notice: Option<String>,
    engine: Option<EngineStatus>,
    queries: Vec<QueryStatus>,
    tasks: Vec<Task>,
    files: Vec<FileStatus>,
    zones: ZonesStatus,
}

#[derive(Serialize)]
struct EngineStatus {
    source: String,
    member: Option<String>,
    synthetic: bool,
    phase: Phase,
    waiting: Option<Waiting>,
    age_seconds: u64,
    event_time: Option<Time>,
    watermark: Option<Time>,
    lag: Option<u64>,
    trips_per_second: f64,
    trips: u64,
    late: u64,
    rejected: u64,
    commits: u64,
    headers: bool,
    density_points: u64,
}

#[derive(Serialize)]
struct QueryStatus {
    name: String,
    file: String,
    rows: Option<u64>,
    unused: Option<u64>,
    unused_reason: Option<String>,
    view: Option<ViewStatus>,
}

/// Only the processor that runs a view knows its text and its notes.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct ViewStatus {
    sql: Option<String>,
    notes: Vec<String>,
    has_chart: bool,
}

#[derive(Serialize)]
struct FileStatus {
    name: String,
    bytes: u64,
    modified_ms: Option<u128>,
}

pub(crate) fn status(state: &ServerState) -> Result<DashboardStatus, Error> {
    let latest = state.latest();
    let age_seconds = latest.age().unwrap_or_default().as_secs();
    // A standby of built-in queries lists none, but has copies of their files.
    let listing =
        latest.snapshot.as_deref().filter(|it| it.phase != Phase::Standby || !it.queries.is_empty());
    Ok(DashboardStatus {
        version: env!("CARGO_PKG_VERSION"),
        live: state.snapshots.is_live(),
        tasks: tasks::status(&latest),
        notice: latest.error,
        engine: latest.snapshot.as_deref().map(|snapshot| engine(snapshot, age_seconds)),
        queries: listing.map_or_else(|| queries_with_files(state), queries),
        files: outputs::files(latest.snapshot.as_deref())
            .into_iter()
            .filter_map(|name| file(state, name))
            .collect(),
        zones: zones::status(state),
    })
}

fn engine(snapshot: &Snapshot, age_seconds: u64) -> EngineStatus {
    EngineStatus {
        source: snapshot.source.clone(),
        member: snapshot.member.clone(),
        synthetic: snapshot.synthetic,
        phase: snapshot.phase,
        waiting: snapshot.waiting.clone(),
        age_seconds,
        event_time: snapshot.event_time,
        watermark: snapshot.finite_watermark(),
        lag: snapshot.lag,
        trips_per_second: if snapshot.trips_per_second.is_finite() { snapshot.trips_per_second } else { 0.0 },
        trips: snapshot.trips,
        late: snapshot.late,
        rejected: snapshot.rejected,
        commits: snapshot.commits,
        headers: snapshot.headers,
        density_points: snapshot.density.points(),
    }
}

fn queries(snapshot: &Snapshot) -> Vec<QueryStatus> {
    let queries = snapshot.queries.iter().map(|query| QueryStatus {
        name: query.name.clone(),
        file: query.file.clone(),
        rows: Some(query.rows),
        unused: snapshot.unused(query),
        unused_reason: outputs::unused_reason(query).map(Into::into),
        view: view(snapshot, query),
    });
    queries.collect()
}

fn view(snapshot: &Snapshot, query: &QueryView) -> Option<ViewStatus> {
    let output = outputs::find(Some(snapshot), &query.name).ok().filter(|output| output.is_view)?;
    let reported = ViewStatus::deserialize(&query.snapshot).unwrap_or_default();
    Some(ViewStatus { has_chart: chart::is_possible(output), ..reported })
}

fn queries_with_files(state: &ServerState) -> Vec<QueryStatus> {
    let queries = outputs::BUILT_IN_QUERIES.iter().map(|output| QueryStatus {
        name: output.name.clone(),
        file: output.csv_file(),
        rows: None,
        unused: None,
        unused_reason: None,
        view: None,
    });
    queries.filter(|query| state.dir.metadata(&query.file).is_some()).collect()
}

fn file(state: &ServerState, name: String) -> Option<FileStatus> {
    let metadata = state.dir.metadata(&name)?;
    let modified = metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    Some(FileStatus { name, bytes: metadata.len(), modified_ms: modified.map(|since| since.as_millis()) })
}
