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

    /// The slots that stand in for the aggregates and the rankings so far.
    pub fn results(&self) -> Vec<Slot> {
        let aggregates = self.aggregates.iter().map(|call| call.output);
        aggregates.chain(self.rankings.iter().map(|(_, slot)| *slot)).collect()
    }

    /// A column comes before an alias, except in `HAVING`, which can use no column but a key.
    pub fn name(&mut self, table: Option<&Ident>, name: &Ident) -> Result<Expr> {
        let is_alias = |(alias, _): &(&Ident, _)| table.is_none() && is_named(&alias.value, name);
        let Some(alias) = self.aliases.iter().rposition(is_alias) else {
            let column = self.column(table, name, true)?.ok_or_else(|| self.unknown(table, name))?;
            return self.mention(&column, name);
        };
        // Few know that `fare` or `pickup` spell columns, so such a word is the alias, unless that is made of it.
        let definition = self.aliases[alias].1;
        let column = self.column(table, name, false)?;
        let column = if column.is_none() && mentions(definition, name) {
            self.column(table, name, true)?
        } else {
            column
        };
        match column.filter(|column| self.clause != Clause::Having || self.keys.contains(&column.slot.into()))
        {
            Some(column) => self.mention(&column, name),
            None => self.bind_after(alias, definition, self.clause),
        }
    }

    fn column(&self, table: Option<&Ident>, name: &Ident, by_any_spelling: bool) -> Result<Option<Named>> {
        match self.find(table, name, Named::is_called)? {
            None if by_any_spelling => self.find(table, name, Named::is_spelled),
            found => Ok(found),
        }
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
            _ if ["trip_time", "trip_duration", "duration"]
                .iter()
                .any(|start| name.value.starts_with(start))
                && names.contains(&"duration_seconds") =>
            {
                error.hint("did you mean duration_seconds?")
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

fn mentions(expr: &ast::Expr, name: &Ident) -> bool {
    expr.to_string()
        .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
        .any(|word| is_named(word, name))
}
