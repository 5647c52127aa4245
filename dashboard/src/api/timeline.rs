//! The periods that the slider covers, and how busy they are.

use std::collections::BTreeMap;

use serde::Serialize;
use taxi_trip::Time;

use super::strays::{self, Interval};
use crate::state::ServerState;
use crate::time_index::{Block, HOUR, hour};
use crate::{Error, outputs};

/// More figures than a screen has pixels are of no use.
const MOST_STEPS: i64 = 2000;
/// Its index is stored, and its counts say best how busy a moment is.
const LEADING: &str = "top-routes";

#[derive(Serialize)]
pub(crate) struct Timeline {
    /// Those whose rows can be asked for by time.
    queries: Vec<String>,
    periods: Vec<Period>,
    /// The seconds that each figure of activity stands for.
    step: i64,
    measure: Measure,
    busiest: Option<Time>,
    /// The time of the last row to be written.
    last: Option<Time>,
}

#[derive(Serialize)]
struct Period {
    from: Time,
    to: Time,
    /// The first is for the step that `from` lies in.
    activity: Vec<u64>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Measure {
    /// The trips on the ten top routes, at the most.
    Trips,
    /// The rows written.
    Rows,
}

pub(crate) fn timeline(state: &ServerState) -> Result<Timeline, Error> {
    let snapshot = state.latest().snapshot;
    let mut logs: Vec<_> =
        outputs::running(snapshot.as_deref()).filter(|log| log.time_column.is_some()).collect();
    logs.sort_by_key(|log| log.name != LEADING);
    let (mut blocks, mut has_events) = (Vec::new(), false);
    for output in &logs {
        let Some(log) = state.scanned.open(&state.dir, output)?.filter(|log| !log.blocks.is_empty()) else {
            continue;
        };
        blocks.extend(log.blocks.into_iter().filter(|block| block.rows > 0));
        // A view writes as many rows for a quiet window as for a busy one.
        has_events |= !output.is_view;
        if output.name == LEADING {
            break;
        }
    }
    let last = blocks.last().map(|block| block.latest);
    blocks.sort_by_key(|block| block.earliest);
    if !has_events {
        let mut times: Vec<_> = blocks.iter().map(|block| block.earliest).collect();
        times.dedup();
        let period = strays::main_period(&times);
        blocks.retain(|block| period.as_ref().is_some_and(|period| period.contains(&block.earliest)));
    }
    let interval = |block: &Block| Interval { from: block.earliest, to: block.latest, trips: block.rows };
    let clusters = strays::main_clusters(&Vec::from_iter(blocks.iter().map(interval)));
    let periods: Vec<_> = clusters.into_iter().map(|members| without_stragglers(&blocks[members])).collect();

    let hours: i64 =
        periods.iter().map(|blocks| 1 + (end(blocks) - blocks[0].earliest).seconds() / HOUR).sum();
    let step = HOUR * (1 + hours / MOST_STEPS);
    let measure = if blocks.iter().any(|block| block.peak.0 > 0) { Measure::Trips } else { Measure::Rows };
    Ok(Timeline {
        queries: logs.iter().map(|log| log.name.clone()).collect(),
        busiest: busiest(periods.iter().copied().flatten(), measure).filter(|_| has_events),
        periods: periods.iter().map(|blocks| period(blocks, step, measure)).collect(),
        last,
        step,
        measure,
    })
}

/// Without the hours at either end that have a tenth of the usual rows or less, as those around a month's file do.
fn without_stragglers(blocks: &[Block]) -> &[Block] {
    let hours: Vec<_> = blocks.chunk_by(|a, b| hour(a.earliest) == hour(b.earliest)).collect();
    let rows = |blocks: &[Block]| blocks.iter().map(|block| block.rows).sum::<u64>();
    let mut sizes: Vec<_> = hours.iter().map(|blocks| rows(blocks)).collect();
    sizes.sort_unstable();
    let is_thin = |blocks: &&&[Block]| rows(blocks) <= sizes[sizes.len() / 2] / 10;
    let before: usize = hours.iter().take_while(is_thin).map(|blocks| blocks.len()).sum();
    let after: usize = hours.iter().rev().take_while(is_thin).map(|blocks| blocks.len()).sum();
    &blocks[before..blocks.len() - after]
}

fn end(blocks: &[Block]) -> Time {
    blocks.iter().map(|block| block.latest).fold(Time::MIN, Time::max)
}

fn period(blocks: &[Block], step: i64, measure: Measure) -> Period {
    let (from, to) = (blocks[0].earliest, end(blocks));
    let place = |time: Time| (time.seconds().div_euclid(step) - from.seconds().div_euclid(step)) as usize;
    let mut activity = vec![0; place(to) + 1];
    for block in blocks {
        let figure = &mut activity[place(block.earliest)];
        *figure = measure.add(*figure, block);
    }
    Period { from, to, activity }
}

/// The moment with the most trips, or else the last of the hour with the most rows.
fn busiest<'a>(blocks: impl Iterator<Item = &'a Block>, measure: Measure) -> Option<Time> {
    if measure == Measure::Trips {
        return blocks.map(|block| block.peak).max().map(|(_, time)| time);
    }
    let mut hours = BTreeMap::<i64, (u64, Time)>::new();
    for block in blocks {
        let (rows, last) = hours.entry(hour(block.latest)).or_insert((0, block.latest));
        (*rows, *last) = (*rows + block.rows, block.latest.max(*last));
    }
    hours.into_values().max().map(|(_, last)| last)
}

impl Measure {
    fn add(self, figure: u64, block: &Block) -> u64 {
        match self {
            Self::Trips => figure.max(block.peak.0),
            Self::Rows => figure + block.rows,
        }
    }
}
