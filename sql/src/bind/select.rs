//! Binds the clauses of one `SELECT`.

use sqlparser::ast::{self, Distinct, GroupByExpr, Ident, OrderByKind, SelectItem, Spanned};
use sqlparser::tokenizer::Span;

use super::Binder;
use super::call::{direction, sort_key};
use super::clauses::Clauses;
use super::projection::Projected;
use super::scope::{Clause, Scope};
use super::table::{Table, is_named};
use crate::error::{Error, Result};
use crate::expr::Expr;
use crate::plan::SortKey;

impl Binder<'_> {
    pub(super) fn select(&mut self, select: &ast::Select, order_by: Option<&ast::OrderBy>) -> Result<Table> {
        let start = select.select_token.0.span;
        self.refuse_other_clauses(select, start)?;
        let mut table = self.from(&select.from, start)?;
        let aliases: Vec<(&Ident, &ast::Expr)> = (select.projection.iter())
            .filter_map(|item| {
                if let SelectItem::ExprWithAlias { expr, alias } = item { Some((alias, expr)) } else { None }
            })
            .collect();
        let mut scope = Scope::new(self, &mut table, &aliases);
        let filter =
            select.selection.as_ref().map(|expr| scope.condition(expr, Clause::Where)).transpose()?;
        let outputs = scope.outputs(&select.projection, start)?;
        let has_keys = scope.group_by(&select.group_by, &outputs, start)?;
        let having = select.having.as_ref().map(|expr| scope.condition(expr, Clause::Having)).transpose()?;
        let qualify =
            select.qualify.as_ref().map(|expr| scope.condition(expr, Clause::Qualify)).transpose()?;
        let order = order_by.map_or(Ok(Vec::new()), |order_by| scope.order_by(order_by, &outputs, start))?;
        let (results, Scope { keys, aggregates, rankings, .. }) = (scope.results(), scope);
        if qualify.is_some() && rankings.is_empty() {
            let error = Error::new(
                self.statement.find("QUALIFY", start),
                "QUALIFY needs row_number, rank or dense_rank",
            );
            return Err(error.hint("filter rows with WHERE, and groups with HAVING"));
        }
        let keys = (has_keys || having.is_some() || !aggregates.is_empty()).then_some(keys);
        let is_distinct = select.distinct == Some(Distinct::Distinct);
        filter.into_iter().for_each(|filter| table.relation.filter(filter));
        Clauses { outputs, keys, aggregates, having, rankings, results, qualify, is_distinct, order }
            .plan(table)
    }

    fn refuse_other_clauses(&self, select: &ast::Select, start: Span) -> Result<()> {
        // Every field is named, so that a new one in `sqlparser` cannot be ignored.
        let ast::Select {
            select_token: _,
            projection: _,
            from: _,
            selection: _,
            group_by: _,
            having: _,
            qualify: _,
            optimizer_hints: _,
            top_before_distinct: _,
            window_before_qualify: _,
            distinct,
            select_modifiers,
            top,
            exclude,
            into,
            lateral_views,
            prewhere,
            connect_by,
            cluster_by,
            distribute_by,
            sort_by,
            named_window,
            value_table_mode,
            flavor,
        } = select;
        self.refuse(
            start,
            [
                (*flavor != ast::SelectFlavor::Standard, "FROM before SELECT"),
                (matches!(distinct, Some(Distinct::On(_))), "DISTINCT ON"),
                (select_modifiers.is_some() || value_table_mode.is_some(), "SELECT in this form"),
                (top.is_some(), "TOP"),
                (exclude.is_some(), "EXCLUDE"),
                (into.is_some(), "INTO"),
                (!lateral_views.is_empty(), "LATERAL VIEW"),
                (prewhere.is_some(), "PREWHERE"),
                (!connect_by.is_empty(), "CONNECT BY"),
                (!cluster_by.is_empty(), "CLUSTER BY"),
                (!distribute_by.is_empty(), "DISTRIBUTE BY"),
                (!sort_by.is_empty(), "SORT BY"),
                (!named_window.is_empty(), "WINDOW"),
            ],
        )
    }
}

impl Scope<'_, '_> {
    /// Binds the keys, and returns whether the clause makes groups.
    fn group_by(&mut self, clause: &GroupByExpr, outputs: &[Projected], start: Span) -> Result<bool> {
        let (GroupByExpr::All(modifiers) | GroupByExpr::Expressions(_, modifiers)) = clause;
        if let Some(modifier) = modifiers.first() {
            return Err(Error::unsupported(self.binder.statement.find("GROUP", start), modifier));
        }
        let results = self.results();
        let is_of_rows = |expr: &Expr| !expr.slots().iter().any(|slot| results.contains(slot));
        let GroupByExpr::Expressions(terms, _) = clause else {
            let keys = outputs
                .iter()
                .map(|output| &output.expr)
                .filter(|expr| is_of_rows(expr) && !expr.slots().is_empty());
            self.keys = keys.cloned().collect();
            return Ok(!self.keys.is_empty());
        };
        for term in terms {
            let key = match by_position(term, outputs)? {
                Some(key) if is_of_rows(&key) => key,
                Some(_) => {
                    return Err(Error::new(
                        term.span(),
                        "this column is an aggregate or a ranking, so it cannot be a key",
                    ));
                }
                None => self.bind(term, Clause::GroupBy)?,
            };
            self.keys.push(key);
        }
        Ok(!terms.is_empty())
    }

    fn order_by(
        &mut self,
        clause: &ast::OrderBy,
        outputs: &[Projected],
        start: Span,
    ) -> Result<Vec<SortKey<Expr>>> {
        self.binder.refuse(start, [(clause.interpolate.is_some(), "INTERPOLATE")])?;
        match &clause.kind {
            OrderByKind::All(options) => {
                let key = sort_key(options).ok_or_else(|| self.binder.unsupported(start, "USING"))?;
                Ok(outputs.iter().map(|output| key.by(output.expr.clone())).collect())
            }
            OrderByKind::Expressions(terms) => {
                let key = |term: &ast::OrderByExpr| {
                    // A bare name is first a column of the result.
                    let named = |output: &&Projected| matches!(bare(&term.expr), ast::Expr::Identifier(name) if is_named(&output.name, name));
                    let output = by_position(&term.expr, outputs)?
                        .or_else(|| outputs.iter().find(named).map(|output| output.expr.clone()));
                    Ok(direction(term)?
                        .by(output.map_or_else(|| self.bind(&term.expr, Clause::OrderBy), Ok)?))
                };
                terms.iter().map(key).collect()
            }
        }
    }
}

/// Without its parentheses, which do not stop a name or a number from meaning a column of the result.
fn bare(term: &ast::Expr) -> &ast::Expr {
    if let ast::Expr::Nested(inner) = term { bare(inner) } else { term }
}

/// The column that a number stands for, if the term is one.
fn by_position(term: &ast::Expr, outputs: &[Projected]) -> Result<Option<Expr>> {
    let ast::Expr::Value(ast::ValueWithSpan { value, span }) = bare(term) else { return Ok(None) };
    match value {
        ast::Value::Number(number, _) => {
            let output = number.parse::<usize>().ok().and_then(|number| outputs.get(number.checked_sub(1)?));
            let cause = || format!("there is no column {number}; the SELECT has 1 to {}", outputs.len());
            output.map(|output| Some(output.expr.clone())).ok_or_else(|| Error::new(*span, cause()))
        }
        ast::Value::SingleQuotedString(_) => Err(Error::new(*span, "this text is the same for every row")
            .hint("a name goes in double quotes, or in none")),
        _ => Ok(None),
    }
}
