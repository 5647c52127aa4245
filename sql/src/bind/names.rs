//! What a name in an expression means, and what to suggest if it means nothing.

use sqlparser::ast::{self, Ident};

use super::scope::{Clause, Scope};
use super::table::{Named, is_named};
use crate::error::{Error, Result, nearest};
use crate::expr::Expr;

impl Scope<'_, '_> {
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
        let begins =
            |starts: &[&str]| starts.iter().any(|start| name.value.to_lowercase().starts_with(start));
        if begins(&["window_"]) && !names.iter().any(|name| name.starts_with("window_")) {
            error.hint("window_start and window_end come with TUMBLE, HOP or SESSION in FROM")
        } else if begins(&["trip_time", "trip_duration"]) && names.contains(&"duration_seconds") {
            error.hint("did you mean duration_seconds?")
        } else if let Some(nearest) = nearest(&name.value, names.iter().copied().chain(spellings)) {
            error.hint(format!("did you mean {nearest}?"))
        } else if name.quote_style == Some('"') {
            error.hint("double quotes make a name; text goes in single quotes")
        } else {
            error.suggest(&name.value, &names)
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
