//! What the names in an expression can mean.

use sqlparser::ast::{self, Ident, Spanned};

use super::Binder;
use super::table::{Named, Table, is_named};
use crate::error::{Error, Result, nearest};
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

    /// A column's own name comes first, then an alias, and then another spelling of a column.
    pub fn name(&mut self, table: Option<&Ident>, name: &Ident) -> Result<Expr> {
        let column = self.find(table, name, Named::is_called);
        let alias =
            self.aliases.iter().rposition(|(alias, _)| table.is_none() && is_named(&alias.value, name));
        // HAVING cannot use a column that is not a key, so there an alias hides it.
        let is_usable =
            |column: &Named| self.clause != Clause::Having || self.keys.contains(&column.slot.into());
        if alias.is_none() || column.as_ref().is_ok_and(|column| column.as_ref().is_some_and(is_usable)) {
            let column = column?
                .map_or_else(|| self.find(table, name, Named::is_spelled), |column| Ok(Some(column)))?;
            return self.mention(&column.ok_or_else(|| self.unknown(table, name))?, name);
        }
        let at = alias.unwrap_or_default();
        self.bind_after(at, self.aliases[at].1, self.clause).or_else(|error| {
            // As in `SELECT sum(tips) AS tips ... WHERE tips > 0`.
            self.mention(&self.find(table, name, Named::is_spelled)?.ok_or(error)?, name)
        })
    }

    fn find(
        &self,
        table: Option<&Ident>,
        name: &Ident,
        is: fn(&Named, &Ident) -> bool,
    ) -> Result<Option<Named>> {
        let is_meant = |column: &&Named| table.is_none_or(|table| column.is_in(table)) && is(column, name);
        let mut found: Vec<&Named> = self.table.columns.iter().filter(is_meant).collect();
        if found.iter().any(|column| column.is_starred) {
            found.retain(|column| column.is_starred);
        }
        match found[..] {
            [first, ..] if found.iter().any(|other| other.slot != first.slot) => {
                let tables: Vec<_> = found
                    .iter()
                    .filter_map(|column| Some(format!("{}.{name}", column.table.as_ref()?)))
                    .collect();
                let is_told_apart = tables.len() == found.len() && tables[0] != tables[1];
                let hint = if is_told_apart {
                    format!("write {}", tables.join(" or "))
                } else {
                    "give each its own alias".to_owned()
                };
                Err(Error::new(name.span, format!("{name} could mean several columns")).hint(hint))
            }
            _ => Ok(found.first().copied().cloned()),
        }
    }

    fn mention(&mut self, column: &Named, name: &Ident) -> Result<Expr> {
        if let Some(own) = self.table.relation.column_in(column.slot).filter(|own| !own.is_derived()) {
            let available = self.binder.context.available;
            if !available.contains(own) {
                let has: Vec<_> = available.iter().map(|column| column.name()).collect();
                let error = Error::new(name.span, format!("the input has no {} column", own.name()));
                return Err(error.hint(format!("it has: {}", has.join(", "))));
            }
            self.table.relation.named |= own;
        }
        Ok(column.slot.at(name.span.into()))
    }

    fn unknown(&self, table: Option<&Ident>, name: &Ident) -> Error {
        let columns =
            || self.table.columns.iter().filter(|column| table.is_none_or(|table| column.is_in(table)));
        if let Some(table) = table.filter(|_| columns().next().is_none()) {
            return self.unknown_table(table);
        }
        let error = Error::new(name.span, format!("there is no column {}", name.value));
        let aliases = self.aliases.iter().map(|(alias, _)| alias.value.as_str()).filter(|_| table.is_none());
        let names: Vec<&str> = columns()
            .filter(|column| column.is_starred)
            .map(|column| column.name.as_str())
            .chain(aliases)
            .collect();
        let spellings =
            columns().filter_map(|column| column.column).flat_map(|column| column.spellings()).copied();
        match nearest(&name.value, names.iter().copied().chain(spellings)) {
            _ if name.value.to_lowercase().starts_with("window_")
                && !names.contains(&"window_start")
                && !names.contains(&"window_end") =>
            {
                error.hint("window_start and window_end come with TUMBLE, HOP or SESSION in FROM")
            }
            Some(nearest) => error.hint(format!("did you mean {nearest}?")),
            None if name.quote_style == Some('"') => {
                error.hint("double quotes make a name; text goes in single quotes")
            }
            None => error.suggest(&name.value, &names),
        }
    }

    pub fn unknown_table(&self, table: &Ident) -> Error {
        let mut tables: Vec<&str> =
            self.table.columns.iter().filter_map(|column| column.table.as_deref()).collect();
        tables.dedup();
        Error::new(table.span, format!("FROM has no table {table}")).suggest(&table.value, &tables)
    }
}
