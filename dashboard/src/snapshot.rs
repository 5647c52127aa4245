use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;
use taxi_queries::rows::Output;
use taxi_trip::Time;

use crate::{Density, Waiting, ZoneCounts, result_dir};

pub(crate) const FILE: &str = ".dashboard.json";
const DRAFT: &str = ".dashboard.json.new";
/// Fields may be added without a new version: missing ones take their defaults, and unknown ones are ignored.
const VERSION: u32 = 1;

/// What the engine knows and the result files do not say.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Snapshot {
    /// The names of the input files, or the topic.
    pub source: String,
    /// Whether the trips were generated.
    pub synthetic: bool,
    /// What the processor is doing.
    pub phase: Phase,
    /// What it waits for, if it has for some seconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub waiting: Option<Waiting>,
    /// The latest dropoff.
    pub event_time: Option<Time>,
    /// How far event time is complete.
    pub watermark: Option<Time>,
    /// Messages or trips still to do.
    pub lag: Option<u64>,
    /// The recent pace.
    #[serde(deserialize_with = "null_as_default")]
    pub trips_per_second: f64,
    /// Trips processed.
    pub trips: u64,
    /// Trips that came behind the watermark.
    pub late: u64,
    /// Rows or messages that could not be read.
    pub rejected: u64,
    /// Checkpoints committed.
    pub commits: u64,
    /// Whether the CSV files start with a header line.
    pub headers: bool,
    /// The queries that run.
    pub queries: Vec<QueryView>,
    /// The job's tasks, wherever they run. A run over files has none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tasks: Vec<TaskStatus>,
    /// This processor's name, as it appears in [`TaskStatus::owner`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub member: Option<String>,
    /// Where the trips start and end.
    pub density: Density,
    /// The same for trips with zones.
    pub zone_counts: ZoneCounts,
    /// Where else than in the cache the zone files may be, such as beside the input. The paths are absolute.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub zone_directories: Vec<PathBuf>,
}

/// What the processor is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Phase {
    /// Opening its state and its source.
    #[default]
    Starting,
    /// Reading and sorting input files.
    Reading,
    /// Processing trips, or waiting for more.
    Working,
    /// Ready to take over from the processor that works.
    Standby,
    /// Getting back to its last commit after a fault.
    Recovering,
    /// Stopped before the end of the input.
    Stopped,
    /// Done with all of the input.
    Finished,
}

impl Phase {
    pub(crate) const NAMED: [(Self, &str); 7] = [
        (Self::Starting, "starting"),
        (Self::Reading, "reading"),
        (Self::Working, "working"),
        (Self::Standby, "standby"),
        (Self::Recovering, "recovering"),
        (Self::Stopped, "stopped"),
        (Self::Finished, "finished"),
    ];
}

/// One query's part of a [`Snapshot`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct QueryView {
    /// Its name, such as `top-routes`.
    pub name: String,
    /// Its result file, such as `topRoutes.csv`.
    pub file: String,
    /// What it declares about its rows. Earlier releases did not save it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub output: Option<Output>,
    /// Rows written.
    pub rows: u64,
    /// Trips that it could not use.
    pub unused: u64,
    /// What is wrong with those. Earlier releases did not save it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unused_reason: Option<String>,
    /// What it holds that its file does not, such as the runs that are still open; otherwise null.
    #[serde(rename = "glance")]
    pub snapshot: serde_json::Value,
}

/// Where one query of a job runs, and how far behind it is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TaskStatus {
    /// The name of the query or view.
    pub query: String,
    /// The member that runs it, as `HOST:OUTPUT_DIR`, if any does.
    pub owner: Option<String>,
    /// Messages that it has still to do.
    pub lag: u64,
}

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    snapshot: T,
}

impl Snapshot {
    /// Replaces `DIR/.dashboard.json` atomically. It is not synced: no result depends on it.
    pub fn save(&self, dir: &Path) -> io::Result<()> {
        let json = serde_json::to_vec(&Versioned { version: VERSION, snapshot: self })?;
        let draft = dir.join(DRAFT);
        // A draft that a crash left is removed, not opened, so that nothing is ever written through a link.
        result_dir::if_found(fs::remove_file(&draft))?;
        File::create_new(&draft)?.write_all(&json)?;
        fs::rename(draft, dir.join(FILE))
    }

    /// The snapshot that was saved in `dir`, if any.
    pub fn load(dir: &Path) -> io::Result<Option<Self>> {
        let Some(mut file) = result_dir::open_plain(&dir.join(FILE))? else { return Ok(None) };
        let mut json = String::new();
        file.read_to_string(&mut json)?;
        let saved: Versioned<&RawValue> = serde_json::from_str(&json)?;
        if saved.version > VERSION {
            let cause =
                format!("a newer taxistream wrote it (format {}, this one reads {VERSION})", saved.version);
            return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
        }
        Ok(Some(serde_json::from_str(saved.snapshot.get())?))
    }

    pub(crate) fn query(&self, name: &str) -> Option<&QueryView> {
        self.queries.iter().find(|query| query.name == name)
    }

    pub(crate) fn owns(&self, task: &TaskStatus) -> bool {
        task.owner.is_some() && task.owner == self.member
    }

    /// Whether it only copies the query's rows, and so knows neither its state nor its unused trips.
    pub(crate) fn only_follows(&self, query: &QueryView) -> bool {
        let is_elsewhere = |task: &TaskStatus| task.query == query.name && !self.owns(task);
        // What it does report is true, even if it has just given the task up.
        let reports = query.unused > 0 || !query.snapshot.is_null();
        !reports && (self.phase == Phase::Standby || self.tasks.iter().any(is_elsewhere))
    }

    /// The trips that the query could not use, if that is known here.
    pub(crate) fn unused(&self, query: &QueryView) -> Option<u64> {
        (!self.only_follows(query)).then_some(query.unused)
    }

    /// The watermark, unless it is a placeholder for the start or the end of time.
    pub(crate) fn finite_watermark(&self) -> Option<Time> {
        self.watermark.filter(|watermark| (2..9999).contains(&watermark.date().0))
    }
}

/// JSON saves a rate over no time as null, and CSV does not tell empty text from null.
pub(crate) fn null_as_default<'de, D: Deserializer<'de>, T: Deserialize<'de> + Default>(
    deserializer: D,
) -> Result<T, D::Error> {
    Option::deserialize(deserializer).map(Option::unwrap_or_default)
}
