//! `FROM`: tables, subqueries and joins.

use sqlparser::ast::{self, Ident, JoinConstraint, JoinOperator, ObjectName, Spanned, TableFactor};
use sqlparser::tokenizer::Span;

use super::scope::{Clause, Scope};
use super::table::{Named, Table, is_named};
use super::{Binder, call};
use crate::error::{Error, Result};
use crate::expr::Expr;

const JOIN_HINT: &str = "write JOIN zones ON pickup_location_id = location_id, or LEFT JOIN";

impl Binder<'_> {
    pub(super) fn from(&mut self, from: &[ast::TableWithJoins], start: Span) -> Result<Table> {
        let Some((first, others)) = from.split_first() else { return Ok(Table::unit()) };
        if let Some(second) = others.first() {
            return Err(Error::unsupported(second.relation.span(), "a join with a comma").hint(JOIN_HINT));
        }
        let mut table = self.table(&first.relation, start)?;
        for join in &first.joins {
            table = self.join(table, join, start)?;
            self.check_size(&table.relation, start)?;
        }
        Ok(table)
    }

    fn table(&mut self, factor: &TableFactor, start: Span) -> Result<Table> {
        match factor {
            TableFactor::Table {
                name,
                alias,
                args,
                with_hints,
                version,
                with_ordinality,
                partitions,
                json_path,
                sample,
                index_directives,
                inheritance,
            } => {
                let is_odd = version.is_some()
                    || json_path.is_some()
                    || inheritance.is_some()
                    || !index_directives.is_empty();
                self.refuse(
                    name.span(),
                    [
                        (sample.is_some(), "TABLESAMPLE"),
                        (*with_ordinality, "ORDINALITY"),
                        (!partitions.is_empty(), "PARTITION"),
                        (!with_hints.is_empty(), "WITH after a table"),
                        (
                            is_odd || args.as_ref().is_some_and(|args| args.settings.is_some()),
                            "this form of a table",
                        ),
                    ],
                )?;
                match args {
                    Some(args) => self.window(plain_name(name)?, &args.args)?,
                    None => self.named_table(plain_name(name)?)?,
                }
                .aliased(alias.as_ref())
            }
            TableFactor::Derived { lateral, subquery, alias, sample } => {
                self.refuse(start, [(*lateral, "LATERAL"), (sample.is_some(), "TABLESAMPLE")])?;
                self.query(subquery)?.aliased(alias.as_ref())
            }
            TableFactor::NestedJoin { table_with_joins, alias } => {
                self.from(std::slice::from_ref(table_with_joins), start)?.aliased(alias.as_ref())
            }
            TableFactor::Pivot { .. } => Err(self.unsupported(start, "PIVOT")),
            TableFactor::Unpivot { .. } => Err(self.unsupported(start, "UNPIVOT")),
            TableFactor::MatchRecognize { .. } => Err(self.unsupported(start, "MATCH_RECOGNIZE")),
            other => {
                Err(self.unsupported(start, other.to_string().split(['(', ' ']).next().unwrap_or_default()))
            }
        }
    }

    pub(super) fn named_table(&self, name: &Ident) -> Result<Table> {
        let mut defined = self.common.iter().rev().chain(self.views);
        let table = match (defined.find(|(own, _)| is_named(own, name)), self.context.zones) {
            (Some((_, table)), _) => table.clone(),
            _ if is_named("trips", name) => Table::trips(self.starred),
            (_, Some(zones)) if is_named("zones", name) => Table::zones(zones),
            _ if is_named("zones", name) => {
                let error = Error::new(name.span, "zones is TLC's lookup file, and none was found");
                let hint = format!("run `{}`, or give yours with --zone-names", taxi_zones::DOWNLOAD_COMMAND);
                return Err(error.hint(hint));
            }
            _ => {
                let defined = self.common.iter().chain(self.views).map(|(name, _)| name.as_str());
                let known: Vec<&str> = ["trips", "zones"].into_iter().chain(defined).collect();
                return Err(
                    Error::new(name.span, format!("there is no table {name}")).suggest(&name.value, &known)
                );
            }
        };
        Ok(table.called(&name.value))
    }

    fn join(&mut self, left: Table, join: &ast::Join, start: Span) -> Result<Table> {
        let (constraint, keeps_unmatched) = match &join.join_operator {
            JoinOperator::Join(constraint) | JoinOperator::Inner(constraint) if !join.global => {
                (constraint, false)
            }
            JoinOperator::Left(constraint) | JoinOperator::LeftOuter(constraint) if !join.global => {
                (constraint, true)
            }
            _ => {
                let text = join.to_string();
                let words = text.trim_start().split_inclusive("JOIN").next().unwrap_or_default();
                return Err(self.unsupported(start, words).hint(JOIN_HINT));
            }
        };
        let (right, place) = (self.table(&join.relation, start)?, || join.relation.span());
        let (is_swapped, left_width) = (right.relation.reads_trips(), left.columns.len());
        if is_swapped && left.relation.reads_trips() {
            return Err(
                Error::unsupported(place(), "a join of trips to trips").hint("only zones can be joined")
            );
        } else if is_swapped && keeps_unmatched {
            return Err(Error::unsupported(place(), "a LEFT JOIN with the trips on its right")
                .hint("put the trips first"));
        }
        let (mut table, mut lookup) = if is_swapped { (right, left) } else { (left, right) };
        // The same table may be joined twice, so its columns get slots of their own.
        let renumber = |column: &mut Named| {
            let outer = table.relation.slot(column.slot.ty);
            (std::mem::replace(&mut column.slot, outer), outer)
        };
        let columns = lookup.columns.iter_mut().map(renumber).collect();
        let at = if is_swapped { 0 } else { table.columns.len() };
        table.columns.splice(at..at, lookup.columns);
        let condition = match constraint {
            JoinConstraint::On(condition) => {
                Scope::new(self, &mut table, &[]).condition(condition, Clause::On)?
            }
            JoinConstraint::Using(names) => self.using(&mut table, left_width, names)?,
            JoinConstraint::None => return Err(Error::new(place(), "this join has no ON").hint(JOIN_HINT)),
            JoinConstraint::Natural => return Err(self.unsupported(start, "NATURAL JOIN").hint(JOIN_HINT)),
            JoinConstraint::UsingAlias(_, alias) => {
                return Err(Error::unsupported(alias.span, "an alias for USING"));
            }
        };
        table.relation.join(lookup.relation, columns, &condition, keeps_unmatched);
        Ok(table)
    }

    /// From here on, each name alone means the column on the left.
    fn using(&mut self, table: &mut Table, left_width: usize, names: &[ObjectName]) -> Result<Expr> {
        let mut equalities = Vec::new();
        for name in names {
            let name = plain_name(name)?;
            let (left, right) = table.columns.split_at_mut(left_width);
            let find = |side: &[Named]| {
                let position =
                    |is: fn(&Named, &Ident) -> bool| side.iter().position(|column| is(column, name));
                position(Named::is_called).or_else(|| position(Named::is_spelled))
            };
            let (Some(in_left), Some(in_right)) = (find(left), find(right)) else {
                return Err(Error::new(name.span, format!("both sides need a column {name}")).hint(JOIN_HINT));
            };
            right[in_right].is_starred = false;
            let sides = [&left[in_left], &right[in_right]].map(|column| column.slot.into());
            equalities.push(call::operator("=", sides.into(), || name.span)?);
        }
        call::operator("AND", equalities, Span::empty)
    }
}

/// A name with no dots.
pub(super) fn plain_name(name: &ObjectName) -> Result<&Ident> {
    match &name.0[..] {
        [ast::ObjectNamePart::Identifier(ident)] => Ok(ident),
        _ => Err(Error::unsupported(name.span(), format!("the qualified name {name}"))
            .hint("leave out all but its last part")),
    }
}
