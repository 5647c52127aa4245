use std::cmp::Reverse;
use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use taxi_trip::text::printable;
use taxi_trip::{Span, Time};

use super::strays::{self, Interval};
use crate::Error;
use crate::result_dir::Part;
use crate::state::ServerState;

/// Holds decades of runs when the key is a vendor, and about 50,000 runs when it is a medallion.
const TAIL: Part = Part::Tail(4 << 20);
const SHOWN_KEYS: usize = 10;
/// Runs that fit together in this fraction of the axis are drawn as one.
const RESOLUTION: i64 = 400;

#[derive(Serialize)]
pub(crate) struct Saturation {
    from: Option<Time>,
    to: Option<Time>,
    keys: usize,
    closed_runs: usize,
    open_runs: usize,
    open_runs_known: bool,
    stray_runs: usize,
    partial: bool,
    #[serde(rename = "lanes")]
    timelines: Vec<KeyTimeline>,
}

#[derive(Serialize)]
struct KeyTimeline {
    key: String,
    trips: u64,
    spans: Vec<RunSpan>,
}

/// One run, or several too close to tell apart.
#[derive(Serialize)]
struct RunSpan {
    first_pickup: Time,
    last_dropoff: Time,
    trips: u64,
    runs: u64,
    open: bool,
}

#[derive(Default, Deserialize)]
struct OpenRuns {
    open: Option<Vec<SaturatedRun>>,
}

#[derive(Deserialize)]
struct SaturatedRun {
    key: String,
    first_pickup: Time,
    last_dropoff: Time,
    trips: u64,
}

pub(crate) fn saturation(state: &ServerState) -> Result<Saturation, Error> {
    let open = state.query_snapshot::<OpenRuns>("saturation")?.open;
    let (open_runs_known, open) = (open.is_some(), open.unwrap_or_default());
    let log = state.rows::<SaturatedRun>("saturation", TAIL)?;
    let (closed_runs, open_runs) = (log.rows.len(), open.len());

    let runs = log.rows.iter().map(|row| (row, false)).chain(open.iter().map(|row| (row, true)));
    // The file has control characters spelled out, and a key's open run must match its closed ones.
    let mut spans: Vec<_> = runs.map(|(row, open)| (printable(&row.key), RunSpan::new(row, open))).collect();
    spans.sort_by_key(|(_, span)| span.interval().from);
    let strays = strays::find(&spans.iter().map(|(_, span)| span.interval()).collect::<Vec<_>>());
    let spans: Vec<_> =
        spans.into_iter().zip(strays).filter_map(|(span, stray)| (!stray).then_some(span)).collect();

    let stray_runs = closed_runs + open_runs - spans.len();

    let mut by_key = HashMap::<_, Vec<RunSpan>>::new();
    for (key, span) in spans {
        by_key.entry(key).or_default().push(span);
    }
    let keys = by_key.len();
    let mut timelines: Vec<_> =
        by_key.into_iter().map(|(key, spans)| KeyTimeline::new(key.into(), spans)).collect();
    // When not all keys fit, those with an open run come first. Otherwise the order stays steady.
    timelines.sort_by_cached_key(|timeline| {
        (
            Reverse(keys > SHOWN_KEYS && timeline.spans.iter().any(|span| span.open)),
            Reverse(timeline.trips),
            timeline.key.clone(),
        )
    });
    timelines.truncate(SHOWN_KEYS);

    let intervals = || timelines.iter().flat_map(|timeline| &timeline.spans).map(RunSpan::interval);
    let (from, to) =
        (intervals().map(|interval| interval.from).min(), intervals().map(|interval| interval.to).max());
    let axis = from.zip(to).map_or(0, |(from, to)| (to - from).seconds());
    for timeline in &mut timelines {
        timeline.spans.dedup_by(|next, span| span.absorb(next, Span::from_seconds(axis / RESOLUTION)));
    }
    Ok(Saturation {
        from,
        to,
        keys,
        closed_runs,
        open_runs,
        open_runs_known,
        stray_runs,
        partial: log.coverage.partial,
        timelines,
    })
}

impl KeyTimeline {
    fn new(key: String, spans: Vec<RunSpan>) -> Self {
        Self { key, trips: spans.iter().fold(0, |sum, span| sum.saturating_add(span.trips)), spans }
    }
}

impl RunSpan {
    fn new(row: &SaturatedRun, open: bool) -> Self {
        Self {
            first_pickup: row.first_pickup,
            last_dropoff: row.last_dropoff,
            trips: row.trips,
            runs: 1,
            open,
        }
    }

    /// The run's time on the axis. It is cut to a day for each trip, as a first pickup can be years off.
    fn interval(&self) -> Interval {
        let longest = Span::from_hours(24 * self.trips.min(u32::MAX.into()) as i64);
        let from = self.first_pickup.clamp(self.last_dropoff - longest, self.last_dropoff);
        Interval { from, to: self.last_dropoff, trips: self.trips }
    }

    /// Joins the next span to this one if they overlap or are too close to draw apart.
    fn absorb(&mut self, next: &Self, resolution: Span) -> bool {
        let is_close =
            next.first_pickup < self.last_dropoff || next.last_dropoff - self.first_pickup <= resolution;
        if !is_close || self.open || next.open {
            return false;
        }
        self.last_dropoff = self.last_dropoff.max(next.last_dropoff);
        self.trips = self.trips.saturating_add(next.trips);
        self.runs += next.runs;
        true
    }
}
