//! Prometheus's text format, version 0.0.4.

use std::fmt::Display;
use std::time::Duration;

use axum::http::{HeaderName, header};
use taxi_trip::Time;

use crate::result_dir::ResultDir;
use crate::state::ServerState;
use crate::{Phase, Reason, Snapshot, outputs};

pub(super) fn metrics(state: &ServerState) -> ([(HeaderName, &'static str); 1], String) {
    let latest = state.latest();
    let mut text = Exposition::default();
    text.labelled("build_info", "The version of taxistream.", "version", [(env!("CARGO_PKG_VERSION"), 1)]);
    if let Some(snapshot) = &latest.snapshot {
        text.engine(snapshot, latest.age());
        if latest.knows_tasks() && !snapshot.tasks.is_empty() {
            text.tasks(snapshot);
        }
    }
    text.files(&state.dir, latest.snapshot.as_deref());
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text.0)
}

#[derive(Default)]
struct Exposition(String);

impl Exposition {
    fn engine(&mut self, snapshot: &Snapshot, age: Option<Duration>) {
        let phases = Phase::NAMED.map(|(phase, name)| (name, u8::from(phase == snapshot.phase)));
        self.labelled("phase", "1 for what the processor is doing.", "phase", phases);
        let waits_for = snapshot.waiting.as_ref().map(|waiting| waiting.reason);
        let reasons = Reason::NAMED.map(|(reason, name)| (name, u8::from(Some(reason) == waits_for)));
        self.labelled("waiting", "1 for what the job is waiting for.", "reason", reasons);
        self.single("trips_total", "Trips processed.", Some(snapshot.trips));
        self.single("late_trips_total", "Trips that came behind the watermark.", Some(snapshot.late));
        self.single(
            "rejected_rows_total",
            "Rows or messages that could not be read.",
            Some(snapshot.rejected),
        );
        self.single("commits_total", "Checkpoints committed.", Some(snapshot.commits));
        self.single("lag", "Messages or trips still to do.", snapshot.lag);
        let pace = Some(snapshot.trips_per_second).filter(|pace| pace.is_finite());
        self.single("trips_per_second", "The recent pace.", pace);
        let event_time = snapshot.event_time.map(Time::seconds);
        self.single(
            "event_time_seconds",
            "The latest dropoff, its wall-clock reading taken as UTC.",
            event_time,
        );
        let watermark = snapshot.finite_watermark().map(Time::seconds);
        self.single("watermark_seconds", "The watermark, its wall-clock reading taken as UTC.", watermark);
        self.single(
            "report_age_seconds",
            "Time since the engine reported.",
            age.map(|age| age.as_secs_f32()),
        );

        let rows = snapshot.queries.iter().map(|query| (query.name.as_str(), query.rows));
        self.labelled("query_rows", "Rows that the query has written.", "query", rows);
        let unused =
            snapshot.queries.iter().filter_map(|query| Some((query.name.as_str(), snapshot.unused(query)?)));
        self.labelled("query_unused_trips_total", "Trips that the query could not use.", "query", unused);
    }

    fn tasks(&mut self, snapshot: &Snapshot) {
        let lags = snapshot.tasks.iter().map(|task| (task.query.as_str(), task.lag));
        self.labelled("task_lag", "Messages that the query has still to do.", "query", lags);
        let here = snapshot.tasks.iter().map(|task| (task.query.as_str(), u8::from(snapshot.owns(task))));
        self.labelled("task_here", "1 if the query runs in this processor.", "query", here);
    }

    fn files(&mut self, results: &ResultDir, snapshot: Option<&Snapshot>) {
        let files = outputs::files(snapshot);
        let sizes = files.iter().filter_map(|file| Some((file.as_str(), results.metadata(file)?.len())));
        self.labelled("file_bytes", "The size of a result file.", "file", sizes);
    }

    /// A figure that is not known is left out, since any number would be read as true.
    fn single(&mut self, name: &str, help: &str, value: Option<impl Display>) {
        if let Some(value) = value {
            self.describe(name, help);
            self.0 += &format!("taxi_{name} {value}\n");
        }
    }

    fn labelled<'a, V: Display>(
        &mut self,
        name: &str,
        help: &str,
        label: &str,
        samples: impl IntoIterator<Item = (&'a str, V)>,
    ) {
        self.describe(name, help);
        for (text, value) in samples {
            let text = text.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n");
            self.0 += &format!("taxi_{name}{{{label}=\"{text}\"}} {value}\n");
        }
    }

    fn describe(&mut self, name: &str, help: &str) {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        self.0 += &format!("# HELP taxi_{name} {help}\n# TYPE taxi_{name} {kind}\n");
    }
}
