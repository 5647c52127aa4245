//! The operators that keep no rows.

use super::{Downstream, Operator, Saver, Signal};
use crate::expr::{Batch, Expr, Slot};
use crate::value::Value;

pub struct Compute(pub Vec<(Slot, Expr)>);

impl Operator for Compute {
    fn push(&mut self, mut batch: Batch, out: &mut Downstream<'_>) {
        for (slot, expr) in &self.0 {
            let values = out.evaluate(expr, &batch).into_column(batch.rows);
            batch.add(*slot, values);
        }
        out.push(batch);
    }
}

pub struct Filter(pub Expr);

impl Operator for Filter {
    fn push(&mut self, batch: Batch, out: &mut Downstream<'_>) {
        let truths = out.evaluate(&self.0, &batch);
        let rows: Vec<usize> = (0..batch.rows).filter(|&row| truths[row].is_true()).collect();
        out.push(batch.select(&rows));
    }
}

pub struct Number {
    pub slot: Slot,
    pub last: i64,
}

impl Operator for Number {
    fn push(&mut self, mut batch: Batch, out: &mut Downstream<'_>) {
        batch.add(self.slot, (self.last + 1..).take(batch.rows).map(Value::Integer));
        self.last += batch.rows as i64;
        out.push(batch);
    }

    fn save(&mut self, saver: &mut Saver<'_>) {
        saver.counter(self.last);
    }
}

pub struct AwaitPickups {
    pub duration: Slot,
    pub max_trip: i64,
}

impl Operator for AwaitPickups {
    fn push(&mut self, batch: Batch, out: &mut Downstream<'_>) {
        let durations = batch.column(self.duration);
        let rows: Vec<usize> =
            (0..batch.rows).filter(|&row| durations[row].get() <= Some(self.max_trip)).collect();
        out.counters.too_long += (batch.rows - rows.len()) as u64;
        out.push(batch.select(&rows));
    }

    fn signal(&mut self, signal: Signal<'_>, out: &mut Downstream<'_>) {
        out.signal(match signal {
            Signal::Watermark(watermark) => Signal::Watermark(watermark.saturating_sub(self.max_trip)),
            other => other,
        });
    }
}
