//! `TUMBLE` and `HOP`: a copy of each row for every window that it is in.

use std::mem;

use super::{BATCH_ROWS, Downstream, Operator};
use crate::expr::Batch;
use crate::plan::Hop;
use crate::value::Value;

impl Operator for Hop {
    fn push(&mut self, batch: Batch, out: &mut Downstream<'_>) {
        let times = batch.column(self.time).iter().map(|time| time.get::<i64>().unwrap_or_default());
        let (times, last_starts): (Vec<_>, Vec<_>) =
            times.map(|time| (time, time - time.rem_euclid(self.slide))).unzip();
        if self.slide == self.size {
            return out.push(self.with_windows(batch, &last_starts));
        }
        let (mut rows, mut starts) = (Vec::new(), Vec::new());
        let mut copy = |row: usize, slides_back: i64| {
            let start = last_starts[row] - slides_back * self.slide;
            if times[row] < start + self.size {
                rows.push(row);
                starts.push(start);
            }
            if rows.len() == BATCH_ROWS {
                out.push(self.with_windows(batch.take(&mem::take(&mut rows)), &mem::take(&mut starts)));
            }
        };
        let windows = (0..(self.size + self.slide - 1) / self.slide).rev();
        if self.is_grouped {
            // Neighbours then share their window, and so the lookup of their group.
            windows.for_each(|back| (0..batch.rows).for_each(|row| copy(row, back)));
        } else {
            (0..batch.rows).for_each(|row| windows.clone().for_each(|back| copy(row, back)));
        }
        out.push(self.with_windows(batch.take(&rows), &starts));
    }
}

impl Hop {
    fn with_windows(&self, mut batch: Batch, starts: &[i64]) -> Batch {
        batch.add(self.start, starts.iter().map(|&start| Value::Integer(start)));
        batch.add(self.end, starts.iter().map(|&start| Value::Integer(start + self.size)));
        batch
    }
}
