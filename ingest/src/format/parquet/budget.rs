//! How much memory a Parquet file may take. Its footer and each of its pages can only be unpacked whole.

use std::hint::black_box;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use parquet::errors::{ParquetError, Result};

use super::failure::refusal;
use crate::options::ReadOptions;
use crate::threads::lock;

/// Some writers make one page of a month's column, so no fixed limit will do. Snappy cannot pack to less than
/// a 22nd, and no codec packs real trips to a tenth.
const EXPANSION: u64 = 32;
/// Less than this is not worth asking the system about.
const SMALL: u64 = 16 << 20;
const REWRITE: &str = "write the file again with smaller pages or row groups";

#[derive(Clone, Copy, Debug)]
pub struct MemoryLimit {
    /// What any file may take.
    floor: u64,
    /// The size of the input as it was given, which may be an archive around the Parquet file.
    given: u64,
}

impl MemoryLimit {
    pub fn new(options: &ReadOptions, given: u64) -> Self {
        Self { floor: options.unpack_limit() as u64, given }
    }

    /// Refuses a part that needs more memory than its `stored` bytes justify.
    pub fn allow(self, need: u64, stored: u64, part: &str, remedy: &str) -> Result<()> {
        let limit = self.floor.max(stored.min(self.given).saturating_mul(EXPANSION));
        if need <= limit {
            return Ok(());
        }
        let (need, limit) = (need.div_ceil(1 << 20), limit >> 20);
        Err(refusal(format!(
            "{part} would take {need} MiB of memory, and the limit is {limit} MiB; \
             {remedy}, or give --memory {need}M"
        )))
    }

    pub fn allow_pages(self, need: u64, stored: u64, part: &str) -> Result<()> {
        self.allow(need, stored, part, REWRITE)
    }
}

/// Asks the system beforehand, because the Parquet library aborts the process when it gets no memory.
pub fn probe(need: u64, part: &str) -> Result<()> {
    if need > SMALL {
        black_box(buffer(need, part)?);
    }
    Ok(())
}

/// An empty buffer with room for this many bytes.
pub fn buffer(size: u64, part: &str) -> Result<Vec<u8>> {
    let mut buffer = Vec::new();
    buffer.try_reserve_exact(size.try_into().unwrap_or(usize::MAX)).map_err(|_| denied(size, part))?;
    Ok(buffer)
}

fn denied(need: u64, part: &str) -> ParquetError {
    refusal(format!(
        "{part} would take {} MiB of memory, which is more than the system allows this process; \
         raise its limit, or {REWRITE}",
        need.div_ceil(1 << 20)
    ))
}

/// Keeps the row groups that the threads have open at once, of any files, within one budget.
#[derive(Default)]
pub struct MemoryPool {
    held: Mutex<u64>,
    freed: Condvar,
}

/// Memory that is reserved until this is dropped.
pub struct Reservation(Arc<MemoryPool>, u64);

impl MemoryPool {
    /// Waits until the memory fits the limit, or nothing else is reserved. The caller must hold no reservation.
    pub fn reserve(self: &Arc<Self>, need: u64, budget: MemoryLimit) -> Reservation {
        let is_full = |held: &mut u64| *held > 0 && held.saturating_add(need) > budget.floor;
        *self.freed.wait_while(lock(&self.held), is_full).unwrap_or_else(PoisonError::into_inner) += need;
        Reservation(self.clone(), need)
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        *lock(&self.0.held) -= self.1;
        self.0.freed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
    use std::thread;

    use super::*;

    #[test]
    fn row_groups_share_the_budget_and_a_larger_one_is_alone() {
        let (memory, budget, open) =
            (Arc::<MemoryPool>::default(), MemoryLimit { floor: 10, given: 0 }, AtomicU64::new(0));
        drop([memory.reserve(4, budget), memory.reserve(6, budget)]);
        let work = |need| {
            for _ in 0..200 {
                let _reservation = memory.reserve(need, budget);
                let others = open.fetch_add(need, SeqCst);
                thread::yield_now();
                open.fetch_sub(need, SeqCst);
                assert!(others == 0 || others + need <= 10);
            }
        };
        thread::scope(|scope| {
            for need in [4, 6, 6, 25] {
                scope.spawn(move || work(need));
            }
        });
    }
}
