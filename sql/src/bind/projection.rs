//! The list after `SELECT`, and the names of its columns.

use sqlparser::ast::{self, Ident, SelectItem, SelectItemQualifiedWildcardKind as Qualifier, Spanned};
use sqlparser::tokenizer::Span;
use taxi_trip::Column;

use super::from::plain_name;
use super::scope::{Clause, Scope};
use super::table::Named;
use crate::error::{Error, Result};
use crate::expr::Expr;
use crate::limits::MAX_COLUMNS;

/// The characters of a name that is made of an expression.
const LONGEST_NAME: usize = 200;

/// A column of a `SELECT`.
pub struct Projected {
    pub name: String,
    /// The column of trips that it passes on under one of its own names.
    pub column: Option<Column>,
    pub expr: Expr,
}

impl Scope<'_, '_> {
    pub fn outputs(&mut self, items: &[SelectItem], start: Span) -> Result<Vec<Projected>> {
        let (mut outputs, mut aliases) = (Vec::new(), 0);
        for item in items {
            match item {
                SelectItem::ExprWithAlias { expr, alias } => {
                    let expr = self.bind_after(aliases, expr, Clause::Select)?;
                    outputs.push(Projected { name: alias.value.clone(), column: None, expr });
                    aliases += 1;
                }
                SelectItem::UnnamedExpr(expr) => {
                    let bound = self.bind_after(aliases, expr, Clause::Select)?;
                    outputs.push(self.unnamed(expr, bound));
                }
                SelectItem::Wildcard(options) => outputs.extend(self.star(None, options)?),
                SelectItem::QualifiedWildcard(Qualifier::ObjectName(table), options) => {
                    outputs.extend(self.star(Some(plain_name(table)?), options)?);
                }
                other => return Err(Error::unsupported(other.span(), other)),
            }
            if outputs.len() > MAX_COLUMNS {
                let cause = format!("a SELECT may have at most {MAX_COLUMNS} columns");
                return Err(Error::new(item.span(), cause).hint("split it"));
            }
        }
        if outputs.is_empty() || outputs.iter().any(|output| output.name.is_empty()) {
            return Err(Error::new(start, "a SELECT needs columns, and each a name that is not empty"));
        }
        Ok(outputs)
    }

    /// A column keeps its name, or the other spelling that it was given. Anything else is called as it is written.
    fn unnamed(&self, syntax: &ast::Expr, expr: Expr) -> Projected {
        let written = match syntax {
            ast::Expr::Identifier(name) => name,
            ast::Expr::CompoundIdentifier(parts) => &parts[parts.len() - 1],
            ast::Expr::Nested(inner) => return self.unnamed(inner, expr),
            _ => {
                return Projected {
                    name: format!("{:.LONGEST_NAME$}", syntax.to_string()),
                    column: None,
                    expr,
                };
            }
        };
        let is_meant = |column: &&Named| {
            Some(column.slot) == expr.as_slot() && (column.is_called(written) || column.is_spelled(written))
        };
        let column = self.table.columns.iter().find(is_meant);
        let name =
            column.filter(|column| column.is_called(written)).map_or(&written.value, |column| &column.name);
        Projected { name: name.clone(), column: column.and_then(|column| column.column), expr }
    }

    fn star(
        &self,
        table: Option<&Ident>,
        options: &ast::WildcardAdditionalOptions,
    ) -> Result<Vec<Projected>> {
        let place = options.wildcard_token.0.span;
        if let Some(modifier) = options.to_string().split_whitespace().next() {
            return Err(self.binder.unsupported(place, modifier));
        }
        let is_meant = |column: &&Named| match table {
            // That includes a column that `USING` has hidden.
            Some(table) => column.is_in(table) && (column.is_starred || column.column.is_none()),
            None => column.is_starred,
        };
        let output = |Named { name, column, slot, .. }: &Named| Projected {
            name: name.clone(),
            column: *column,
            expr: slot.at(place.into()),
        };
        let outputs: Vec<_> = self.table.columns.iter().filter(is_meant).map(output).collect();
        match table {
            _ if !outputs.is_empty() => Ok(outputs),
            Some(table) => Err(self.unknown_table(table)),
            None => Err(Error::new(place, "* needs a FROM").hint("add FROM trips")),
        }
    }
}
