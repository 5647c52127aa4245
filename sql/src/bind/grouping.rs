//! Turns expressions over rows into expressions over groups.

use super::table::Named;
use crate::error::{Error, Result};
use crate::expr::{Expr, Node, Slot};

/// What can be read after a `GROUP BY` or a `DISTINCT`.
pub struct Grouped<'a> {
    /// Each key, and the slot that it is in.
    pub keys: Vec<(Expr, Slot)>,
    /// The slots of the aggregates and rankings.
    pub results: Vec<Slot>,
    pub columns: &'a [Named],
    /// What an error says of a column that is neither.
    pub rule: &'static str,
}

impl Grouped<'_> {
    pub fn rewrite(&self, expr: &mut Expr) -> Result<()> {
        if let Some((_, slot)) = self.keys.iter().find(|(key, _)| key == expr && key.as_literal().is_none()) {
            *expr = (*slot).into();
        } else if let Node::Slot(slot, place) = expr.node
            && !self.results.contains(&slot)
        {
            let name =
                self.columns.iter().find(|column| column.slot == slot).map_or("this", |column| &column.name);
            return Err(Error::new(place, format!("{name} {}", self.rule)));
        }
        expr.args.iter_mut().try_for_each(|arg| self.rewrite(arg))
    }
}
