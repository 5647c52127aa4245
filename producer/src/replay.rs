//! Cuts sorted trips into transactions: large ones at full speed, or one every few milliseconds when paced.

use std::time::{Duration, Instant};

use anyhow::Result;
use taxi_cli::{Progress, stop};
use taxi_ingest::Sorted;
use taxi_trip::Watermark;
use taxi_trip::{Span, Trip};

use crate::ledger::Publication;
use crate::pace::Pace;
use crate::publisher::Publisher;

/// Readers wait for a whole transaction, so the first are small. A commit empties the pipeline, so later ones are not.
const FIRST_BATCH: usize = 1 << 13;
const LARGEST_BATCH: usize = 1 << 18;
/// Batches grow only while commits take less than this, so that a slow link stays inside the transaction timeout.
const QUICK_COMMIT: Duration = Duration::from_secs(2);
const TICK: Duration = Duration::from_millis(15);

/// Sends the publication's unsent trips and then `end`. False if the user stops it first.
pub fn send(
    sorted: &mut Sorted,
    publisher: &mut Publisher<'_>,
    publication: &mut Publication,
    speed: Option<f64>,
    end: Watermark,
) -> Result<bool> {
    sorted.skip(publication.sent)?;
    let (bar, started) = (Progress::trips("publishing"), Instant::now());
    let mut pace = speed.map(Pace::new);
    let (mut batch, mut batch_size, mut next) = (Vec::new(), FIRST_BATCH, 0);
    while !stop::requested() {
        if next == batch.len() {
            sorted.next_batch(&mut batch, batch_size)?;
            next = 0;
        }
        let tick = started.elapsed();
        let (trips, watermark) = due(&batch[next..], pace.as_mut(), tick).unwrap_or((&[], end));
        let watermark =
            if publication.sent + trips.len() as u64 == publication.trips { end } else { watermark };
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

/// Those of `unsent` that are due, and how far the stream has come once they are sent.
fn due<'a>(
    unsent: &'a [Trip],
    pace: Option<&mut Pace>,
    elapsed: Duration,
) -> Option<(&'a [Trip], Watermark)> {
    let (first, last) = (unsent.first()?, unsent.last()?);
    Some(match pace.map(|pace| pace.due(elapsed, first.dropoff)) {
        Some(clock) if clock < last.dropoff => {
            let count = unsent.partition_point(|trip| trip.dropoff <= clock);
            (&unsent[..count], Watermark::Through { dropoff: clock + Span::from_seconds(1), row: 0 })
        }
        _ => (unsent, Watermark::Through { dropoff: last.dropoff, row: last.row }),
    })
}
