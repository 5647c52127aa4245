//! Binding: resolves the names of a syntax tree, checks its types, and builds the plan. What it does not know it refuses.

mod call;
mod clauses;
mod expression;
mod from;
mod literal;
mod names;
mod projection;
mod scope;
mod select;
mod table;
mod windows;

use std::collections::HashSet;

use sqlparser::ast::{self, LimitClause, SetExpr, Spanned};
use sqlparser::tokenizer::Span;
use taxi_trip::Columns;

pub use table::Table;

use crate::Context;
use crate::error::{Error, Result};
use crate::expr::Expr;
use crate::limits::{MAX_FAN_OUT, MAX_STEPS, spell};
use crate::parse::Statement;
use crate::plan::Relation;
use crate::value::Value;

/// Binds one statement.
pub struct Binder<'a> {
    statement: &'a Statement<'a>,
    context: &'a Context<'a>,
    /// The columns of trips that `*` stands for.
    starred: Columns,
    /// The views that came before it in its file.
    views: &'a [(String, Table)],
    /// The tables of the `WITH`s that are in force, the innermost last.
    common: Vec<(String, Table)>,
    /// How many terms of expressions have been bound.
    terms: usize,
}

impl<'a> Binder<'a> {
    pub fn new(
        statement: &'a Statement<'a>,
        context: &'a Context<'a>,
        starred: Columns,
        views: &'a [(String, Table)],
    ) -> Self {
        Self { statement, context, starred, views, common: Vec::new(), terms: 0 }
    }

    pub fn query(&mut self, query: &ast::Query) -> Result<Table> {
        let ast::Query {
            with,
            body,
            order_by,
            limit_clause,
            fetch,
            locks,
            for_clause,
            settings,
            format_clause,
            pipe_operators,
        } = query;
        let start =
            if let SetExpr::Select(select) = &**body { select.select_token.0.span } else { Span::empty() };
        self.refuse(
            start,
            [
                (!locks.is_empty() || for_clause.is_some(), "FOR"),
                (settings.is_some(), "SETTINGS"),
                (format_clause.is_some(), "FORMAT"),
                (!pipe_operators.is_empty(), "|>"),
            ],
        )?;
        let outer = self.common.len();
        with.iter().try_for_each(|with| self.with(with))?;
        let mut table = match &**body {
            SetExpr::Select(select) => self.select(select, order_by.as_ref())?,
            SetExpr::Query(inner) if order_by.is_none() => self.query(inner)?,
            SetExpr::Query(inner) => {
                return Err(Error::unsupported(inner.span(), "ORDER BY after a query in parentheses"));
            }
            SetExpr::SetOperation { op, left, .. } => {
                return Err(self.unsupported(left.span(), &op.to_string()));
            }
            other => {
                return Err(self.unsupported(start, other.to_string().split(' ').next().unwrap_or_default()));
            }
        };
        self.limit(&mut table.relation, limit_clause.as_ref(), fetch.as_ref(), start)?;
        self.common.truncate(outer);
        self.check_size(&table.relation, start)?;
        Ok(table)
    }

    fn with(&mut self, with: &ast::With) -> Result<()> {
        self.refuse(with.with_token.0.span, [(with.recursive, "RECURSIVE")])?;
        let mut names = HashSet::new();
        for ast::Cte { alias, query, from, .. } in &with.cte_tables {
            let name = &alias.name;
            if let Some(from) = from {
                return Err(Error::new(from.span, "expected SELECT before this FROM"));
            } else if !names.insert(name.value.to_lowercase()) {
                return Err(
                    Error::new(name.span, format!("this WITH has {} twice", name.value)).hint("rename one")
                );
            }
            let table = self.query(query)?.aliased(Some(alias))?;
            self.common.push((name.value.clone(), table));
        }
        Ok(())
    }

    /// `LIMIT` is a ranking of the whole table, and a filter on it.
    fn limit(
        &mut self,
        relation: &mut Relation,
        clause: Option<&LimitClause>,
        fetch: Option<&ast::Fetch>,
        start: Span,
    ) -> Result<()> {
        let (mut limit, offset) = match clause {
            None => (None, None),
            Some(LimitClause::LimitOffset { limit, offset, limit_by }) if limit_by.is_empty() => {
                (self.count(limit.as_ref())?, self.count(offset.as_ref().map(|offset| &offset.value))?)
            }
            Some(_) => {
                return Err(Error::unsupported(self.statement.find("LIMIT", start), "this form of LIMIT"));
            }
        };
        if let Some(ast::Fetch { with_ties, percent, quantity }) = fetch {
            self.refuse(
                start,
                [(*with_ties, "TIES"), (*percent, "PERCENT"), (limit.is_some(), "FETCH after LIMIT")],
            )?;
            limit = self.count(quantity.as_ref())?.or(Some(1));
        }
        if limit.is_some() || offset.is_some() {
            let (number, skipped) = (relation.number_in_order(), offset.unwrap_or(0));
            let last = limit.map_or(i64::MAX, |limit| skipped.saturating_add(limit));
            let bounds = vec![number.into(), Expr::integer(skipped.saturating_add(1)), Expr::integer(last)];
            relation.filter(call::operator("BETWEEN", bounds, || start)?);
        }
        Ok(())
    }

    fn count(&mut self, expr: Option<&ast::Expr>) -> Result<Option<i64>> {
        let Some(expr) = expr else { return Ok(None) };
        let count = self.constant(expr)?;
        match count.as_literal().filter(|_| count.ty.is_number() || count.as_literal() == Some(&Value::Null))
        {
            Some(Value::Null) => Ok(None),
            Some(&Value::Integer(count @ 0..)) => Ok(Some(count)),
            _ => Err(Error::new(expr.span(), "a number of rows must be a whole number, 0 or more")),
        }
    }

    fn check_size(&self, relation: &Relation, start: Span) -> Result<()> {
        let place = || self.statement.find("FROM", start);
        if relation.size() > MAX_STEPS {
            let cause =
                format!("a query may have at most {MAX_STEPS} filters, joins, aggregates and other steps");
            Err(Error::new(place(), cause).hint("merge some of its subqueries"))
        } else if relation.fan_out > MAX_FAN_OUT {
            let cause = format!("windows and joins may make at most {} rows of one", spell(MAX_FAN_OUT));
            Err(Error::new(place(), cause).hint("join on location_id, or slide the window by more"))
        } else {
            Ok(())
        }
    }

    /// Refuses the first of these pieces of syntax that is there.
    fn refuse<const N: usize>(&self, start: Span, syntax: [(bool, &str); N]) -> Result<()> {
        syntax
            .iter()
            .find(|(is_there, _)| *is_there)
            .map_or(Ok(()), |(_, words)| Err(self.unsupported(start, words)))
    }

    /// The error points at the first of the words, from `start` on.
    fn unsupported(&self, start: Span, words: &str) -> Error {
        Error::unsupported(self.statement.find(words.split(' ').next().unwrap_or(words), start), words)
    }
}
