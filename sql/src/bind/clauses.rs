//! Adds the steps of a `SELECT`'s clauses, in the order that SQL gives them.

use super::projection::Projected;
use super::scope::RankCall;
use super::table::{Named, Table};
use crate::error::{Error, Result};
use crate::expr::{AggregateCall, Expr, Node, Slot};
use crate::plan::{Relation, SortKey};

/// The clauses after `WHERE`, as expressions over the rows of `FROM`.
pub struct Clauses {
    pub outputs: Vec<Projected>,
    /// `None` if the rows are not grouped.
    pub keys: Option<Vec<Expr>>,
    pub aggregates: Vec<AggregateCall>,
    pub having: Option<Expr>,
    pub rankings: Vec<(RankCall, Slot)>,
    /// The slots of the aggregates and the rankings.
    pub results: Vec<Slot>,
    pub qualify: Option<Expr>,
    pub is_distinct: bool,
    pub order: Vec<SortKey<Expr>>,
}

/// What can be read after a `GROUP BY` or a `DISTINCT`.
struct Grouped<'a> {
    /// Each key, and the slot that it is in.
    keys: Vec<(Expr, Slot)>,
    results: &'a [Slot],
    columns: &'a [Named],
    /// What an error says of a column that is neither.
    rule: &'static str,
}

impl Clauses {
    pub fn plan(mut self, Table { mut relation, columns }: Table) -> Result<Table> {
        if let Some(keys) = self.keys.take() {
            let keys = group(&mut relation, keys, std::mem::take(&mut self.aggregates));
            let rule = "must be in GROUP BY, or inside an aggregate such as max";
            let grouped = Grouped { keys, results: &self.results.clone(), columns: &columns, rule };
            self.over_groups().try_for_each(|expr| grouped.rewrite(expr))?;
        }
        self.having.into_iter().for_each(|having| relation.filter(having));
        for (RankCall { ranking, partition, order }, slot) in self.rankings {
            let partition = partition.into_iter().map(|expr| relation.compute(expr)).collect();
            let order = relation.compute_order(order);
            relation.rank(partition, order, ranking, slot);
        }
        self.qualify.into_iter().for_each(|qualify| relation.filter(qualify));
        let named = |Projected { name, column, expr }: &Projected| Named {
            column: *column,
            ..Named::new(name, relation.compute(expr.clone()))
        };
        let outputs = self.outputs.iter().map(named).collect();
        if self.is_distinct {
            let keys = group(&mut relation, self.outputs.into_iter().map(|output| output.expr), Vec::new());
            let rule = "must be among the columns of SELECT DISTINCT";
            let grouped = Grouped { keys, results: &[], columns: &columns, rule };
            self.order.iter_mut().try_for_each(|key| grouped.rewrite(&mut key.of))?;
        }
        if !self.order.is_empty() {
            relation.order = relation.compute_order(self.order);
        }
        Ok(Table { relation, columns: outputs })
    }

    /// The expressions that come after `GROUP BY`.
    fn over_groups(&mut self) -> impl Iterator<Item = &mut Expr> {
        let in_rankings = (self.rankings.iter_mut()).flat_map(|(call, _)| {
            call.partition.iter_mut().chain(call.order.iter_mut().map(|key| &mut key.of))
        });
        (self.outputs.iter_mut().map(|output| &mut output.expr))
            .chain(self.having.iter_mut().chain(&mut self.qualify))
            .chain(in_rankings.chain(self.order.iter_mut().map(|key| &mut key.of)))
    }
}

/// Returns each key with its slot.
fn group(
    relation: &mut Relation,
    keys: impl IntoIterator<Item = Expr>,
    calls: Vec<AggregateCall>,
) -> Vec<(Expr, Slot)> {
    let keys: Vec<(Expr, Slot)> = keys.into_iter().map(|key| (key.clone(), relation.compute(key))).collect();
    relation.aggregate(keys.iter().map(|(_, slot)| *slot).collect(), calls);
    keys
}

impl Grouped<'_> {
    /// Turns an expression over rows into one over groups.
    fn rewrite(&self, expr: &mut Expr) -> Result<()> {
        if let Some((_, slot)) = self.keys.iter().find(|(key, _)| key == expr && key.as_literal().is_none()) {
            *expr = (*slot).into();
        } else if let Node::Slot(slot, place) = expr.node
            && !self.results.contains(&slot)
        {
            let column = self.columns.iter().find(|column| column.slot == slot);
            return Err(Error::new(
                place,
                format!("{} {}", column.map_or("this", |column| &column.name), self.rule),
            ));
        }
        expr.args.iter_mut().try_for_each(|arg| self.rewrite(arg))
    }
}
