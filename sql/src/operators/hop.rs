//! `TUMBLE` and `HOP`: a copy of each row for every window that it is in.

use super::{BATCH_ROWS, Downstream, Operator};
use crate::expr::Batch;
use crate::plan::Hop;
use crate::value::Value;

impl Operator for Hop {
    fn push(&mut self, batch: Batch, out: &mut Downstream<'_>) {
        let times = batch.column(self.time).iter().map(|time| time.get::<i64>().unwrap_or_default());
        let last_starts = times.map(|time| (time, time - time.rem_euclid(self.slide)));
        if self.slide == self.size {
            let starts: Vec<i64> = last_starts.map(|(_, start)| start).collect();
            return out.push(self.with_windows(batch, &starts));
        }
        let (mut rows, mut starts) = (Vec::new(), Vec::new());
        for (row, (time, last_start)) in last_starts.enumerate() {
            let windows = (last_start + self.size - time + self.slide - 1).div_euclid(self.slide);
            starts.extend((0..windows).rev().map(|earlier| last_start - earlier * self.slide));
            rows.resize(starts.len(), row);
            if rows.len() >= BATCH_ROWS || row + 1 == batch.rows {
                out.push(self.with_windows(batch.take(&rows), &starts));
                rows.clear();
                starts.clear();
            }
        }
    }
}

impl Hop {
    fn with_windows(&self, mut batch: Batch, starts: &[i64]) -> Batch {
        batch.add(self.start, starts.iter().map(|&start| Value::Integer(start)));
        batch.add(self.end, starts.iter().map(|&start| Value::Integer(start + self.size)));
        batch
    }
}
