//! A hash join to rows that never change, such as the zones.

use std::ops::Range;
use std::slice;

use foldhash::HashMap;
use taxi_queries::Error;

use super::{BATCH_ROWS, Counters, Downstream, Operator, Pipeline, Restorer, Signal};
use crate::expr::{Batch, Change, Expr, Vector};
use crate::plan::Join;
use crate::value::{Row, Value};

pub struct LookupJoin {
    keys: Vec<Expr>,
    residual: Vec<Expr>,
    keeps_unmatched: bool,
    /// The lookup's rows, and then one of nulls for the rows that match none.
    lookup: Batch,
    index: HashMap<Row, Vec<usize>>,
}

/// Rows of a batch, each with a row of the lookup.
type Pairs = Vec<(usize, usize)>;

impl LookupJoin {
    /// Runs the lookup's own plan.
    pub fn new(join: Join, counters: &mut Counters) -> Result<Self, Error> {
        let mut pipeline = Pipeline::restore(&join.lookup, &mut Restorer::empty(), Counters::default())?;
        let (mut columns, mut rows) = (vec![Vec::new(); join.columns.len()], 0);
        pipeline.signal(Signal::Refresh, &mut |batch, _| {
            rows += batch.rows;
            for (values, (inner, _)) in columns.iter_mut().zip(&join.columns) {
                values.extend_from_slice(batch.column(*inner));
            }
        });
        counters.table_faults.add(pipeline.counters.table_faults, 1);
        counters.failure = counters.failure.take().or(pipeline.counters.failure);

        let mut lookup = Batch::new(rows + 1, Change::Insert);
        for (values, (_, outer)) in columns.into_iter().zip(&join.columns) {
            lookup.add(*outer, values.into_iter().chain([Value::Null]));
        }
        let (keys, own_keys): (Vec<Expr>, Vec<Expr>) = join.keys.into_iter().unzip();
        let own_keys: Vec<_> =
            own_keys.iter().map(|key| key.evaluate(&lookup, &mut counters.table_faults)).collect();
        let mut index = HashMap::<Row, Vec<usize>>::default();
        for row in (0..rows).filter(|&row| own_keys.iter().all(|key| !key[row].is_null())) {
            index.entry(own_keys.iter().map(|key| key[row].clone()).collect()).or_default().push(row);
        }
        Ok(Self { keys, residual: join.residual, keeps_unmatched: join.keeps_unmatched, lookup, index })
    }

    /// Those of the candidate `pairs` of these `rows` that meet the rest of the condition.
    fn matches(
        &self,
        batch: &Batch,
        rows: Range<usize>,
        mut pairs: Pairs,
        out: &mut Downstream<'_>,
    ) -> Pairs {
        for condition in &self.residual {
            let candidates = self.combine(batch, &pairs);
            let (truths, mut places) = (out.evaluate(condition, &candidates), 0..);
            pairs.retain(|_| places.next().is_some_and(|at| truths[at].is_true()));
        }
        if self.keeps_unmatched {
            let is_unmatched = |row: &usize| pairs.binary_search_by_key(row, |(row, _)| *row).is_err();
            let unmatched: Pairs = rows.filter(is_unmatched).map(|row| (row, self.lookup.rows - 1)).collect();
            // In their turn, so that the order does not depend on where batches end.
            pairs.extend(unmatched);
            pairs.sort();
        }
        pairs
    }

    fn combine(&self, batch: &Batch, pairs: &Pairs) -> Batch {
        let (own, looked_up): (Vec<usize>, Vec<usize>) = pairs.iter().copied().unzip();
        batch.take(&own).beside(self.lookup.take(&looked_up))
    }
}

impl Operator for LookupJoin {
    fn push(&mut self, batch: Batch, out: &mut Downstream<'_>) {
        let keys: Vec<Vector<'_>> = self.keys.iter().map(|key| out.evaluate(key, &batch)).collect();
        let (mut key, mut pairs, mut first) = (Vec::new(), Pairs::with_capacity(batch.rows), 0);
        for row in 0..batch.rows {
            let found = if let [only] = &keys[..] {
                self.index.get(slice::from_ref(&only[row]))
            } else {
                key.clear();
                key.extend(keys.iter().map(|values| values[row].clone()));
                self.index.get(&key[..])
            };
            found.into_iter().flatten().for_each(|&found| pairs.push((row, found)));
            if pairs.len() > BATCH_ROWS {
                let pairs = self.matches(&batch, first..row + 1, std::mem::take(&mut pairs), out);
                out.push(self.combine(&batch, &pairs));
                first = row + 1;
            }
        }
        let pairs = self.matches(&batch, first..batch.rows, pairs, out);
        let (own, looked_up): (Vec<usize>, Vec<usize>) = pairs.into_iter().unzip();
        out.push(batch.select(&own).beside(self.lookup.take(&looked_up)));
    }
}
