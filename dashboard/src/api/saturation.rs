use std::cmp::Reverse;
use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use taxi_trip::text::printable;
use taxi_trip::{Span, Time};

use super::strays::{self, Extent};
use crate::Error;
use crate::results::Output;
use crate::rows::Rows;
use crate::run::Run;

/// Decades of vendors' runs, or the latest 50,000 of medallions'.
const TAIL_BYTES: u64 = 4 << 20;
const LANES: usize = 10;
/// Runs that fit together in this fraction of the axis are drawn as one.
const RESOLUTION: i64 = 400;

#[derive(Serialize)]
pub(crate) struct Saturation {
    from: Option<Time>,
    to: Option<Time>,
    keys: usize,
    closed_runs: usize,
    open_runs: usize,
    stray_runs: usize,
    partial: bool,
    lanes: Vec<Lane>,
}

#[derive(Serialize)]
struct Lane {
    key: String,
    trips: u64,
    spans: Vec<Bar>,
}

/// One run, or several too close to tell apart.
#[derive(Serialize)]
struct Bar {
    first_pickup: Time,
    last_dropoff: Time,
    trips: u64,
    runs: u64,
    open: bool,
}

#[derive(Default, Deserialize)]
struct Glance {
    open: Vec<Row>,
}

#[derive(Deserialize)]
struct Row {
    key: String,
    first_pickup: Time,
    last_dropoff: Time,
    trips: u64,
}

pub(crate) fn saturation(run: &Run) -> Result<Saturation, Error> {
    let open = run.glance::<Glance>(Output::SATURATION)?.open;
    let log = Rows::<Row>::of_tail(&run.results, Output::SATURATION, TAIL_BYTES)?;
    let (closed_runs, open_runs) = (log.rows.len(), open.len());

    let closed = log.rows.iter().map(|row| (unescaped(&row.key).into(), Bar::new(row, false)));
    let mut bars: Vec<_> =
        closed.chain(open.iter().map(|row| (printable(&row.key), Bar::new(row, true)))).collect();
    bars.sort_by_key(|(_, bar)| bar.extent().from);
    let strays = strays::find(&bars.iter().map(|(_, bar)| bar.extent()).collect::<Vec<_>>());
    let bars: Vec<_> =
        bars.into_iter().zip(strays).filter_map(|(bar, stray)| (!stray).then_some(bar)).collect();

    let stray_runs = closed_runs + open_runs - bars.len();

    let mut by_key = HashMap::<_, Vec<Bar>>::new();
    for (key, bar) in bars {
        by_key.entry(key).or_default().push(bar);
    }
    let keys = by_key.len();
    let mut lanes: Vec<_> = by_key.into_iter().map(|(key, bars)| Lane::new(key.into(), bars)).collect();
    // Of thousands of taxis, those in a run now come first. A few vendors all fit, and keep their order.
    lanes.sort_by_cached_key(|lane| {
        (
            Reverse(keys > LANES && lane.spans.iter().any(|bar| bar.open)),
            Reverse(lane.trips),
            lane.key.clone(),
        )
    });
    lanes.truncate(LANES);

    let extents = || lanes.iter().flat_map(|lane| &lane.spans).map(Bar::extent);
    let (from, to) = (extents().map(|extent| extent.from).min(), extents().map(|extent| extent.to).max());
    let axis = from.zip(to).map_or(0, |(from, to)| (to - from).seconds());
    for lane in &mut lanes {
        lane.spans.dedup_by(|next, bar| bar.absorb(next, Span::from_seconds(axis / RESOLUTION)));
    }
    Ok(Saturation { from, to, keys, closed_runs, open_runs, stray_runs, partial: log.partial, lanes })
}

/// Takes off the `'` that keeps a spreadsheet from running the key, so that it matches the key's open run.
fn unescaped(key: &str) -> &str {
    key.strip_prefix('\'').filter(|rest| rest.trim_start().starts_with(['=', '+', '-', '@'])).unwrap_or(key)
}

impl Lane {
    fn new(key: String, spans: Vec<Bar>) -> Self {
        Self { key, trips: spans.iter().fold(0, |sum, bar| sum.saturating_add(bar.trips)), spans }
    }
}

impl Bar {
    fn new(row: &Row, open: bool) -> Self {
        Self {
            first_pickup: row.first_pickup,
            last_dropoff: row.last_dropoff,
            trips: row.trips,
            runs: 1,
            open,
        }
    }

    /// The part of the axis that the run may claim: a day a trip at most, whatever its first pickup says.
    fn extent(&self) -> Extent {
        let longest = Span::from_hours(24 * self.trips.min(u32::MAX.into()) as i64);
        let from = self.first_pickup.clamp(self.last_dropoff - longest, self.last_dropoff);
        Extent { from, to: self.last_dropoff, trips: self.trips }
    }

    fn absorb(&mut self, next: &Self, resolution: Span) -> bool {
        let blurred =
            next.first_pickup < self.last_dropoff || next.last_dropoff - self.first_pickup <= resolution;
        if !blurred || self.open || next.open {
            return false;
        }
        self.last_dropoff = self.last_dropoff.max(next.last_dropoff);
        self.trips = self.trips.saturating_add(next.trips);
        self.runs += next.runs;
        true
    }
}
