use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::packed;
use super::run::SortedRun;
use super::store::RunStore;
use crate::error::Error;

/// A dropoff and a row, which no two trips share.
type MergeKey = (i64, u64);

/// Merges runs into stream order.
///
/// Files are nearly sorted, so the leading run is followed until it passes the next best, with no heap work.
pub struct RunMerger {
    cursors: Vec<RunCursor>,
    /// The cursor with the least key, which is not in the heap.
    leader: Option<usize>,
    others: BinaryHeap<Reverse<(MergeKey, usize)>>,
    /// The runs that have not begun, the last first. They would only make the heap deep.
    waiting: Vec<(MergeKey, usize)>,
    store: RunStore,
}

struct RunCursor {
    run: SortedRun,
    first_row: u64,
    /// The bytes of the run's buffer that are done.
    at: usize,
}

impl RunMerger {
    /// Each run comes with the row at which its chunk begins.
    pub fn new(runs: Vec<(u64, SortedRun)>, store: RunStore) -> Self {
        let keys = runs.iter().map(|(first_row, run)| (run.first.0, first_row + run.first.1));
        let mut waiting: Vec<_> = keys.zip(0..).collect();
        waiting.sort_unstable_by_key(|&entry| Reverse(entry));
        let cursors = runs.into_iter().map(|(first_row, run)| RunCursor { run, first_row, at: 0 }).collect();
        let mut merge = Self { cursors, leader: None, others: BinaryHeap::new(), waiting, store };
        merge.leader = merge.choose_leader(None);
        merge
    }

    /// Gives `each` the next records, up to this many, with the first row of their chunks.
    #[inline]
    pub fn advance(&mut self, mut count: u64, mut each: impl FnMut(&[u8], u64)) -> Result<(), Error> {
        while count > 0
            && let Some(leader) = self.leader
        {
            let limit = self.next_best();
            let RunCursor { run, first_row, at } = &mut self.cursors[leader];
            let passed_at = loop {
                let Some(record) = run.bytes.get(*at..*at + run.size) else {
                    self.store.refill(run)?;
                    *at = 0;
                    if run.bytes.is_empty() {
                        break None;
                    }
                    continue;
                };
                let (dropoff, row) = packed::key(record);
                let key = (dropoff, *first_row + row);
                if key > limit {
                    break Some((key, leader));
                }
                if count == 0 {
                    return Ok(());
                }
                each(record, *first_row);
                *at += run.size;
                count -= 1;
            };
            self.leader = self.choose_leader(passed_at);
        }
        Ok(())
    }

    fn next_best(&self) -> MergeKey {
        const NONE: MergeKey = (i64::MAX, u64::MAX);
        let begun = self.others.peek().map_or(NONE, |Reverse((key, _))| *key);
        begun.min(self.waiting.last().map_or(NONE, |(key, _)| *key))
    }

    /// `former` is the next key of the last leader, if it has one. That is not the least.
    fn choose_leader(&mut self, former: Option<(MergeKey, usize)>) -> Option<usize> {
        let best = self.next_best();
        if let Some((_, starter)) = self.waiting.pop_if(|(key, _)| *key == best) {
            self.others.extend(former.map(Reverse));
            return Some(starter);
        }
        let Reverse((_, leader)) = match former {
            Some(former) => std::mem::replace(&mut *self.others.peek_mut()?, Reverse(former)),
            None => self.others.pop()?,
        };
        Some(leader)
    }
}
