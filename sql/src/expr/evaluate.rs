use std::borrow::Cow;
use std::ops::Index;
use std::slice;

use super::{Batch, Expr, Node};
use crate::value::{Faults, Value};

/// A value for each row. A single one stands for all.
pub struct Vector<'a>(Cow<'a, [Value]>);

impl Index<usize> for Vector<'_> {
    type Output = Value;

    #[inline]
    fn index(&self, row: usize) -> &Value {
        &self.0[row.min(self.0.len() - 1)]
    }
}

impl Vector<'_> {
    pub fn into_column(self, rows: usize) -> Vec<Value> {
        if self.0.len() == rows { self.0.into_owned() } else { vec![self[0].clone(); rows] }
    }
}

impl Expr {
    pub fn evaluate<'a>(&'a self, batch: &'a Batch, faults: &mut Faults) -> Vector<'a> {
        self.evaluate_rows(batch, None, faults)
    }

    /// With a `selection`, for those rows alone. That is how a guard keeps `x / y` from counting a fault.
    fn evaluate_rows<'a>(
        &'a self,
        batch: &'a Batch,
        selection: Option<&[usize]>,
        faults: &mut Faults,
    ) -> Vector<'a> {
        let rows = selection.map_or(batch.rows, <[usize]>::len);
        Vector(match (&self.node, selection.filter(|_| rows < batch.rows)) {
            (Node::Literal(value), _) => slice::from_ref(value).into(),
            (Node::Slot(slot, _), None) => batch.column(*slot).into(),
            (Node::Slot(slot, _), Some(selection)) => {
                let column = batch.column(*slot);
                selection.iter().map(|&row| column[row].clone()).collect()
            }
            (Node::Call(kernel), _) => {
                let args: Vec<_> =
                    self.args.iter().map(|arg| arg.evaluate_rows(batch, selection, faults)).collect();
                kernel.run(&args, rows, faults).into()
            }
            (Node::And | Node::Or | Node::Case | Node::Coalesce, _) => {
                let open = (0..rows).collect();
                self.branch(Branches { batch, selection, faults, open }).into()
            }
        })
    }

    fn branch(&self, mut branches: Branches<'_>) -> Vec<Value> {
        let is_logic = matches!(self.node, Node::And | Node::Or);
        let neutral = if is_logic { Value::Boolean(self.node == Node::And) } else { Value::Null };
        let mut results = vec![neutral.clone(); branches.open.len()];
        if self.node == Node::Case {
            for pair in self.args.chunks(2) {
                let mut chosen = Vec::new();
                match pair {
                    [condition, _] => branches.settle(condition, |at, truth| {
                        chosen.extend(truth.is_true().then_some(at));
                        truth.is_true()
                    }),
                    _ => chosen = std::mem::take(&mut branches.open),
                }
                let values = branches.evaluate(&pair[pair.len() - 1], &chosen);
                chosen.iter().enumerate().for_each(|(nth, &at)| results[at] = values[nth].clone());
            }
            return results;
        }
        // The first value that is neither neutral nor null decides. A null is the result if none does.
        for arg in &self.args {
            branches.settle(arg, |at, value| {
                let is_news = *value != neutral;
                if is_news {
                    results[at] = value.clone();
                }
                is_news && !value.is_null()
            });
        }
        results
    }
}

/// The rows of a conditional expression.
struct Branches<'a> {
    batch: &'a Batch,
    selection: Option<&'a [usize]>,
    faults: &'a mut Faults,
    /// The places in the selection of the rows that have no result yet.
    open: Vec<usize>,
}

impl<'a> Branches<'a> {
    fn evaluate<'e>(&mut self, expr: &'e Expr, places: &[usize]) -> Vector<'e>
    where
        'a: 'e,
    {
        let rows: Cow<'_, [usize]> = match self.selection {
            Some(selection) => places.iter().map(|&at| selection[at]).collect(),
            None => places.into(),
        };
        expr.evaluate_rows(self.batch, Some(&rows), self.faults)
    }

    /// Evaluates an expression for the open rows, and closes those whose value `settles` them.
    fn settle(&mut self, expr: &Expr, mut settles: impl FnMut(usize, &Value) -> bool) {
        let open = std::mem::take(&mut self.open);
        let values = self.evaluate(expr, &open);
        self.open = open
            .into_iter()
            .enumerate()
            .filter(|&(nth, at)| !settles(at, &values[nth]))
            .map(|(_, at)| at)
            .collect();
    }
}
