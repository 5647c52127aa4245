use std::mem;

use anyhow::Result;
use taxi_engine::BATCH;
use taxi_ingest::Sorted;
use taxi_trip::Trip;

/// Merges each batch out of the sorted runs while `feed` has the one before. False as soon as `feed` says so.
pub fn each_batch(sorted: &mut Sorted, mut feed: impl FnMut(&[Trip]) -> Result<bool>) -> Result<bool> {
    let (mut batch, mut next) = (Vec::new(), Vec::new());
    loop {
        let mut read = Ok(());
        let fed = rayon::in_place_scope(|scope| {
            scope.spawn(|_| read = sorted.next_batch(&mut next, BATCH));
            feed(&batch)
        });
        read?;
        if !fed? {
            return Ok(false);
        } else if next.is_empty() {
            return Ok(true);
        }
        mem::swap(&mut batch, &mut next);
    }
}
