//! The end of a plan: from slots to the typed fields of an [`Output`].

use std::mem;

use taxi_queries::rows::{DataType, Field, Layout, Output, OutputKind, SortField};
use taxi_trip::{Cents, Column};

use super::relation::Window;
use super::{Relation, Shape, SortKey, Step};
use crate::expr::{Expr, Function, Slot, Target};
use crate::value::Type;

/// What a plan's last step hands over.
#[derive(Clone)]
pub struct Sink {
    pub output: Output,
    /// The slot of each field, and then of each hidden one.
    pub slots: Vec<Slot>,
    /// For a log that is to be sorted by whoever reads it, the order. Its fields include any hidden ones.
    pub order: Vec<SortField>,
}

impl Relation {
    /// Ends the plan with these columns. A log's `ORDER BY` is left to its reader if that `can_sort`.
    pub fn finish(&mut self, name: &str, columns: &[(String, Slot)], can_sort: bool) -> Sink {
        let mut order = mem::take(&mut self.order);
        if matches!(self.shape, Shape::Log(_)) && !can_sort && !self.sort_log(mem::take(&mut order)) {
            self.remarks
                .push("ORDER BY does not sort a log's file, whose rows are written as they become final");
        }
        let mut slots: Vec<Slot> = columns.iter().map(|(_, slot)| self.writable(*slot)).collect();
        let time_column = self.time_column(&slots);
        let mut place = |slot: Slot| {
            slots.iter().position(|known| *known == slot).unwrap_or_else(|| {
                slots.push(slot);
                slots.len() - 1
            })
        };
        let key = if let Shape::Table(key) = &self.shape { Some(key.clone()) } else { None };
        order.extend(key.iter().flatten().copied().map(SortKey::ascending));
        let mut order: Vec<SortField> =
            order.iter().map(|key| key.by(place(self.sortable(key.of))).field()).collect();
        let key = key.map(|key| Vec::from_iter(key.into_iter().map(|slot| place(self.exact(slot)))));
        self.optimize(&slots);

        let names =
            columns.iter().map(|(name, _)| name.clone()).chain((1..).map(|nth| format!("(hidden {nth})")));
        let mut fields: Vec<Field> =
            names.zip(&slots).map(|(name, slot)| Field::new(&name, data_type(slot.ty))).collect();
        let layout = key.map(|mut key| {
            key.retain(|&at| at < columns.len());
            key.extend(columns.len()..slots.len());
            order.extend(key.iter().copied().map(SortField::ascending));
            Layout { hidden: fields.split_off(columns.len()), key, order: mem::take(&mut order) }
        });
        let kind = if layout.is_some() { OutputKind::Table { key_fields: 0 } } else { OutputKind::Log };
        Sink {
            output: Output { is_view: true, layout, time_column, ..Output::new(name, name, kind, fields) },
            slots,
            order,
        }
    }

    /// For a log of windows, the column that places a row in time: a bound of its window, or else its first time.
    fn time_column(&self, slots: &[Slot]) -> Option<usize> {
        let Shape::Log(Some(Window { start, end, keys })) = &self.shape else { return None };
        // The sessions of several keys are written in the order of their ends.
        let bounds = if keys.is_empty() { [start, end] } else { [end, start] };
        let bound = bounds.iter().find_map(|bound| slots.iter().position(|slot| slot == *bound));
        bound.or_else(|| slots.iter().position(|slot| matches!(slot.ty, Type::Timestamp | Type::Date)))
    }

    /// A log cannot be sorted, but the rows that a window gives all at once can. True if the log is then in this order.
    fn sort_log(&mut self, mut order: Vec<SortKey>) -> bool {
        let last = self.steps.iter().rev().find(|step| !step.is_rowwise());
        let (given, window) = match (last, &self.shape) {
            // Groups come in the order of their keys.
            (Some(Step::Aggregate(step)), Shape::Log(Some(window))) => (&step.grouping.keys[1..], window),
            (Some(Step::Rank(_)), Shape::Log(Some(window))) => (&[][..], window),
            (None, _) => {
                return order
                    .iter()
                    .all(|key| !key.descending && self.column_in(key.of) == Some(Column::DropoffDatetime));
            }
            _ => return order.is_empty(),
        };
        // The sessions of several keys do not end in the order in which they began.
        let is_by_window =
            |key: &SortKey| key.of == window.end || (key.of == window.start && window.keys.is_empty());
        let (is_kept, end) =
            (order.first().is_none_or(|key| is_by_window(key) && !key.descending), window.end);
        order.retain(|key| key.of != end);
        if !Vec::from_iter(given.iter().copied().map(SortKey::ascending)).starts_with(&order) {
            let hold = self.hold(end, order);
            self.steps.push(hold);
        }
        is_kept
    }

    /// As a type that rows have.
    fn writable(&mut self, slot: Slot) -> Slot {
        let cents = i128::from(Cents::LIMIT);
        match slot.ty {
            Type::Decimal(2) if self.column_in(slot).is_none() => {
                self.cast(slot, Target { ty: slot.ty, range: (-cents, cents) })
            }
            Type::Decimal(0) => self.cast(slot, Type::Integer),
            Type::Decimal(1 | 3..) => self.cast(slot, Type::Double),
            Type::Interval => self.cast(slot, Type::Text),
            _ => slot,
        }
    }

    /// The same, in the order of its values.
    fn sortable(&mut self, slot: Slot) -> Slot {
        let seconds = Function::named("extract").filter(|_| slot.ty == Type::Interval);
        match seconds.and_then(|extract| (extract.bind)(vec![Expr::text("epoch"), slot.into()]).ok()) {
            Some(seconds) => self.compute(seconds),
            None => self.writable(slot),
        }
    }

    /// The same, so that no two values become one.
    fn exact(&mut self, slot: Slot) -> Slot {
        let may_round = matches!(slot.ty, Type::Decimal(_)) && self.column_in(slot).is_none();
        if may_round { self.cast(slot, Type::Text) } else { self.writable(slot) }
    }

    fn cast(&mut self, slot: Slot, target: impl Into<Target>) -> Slot {
        Expr::from(slot).cast(target, false).map_or(slot, |cast| self.compute(cast))
    }
}

fn data_type(ty: Type) -> DataType {
    match ty {
        Type::Null | Type::Integer => DataType::Integer,
        Type::Boolean => DataType::Boolean,
        Type::Decimal(_) => DataType::Decimal,
        Type::Double => DataType::Double,
        Type::Text | Type::Interval => DataType::Text,
        Type::Date => DataType::Date,
        Type::Timestamp => DataType::Timestamp,
    }
}
