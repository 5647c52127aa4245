//! One `SELECT`: binds its clauses, and then adds their steps in the order that SQL gives them.

use sqlparser::ast::{
    self, Distinct, GroupByExpr, Ident, OrderByKind, SelectItem, SelectItemQualifiedWildcardKind, Spanned,
};
use sqlparser::tokenizer::Span;

use super::Binder;
use super::call::{direction, sort_key};
use super::from::plain_name;
use super::grouping::Grouped;
use super::scope::{Clause, RankCall, Scope};
use super::table::{Named, Table};
use crate::error::{Error, Result};
use crate::expr::{AggregateCall, Expr, Slot};
use crate::limits::MAX_COLUMNS;
use crate::plan::SortKey;

/// The clauses after `WHERE`, as expressions over the rows of `FROM`.
struct Clauses {
    outputs: Vec<(Named, Expr)>,
    /// `None` if the rows are not grouped.
    keys: Option<Vec<Expr>>,
    aggregates: Vec<AggregateCall>,
    having: Option<Expr>,
    rankings: Vec<(RankCall, Slot)>,
    qualify: Option<Expr>,
    is_distinct: bool,
    order: Vec<SortKey<Expr>>,
}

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
        let Scope { keys, aggregates, rankings, .. } = scope;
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
        Clauses { outputs, keys, aggregates, having, rankings, qualify, is_distinct, order }.plan(table)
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
    /// Each column of the result. It gets its slot when its expression is computed.
    fn outputs(&mut self, items: &[SelectItem], start: Span) -> Result<Vec<(Named, Expr)>> {
        let (mut outputs, mut aliases) = (Vec::new(), 0);
        for item in items {
            match item {
                SelectItem::ExprWithAlias { expr, alias } => {
                    let bound = self.bind_after(aliases, expr, Clause::Select)?;
                    outputs.push((Named::new(&alias.value, Slot { number: 0, ty: bound.ty }), bound));
                    aliases += 1;
                }
                SelectItem::UnnamedExpr(expr) => {
                    let bound = self.bind_after(aliases, expr, Clause::Select)?;
                    outputs.push((self.implied_name(expr, &bound), bound));
                }
                SelectItem::Wildcard(options) => outputs.extend(self.star(None, options)?),
                SelectItem::QualifiedWildcard(
                    SelectItemQualifiedWildcardKind::ObjectName(table),
                    options,
                ) => {
                    outputs.extend(self.star(Some(plain_name(table)?), options)?);
                }
                other => return Err(Error::unsupported(other.span(), other)),
            }
            if outputs.len() > MAX_COLUMNS {
                return Err(Error::new(
                    item.span(),
                    format!("a SELECT may have at most {MAX_COLUMNS} columns"),
                )
                .hint("split it"));
            }
        }
        match outputs.iter().find(|(column, _)| column.name.is_empty()) {
            None if !outputs.is_empty() => Ok(outputs),
            _ => Err(Error::new(start, "a SELECT needs columns, and each a name that is not empty")),
        }
    }

    /// A column keeps its name, or the other spelling that it was given. Anything else is called as it is written.
    fn implied_name(&self, expr: &ast::Expr, bound: &Expr) -> Named {
        let unnamed = |name: &str| Named::new(name, Slot { number: 0, ty: bound.ty });
        let name = match expr {
            ast::Expr::Identifier(name) => name,
            ast::Expr::CompoundIdentifier(parts) => &parts[parts.len() - 1],
            ast::Expr::Nested(inner) => return self.implied_name(inner, bound),
            _ => return unnamed(&format!("{:.200}", expr.to_string())),
        };
        let columns = || self.table.columns.iter().filter(|column| Some(column.slot) == bound.as_slot());
        match (
            columns().find(|column| column.is_called(name)),
            columns().find(|column| column.is_spelled(name)),
        ) {
            (Some(column), _) => Named { column: column.column, ..unnamed(&column.name) },
            (_, column) => Named { column: column.and_then(|column| column.column), ..unnamed(&name.value) },
        }
    }

    fn star(
        &self,
        table: Option<&Ident>,
        options: &ast::WildcardAdditionalOptions,
    ) -> Result<Vec<(Named, Expr)>> {
        let (place, modifiers) = (options.wildcard_token.0.span, options.to_string());
        if !modifiers.is_empty() {
            return Err(self
                .binder
                .unsupported(place, modifiers.split_whitespace().next().unwrap_or_default()));
        }
        let is_meant = |column: &&Named| match table {
            Some(table) => column.is_in(table) && (column.is_starred || column.column.is_none()),
            None => column.is_starred,
        };
        let output = |column: &Named| {
            (Named { table: None, is_starred: true, ..column.clone() }, column.slot.at(place.into()))
        };
        let outputs: Vec<_> = self.table.columns.iter().filter(is_meant).map(output).collect();
        match table {
            _ if !outputs.is_empty() => Ok(outputs),
            Some(table) => Err(self.unknown_table(table)),
            None => Err(Error::new(place, "* needs a FROM").hint("add FROM trips")),
        }
    }

    /// Binds the keys, and returns whether the clause makes groups.
    fn group_by(&mut self, clause: &GroupByExpr, outputs: &[(Named, Expr)], start: Span) -> Result<bool> {
        let (GroupByExpr::All(modifiers) | GroupByExpr::Expressions(_, modifiers)) = clause;
        if let Some(modifier) = modifiers.first() {
            return Err(Error::unsupported(self.binder.statement.find("GROUP", start), modifier));
        }
        let results: Vec<Slot> = self
            .aggregates
            .iter()
            .map(|call| call.output)
            .chain(self.rankings.iter().map(|(_, slot)| *slot))
            .collect();
        let is_of_rows = |expr: &Expr| !expr.slots().iter().any(|slot| results.contains(slot));
        let GroupByExpr::Expressions(terms, _) = clause else {
            let keys = outputs
                .iter()
                .map(|(_, expr)| expr)
                .filter(|expr| is_of_rows(expr) && !expr.slots().is_empty());
            self.keys = keys.cloned().collect();
            return Ok(true);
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
        outputs: &[(Named, Expr)],
        start: Span,
    ) -> Result<Vec<SortKey<Expr>>> {
        self.binder.refuse(start, [(clause.interpolate.is_some(), "INTERPOLATE")])?;
        match &clause.kind {
            OrderByKind::All(options) => {
                let key = sort_key(options).ok_or_else(|| self.binder.unsupported(start, "USING"))?;
                Ok(outputs.iter().map(|(_, expr)| key.by(expr.clone())).collect())
            }
            OrderByKind::Expressions(terms) => {
                let key = |term: &ast::OrderByExpr| {
                    // A bare name is first a column of the result.
                    let named = |(column, _): &&(Named, Expr)| matches!(&term.expr, ast::Expr::Identifier(name) if column.is_called(name));
                    let output = by_position(&term.expr, outputs)?
                        .or_else(|| outputs.iter().find(named).map(|(_, expr)| expr.clone()));
                    Ok(direction(term)?
                        .by(output.map_or_else(|| self.bind(&term.expr, Clause::OrderBy), Ok)?))
                };
                terms.iter().map(key).collect()
            }
        }
    }
}

/// The column that a number stands for, if the term is one.
fn by_position(term: &ast::Expr, outputs: &[(Named, Expr)]) -> Result<Option<Expr>> {
    let ast::Expr::Value(ast::ValueWithSpan { value, span }) = term else { return Ok(None) };
    match value {
        ast::Value::Number(number, _) => {
            let output = number.parse::<usize>().ok().and_then(|number| outputs.get(number.checked_sub(1)?));
            let cause = || format!("there is no column {number}; the SELECT has 1 to {}", outputs.len());
            output.map(|(_, expr)| Some(expr.clone())).ok_or_else(|| Error::new(*span, cause()))
        }
        ast::Value::SingleQuotedString(_) => Err(Error::new(*span, "this text is the same for every row")
            .hint("a name goes in double quotes, or in none")),
        _ => Ok(None),
    }
}

impl Clauses {
    fn plan(mut self, Table { mut relation, columns }: Table) -> Result<Table> {
        if let Some(keys) = self.keys.take() {
            let keys: Vec<(Expr, Slot)> =
                keys.into_iter().map(|key| (key.clone(), relation.compute(key))).collect();
            let results = self
                .aggregates
                .iter()
                .map(|call| call.output)
                .chain(self.rankings.iter().map(|(_, slot)| *slot))
                .collect();
            relation.aggregate(
                keys.iter().map(|(_, slot)| *slot).collect(),
                std::mem::take(&mut self.aggregates),
            );
            let grouped = Grouped {
                keys,
                results,
                columns: &columns,
                rule: "must be in GROUP BY, or inside an aggregate such as max",
            };
            let in_rankings = (self.rankings.iter_mut()).flat_map(|(call, _)| {
                call.partition.iter_mut().chain(call.order.iter_mut().map(|key| &mut key.of))
            });
            (self.outputs.iter_mut().map(|(_, expr)| expr))
                .chain(self.having.iter_mut().chain(&mut self.qualify))
                .chain(in_rankings.chain(self.order.iter_mut().map(|key| &mut key.of)))
                .try_for_each(|expr| grouped.rewrite(expr))?;
        }
        self.having.into_iter().for_each(|having| relation.filter(having));
        for (RankCall { ranking, partition, order }, slot) in self.rankings {
            let partition = partition.into_iter().map(|expr| relation.compute(expr)).collect();
            let order = relation.compute_order(order);
            relation.rank(partition, order, ranking, slot);
        }
        self.qualify.into_iter().for_each(|qualify| relation.filter(qualify));
        self.outputs.iter_mut().for_each(|(column, expr)| column.slot = relation.compute(expr.clone()));
        let (outputs, keys): (Vec<Named>, Vec<_>) =
            self.outputs.into_iter().map(|(column, expr)| (column.clone(), (expr, column.slot))).unzip();
        if self.is_distinct {
            relation.aggregate(outputs.iter().map(|column| column.slot).collect(), Vec::new());
            let grouped = Grouped {
                keys,
                results: Vec::new(),
                columns: &columns,
                rule: "must be among the columns of SELECT DISTINCT",
            };
            self.order.iter_mut().try_for_each(|key| grouped.rewrite(&mut key.of))?;
        }
        if !self.order.is_empty() {
            relation.order = relation.compute_order(self.order);
        }
        Ok(Table { relation, columns: outputs })
    }
}
