//! `TUMBLE`, `HOP` and `SESSION`.

use sqlparser::ast::{self, FunctionArg, Ident, Spanned};
use taxi_trip::Column;

use super::Binder;
use super::call::positional;
use super::scope::{Clause, Scope};
use super::table::{Named, Table};
use crate::error::{Error, Result};
use crate::expr::Slot;
use crate::limits::{MAX_WINDOW_DAYS, MAX_WINDOWS_PER_TRIP, spell};
use crate::value::{Interval, Type};

const USAGES: [(&str, &str); 3] = [
    ("TUMBLE", "TUMBLE(trips, dropoff_datetime, SIZE)"),
    ("HOP", "HOP(trips, dropoff_datetime, SLIDE, SIZE)"),
    ("SESSION", "SESSION(trips, dropoff_datetime, GAP, KEY...)"),
];

impl Binder<'_> {
    pub(super) fn window(&mut self, name: &Ident, args: &[FunctionArg]) -> Result<Table> {
        let Some((kind, usage)) = USAGES.into_iter().find(|(kind, _)| kind.eq_ignore_ascii_case(&name.value))
        else {
            let error = Error::unsupported(name.span, format!("the table function {name}"));
            return Err(error.suggest(&name.value, &USAGES.map(|(kind, _)| kind)));
        };
        let misuse = |cause: &str| {
            Error::new(name.span, cause).hint(format!("write {usage}, with lengths like INTERVAL '5' MINUTE"))
        };
        let args: Vec<&ast::Expr> = args.iter().map(|arg| positional(arg, name)).collect::<Result<_>>()?;
        let [source, time, rest @ ..] = &args[..] else {
            return Err(misuse(&format!("{kind} has too few arguments")));
        };
        let mut table = match source {
            ast::Expr::Identifier(source) => self.named_table(source)?,
            ast::Expr::Subquery(query) => self.query(query)?,
            _ => return Err(misuse(&format!("{kind} takes a table first"))),
        };
        if !table.relation.is_rowwise() {
            let error = Error::unsupported(source.span(), "a window over anything but trips");
            return Err(
                error.hint("they may be filtered and joined before it, but not grouped, ranked or windowed")
            );
        }
        let time = self.event_time(&mut table, time)?;
        let window = match (kind, rest) {
            ("TUMBLE", [size]) => self.seconds(size).map(|size| table.relation.hop(time, size, size))?,
            ("HOP", [slide_term, size]) => {
                let (slide, size) = (self.seconds(slide_term)?, self.seconds(size)?);
                if size > slide * MAX_WINDOWS_PER_TRIP {
                    let (windows, most) = (spell((size + slide - 1) / slide), spell(MAX_WINDOWS_PER_TRIP));
                    let cause = format!("each trip would be in {windows} windows, and the limit is {most}");
                    return Err(Error::new(slide_term.span(), cause)
                        .hint("slide by more, or make the window shorter"));
                }
                table.relation.hop(time, slide, size)
            }
            ("SESSION", [gap, keys @ ..]) => {
                let (gap, mut slots) = (self.seconds(gap)?, Vec::new());
                for key in keys {
                    let slot = Scope::new(self, &mut table, &[]).bind(key, Clause::Window)?.as_slot();
                    let hint = "compute it in a WITH, and take the sessions of that";
                    slots.push(slot.ok_or_else(|| {
                        Error::new(key.span(), "a session's key must be a column").hint(hint)
                    })?);
                }
                table.relation.sessions(time, gap, slots)
            }
            ("TUMBLE", [_, offset]) | ("HOP", [_, _, offset]) => {
                return Err(Error::unsupported(offset.span(), "an offset for windows"));
            }
            _ => return Err(misuse(&format!("{kind} has the wrong number of arguments"))),
        };
        let qualifier = table.columns.first().and_then(|column| column.table.clone());
        let bounds = [("window_start", window.start), ("window_end", window.end)];
        table
            .columns
            .extend(bounds.map(|(name, slot)| Named { table: qualifier.clone(), ..Named::new(name, slot) }));
        Ok(table)
    }

    fn event_time(&mut self, table: &mut Table, time: &ast::Expr) -> Result<Slot> {
        let slot = Scope::new(self, table, &[]).bind(time, Clause::Window)?.as_slot();
        match slot.and_then(|slot| Some((slot, table.relation.column_in(slot)?))) {
            Some((slot, Column::DropoffDatetime)) => Ok(slot),
            Some((slot, Column::PickupDatetime)) => {
                table.relation.await_pickups(self.context.max_trip);
                Ok(slot)
            }
            _ => Err(Error::new(time.span(), "a window's time must be dropoff_datetime or pickup_datetime")),
        }
    }

    fn seconds(&mut self, length: &ast::Expr) -> Result<i64> {
        let interval = self.constant(length)?.coerce(Type::Interval).ok();
        let interval = interval.and_then(|interval| interval.as_literal()?.get::<Interval>());
        match interval.map(|interval| (interval.months, interval.whole_seconds())) {
            Some((_, Some(seconds))) if (1..=MAX_WINDOW_DAYS * 86_400).contains(&seconds) => Ok(seconds),
            Some((1.., _)) => {
                let error = Error::unsupported(length.span(), "a window of months or years");
                Err(error
                    .hint("they differ in length; GROUP BY date_trunc('month', dropoff_datetime) instead"))
            }
            _ => {
                let cause = format!(
                    "this must be an interval of whole seconds, from 1 second to {} days",
                    spell(MAX_WINDOW_DAYS)
                );
                Err(Error::new(length.span(), cause).hint("write it like INTERVAL '5' MINUTE"))
            }
        }
    }
}
