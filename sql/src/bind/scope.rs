//! What the expressions of one `SELECT` share while they are bound.

use sqlparser::ast::{self, Ident, Spanned};

use super::Binder;
use super::table::Table;
use crate::error::Result;
use crate::expr::{AggregateCall, Expr, Slot};
use crate::plan::{Ranking, SortKey};

/// Where an expression stands, which decides what it may hold.
#[derive(Clone, Copy, PartialEq)]
pub enum Clause {
    Select,
    On,
    Where,
    GroupBy,
    Having,
    Qualify,
    OrderBy,
    /// An argument of a window, or a `LIMIT`.
    Window,
    /// The argument of an aggregate, or its `FILTER`.
    Aggregate,
    Over,
}

/// A call of `row_number`, `rank` or `dense_rank`.
#[derive(PartialEq)]
pub struct RankCall {
    pub ranking: Ranking,
    pub partition: Vec<Expr>,
    pub order: Vec<SortKey<Expr>>,
}

/// Binds the expressions of one `SELECT`. Aggregates and rankings are set aside, and a slot stands in for each.
pub struct Scope<'s, 'a> {
    pub binder: &'s mut Binder<'a>,
    pub table: &'s mut Table,
    /// The aliases of the `SELECT` that can be used here. Each can use those before it.
    pub aliases: &'s [(&'s Ident, &'s ast::Expr)],
    pub clause: Clause,
    pub depth: usize,
    /// Those of `GROUP BY`, once they are bound.
    pub keys: Vec<Expr>,
    pub aggregates: Vec<AggregateCall>,
    pub rankings: Vec<(RankCall, Slot)>,
}

impl Clause {
    pub const fn name(self) -> &'static str {
        match self {
            Self::Select => "SELECT",
            Self::On => "ON",
            Self::Where => "WHERE",
            Self::GroupBy => "GROUP BY",
            Self::Having => "HAVING",
            Self::Qualify => "QUALIFY",
            Self::OrderBy => "ORDER BY",
            Self::Window => "a window or a LIMIT",
            Self::Aggregate => "an aggregate",
            Self::Over => "OVER",
        }
    }
}

impl Binder<'_> {
    /// An expression that can name no column.
    pub(super) fn constant(&mut self, expr: &ast::Expr) -> Result<Expr> {
        Scope::new(self, &mut Table::unit(), &[]).bind(expr, Clause::Window)
    }
}

impl<'s, 'a> Scope<'s, 'a> {
    pub fn new(
        binder: &'s mut Binder<'a>,
        table: &'s mut Table,
        aliases: &'s [(&'s Ident, &'s ast::Expr)],
    ) -> Self {
        let (keys, aggregates, rankings) = Default::default();
        Self { binder, table, aliases, clause: Clause::Select, depth: 0, keys, aggregates, rankings }
    }

    pub fn bind(&mut self, expr: &ast::Expr, clause: Clause) -> Result<Expr> {
        let outer = std::mem::replace(&mut self.clause, clause);
        let bound = self.expression(expr);
        self.clause = outer;
        bound
    }

    /// With only the first so many aliases.
    pub fn bind_after(&mut self, aliases: usize, expr: &ast::Expr, clause: Clause) -> Result<Expr> {
        let all = self.aliases;
        self.aliases = &all[..aliases];
        let bound = self.bind(expr, clause);
        self.aliases = all;
        bound
    }

    pub fn condition(&mut self, expr: &ast::Expr, clause: Clause) -> Result<Expr> {
        self.bind(expr, clause)?.condition().map_err(|refusal| refusal.at(expr.span(), String::new))
    }

    /// The slots that stand in for the aggregates and the rankings so far.
    pub fn results(&self) -> Vec<Slot> {
        let aggregates = self.aggregates.iter().map(|call| call.output);
        aggregates.chain(self.rankings.iter().map(|(_, slot)| *slot)).collect()
    }
}
