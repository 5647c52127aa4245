//! Cuts sorted trips into transactions: large ones at full speed, or, when paced, one every few milliseconds while trips are due.

use std::time::{Duration, Instant};

use anyhow::Result;
use taxi_cli::{Progress, stop};
use taxi_ingest::Sorted;
use taxi_trip::{Span, Trip, Watermark};

use crate::published::Publication;
use crate::publisher::Publisher;
use crate::replay_clock::ReplayClock;

/// Readers see nothing until a commit, so the first batch is small. Each commit stalls sending, so batches then grow.
const FIRST_BATCH: usize = 1 << 13;
const LARGEST_BATCH: usize = 1 << 18;
/// Batches grow only while commits take less than this, so that a slow link stays inside the transaction timeout.
const QUICK_COMMIT: Duration = Duration::from_secs(2);
/// The time between the commits of a paced replay.
const TICK: Duration = Duration::from_millis(15);
/// The same while no trip is due, and a commit would only move the watermark.
const HEARTBEAT: Duration = Duration::from_millis(500);

/// Sends the trips that the topic lacks, and `end` as the last marker. False if the user stops it first.
pub fn send(
    sorted: &mut Sorted,
    publisher: &mut Publisher<'_>,
    publication: &mut Publication,
    speed: Option<f64>,
    end: Watermark,
) -> Result<bool> {
    sorted.skip(publication.sent)?;
    let (bar, started) = (Progress::trips("publishing"), Instant::now());
    let mut clock = speed.map(ReplayClock::new);
    let (mut batch, mut batch_size, mut next) = (Vec::new(), FIRST_BATCH, 0);
    let mut committed = None;
    while !stop::requested() {
        if next == batch.len() {
            sorted.next_batch(&mut batch, batch_size)?;
            next = 0;
        }
        let tick = started.elapsed();
        let (trips, watermark) = due(&batch[next..], clock.as_mut(), tick).unwrap_or((&[], end));
        let watermark =
            if publication.sent + trips.len() as u64 == publication.trips { end } else { watermark };
        if trips.is_empty() && watermark != end && committed.is_some_and(|last| tick < last + HEARTBEAT) {
            stop::sleep(TICK);
            continue;
        }
        committed = Some(tick);
        if !publisher.commit(publication, trips, watermark)? {
            break;
        }
        let Watermark::Through { dropoff, .. } = watermark else { return Ok(true) };
        bar.set(publication.sent, publication.trips, format!("at {dropoff}"));
        next += trips.len();
        let took = started.elapsed() - tick;
        if next < batch.len() {
            stop::sleep(TICK.saturating_sub(took));
        } else if took < QUICK_COMMIT {
            batch_size = LARGEST_BATCH.min(2 * batch_size);
        }
    }
    Ok(false)
}

/// Those of `unsent` that are due, and the watermark that follows them.
fn due<'a>(
    unsent: &'a [Trip],
    clock: Option<&mut ReplayClock>,
    elapsed: Duration,
) -> Option<(&'a [Trip], Watermark)> {
    let (first, last) = (unsent.first()?, unsent.last()?);
    Some(match clock.map(|clock| clock.due(elapsed, first.dropoff)) {
        Some(now) if now < last.dropoff => {
            let count = unsent.partition_point(|trip| trip.dropoff <= now);
            (&unsent[..count], Watermark::Through { dropoff: now + Span::from_seconds(1), row: 0 })
        }
        _ => (unsent, Watermark::Through { dropoff: last.dropoff, row: last.row }),
    })
}
