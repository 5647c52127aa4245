//! Builds a plan step by step, and knows at each whether its rows are a log or a table.

use std::collections::BTreeMap;

use taxi_trip::{Column, Columns, Span};

use super::{Aggregate, Grouping, Hop, Join, Rank, Ranking, Sessions, SortKey, Source, Step};
use crate::expr::{AggregateCall, Expr, Slot};
use crate::value::{Row, Type};

/// A plan, and what is known of its rows.
#[derive(Clone)]
pub struct Relation {
    pub source: Source,
    pub steps: Vec<Step>,
    pub shape: Shape,
    /// That of the last `ORDER BY`, which no step has had to carry out yet.
    pub order: Vec<SortKey>,
    /// The most rows that one of the source's can become.
    pub fan_out: usize,
    /// The columns of trips that the query names, as against those of a `*`.
    pub named: Columns,
    /// What its state depends on, by the flag or the view that says so.
    pub settings: BTreeMap<String, String>,
    /// What the query does that its author may not expect.
    pub remarks: Vec<&'static str>,
    slots: u32,
}

#[derive(Clone)]
pub enum Shape {
    /// Rows are only appended, and may each be in a window.
    Log(Option<Window>),
    /// Rows change, and no two have the same values in these slots.
    Table(Vec<Slot>),
}

#[derive(Clone)]
pub struct Window {
    pub start: Slot,
    pub end: Slot,
    /// Those of a session. With its start they say which it is.
    pub keys: Vec<Slot>,
}

impl Relation {
    fn new(shape: Shape) -> Self {
        let (order, named, settings, remarks) = Default::default();
        Self {
            source: Source::Trips(Vec::new()),
            steps: Vec::new(),
            shape,
            order,
            fan_out: 1,
            named,
            settings,
            remarks,
            slots: 0,
        }
    }

    /// The trips, and the slot of each of [`Column::ALL`].
    pub fn trips() -> (Self, Vec<Slot>) {
        let mut relation = Self::new(Shape::Log(None));
        let slots = Column::ALL.map(|column| relation.slot(column.value_type().into()));
        relation.source = Source::Trips(slots.into_iter().zip(Column::ALL).collect());
        (relation, slots.into())
    }

    /// Rows that their first value tells apart, and their slots.
    pub fn rows(types: &[Type], rows: Vec<Row>) -> (Self, Vec<Slot>) {
        let mut relation = Self::new(Shape::Log(None));
        let slots: Vec<Slot> = types.iter().map(|&ty| relation.slot(ty)).collect();
        relation.shape = Shape::Table(slots.iter().copied().take(1).collect());
        relation.source = Source::Rows(slots.clone(), rows);
        (relation, slots)
    }

    /// A slot that nothing has yet.
    pub fn slot(&mut self, ty: Type) -> Slot {
        self.slots += 1;
        Slot { number: self.slots, ty }
    }

    /// The column of trips that a slot holds, unchanged.
    pub fn column_in(&self, slot: Slot) -> Option<Column> {
        let Source::Trips(columns) = &self.source else { return None };
        columns.iter().find(|(own, _)| *own == slot).map(|(_, column)| *column)
    }

    pub fn reads_trips(&self) -> bool {
        matches!(self.source, Source::Trips(_))
    }

    /// Whether its rows are still trips, each with the time that it came at.
    pub fn is_rowwise(&self) -> bool {
        self.reads_trips() && self.steps.iter().all(Step::is_rowwise)
    }

    /// Its steps, with those of its lookups.
    pub fn size(&self) -> usize {
        self.steps
            .iter()
            .map(|step| if let Step::Join(join) = step { 1 + join.lookup.size() } else { 1 })
            .sum()
    }

    /// The slot that holds an expression from here on.
    pub fn compute(&mut self, expr: Expr) -> Slot {
        if let Some(slot) = expr.as_slot() {
            return slot;
        }
        let mut columns = match self.steps.pop_if(|step| matches!(step, Step::Compute(_))) {
            Some(Step::Compute(columns)) => columns,
            _ => Vec::new(),
        };
        let known = columns.iter().find(|(_, known)| *known == expr).map(|(slot, _)| *slot);
        let slot = known.unwrap_or_else(|| self.slot(expr.ty));
        columns.extend(known.is_none().then_some((slot, expr)));
        self.steps.push(Step::Compute(columns));
        slot
    }

    pub fn compute_order(&mut self, order: Vec<SortKey<Expr>>) -> Vec<SortKey> {
        order.into_iter().map(|key| key.by(()).by(self.compute(key.of))).collect()
    }

    pub fn filter(&mut self, condition: Expr) {
        self.steps.push(Step::Filter(condition));
    }

    /// `columns` are the lookup's slots with those that the condition has for them.
    pub fn join(
        &mut self,
        lookup: Self,
        mut columns: Vec<(Slot, Slot)>,
        condition: &Expr,
        keeps_unmatched: bool,
    ) {
        let is_looked_up = |slot: &Slot| columns.iter().any(|(_, outer)| outer == slot);
        let sides = |own: &Expr, other: &Expr| {
            let is_key = !own.slots().iter().any(is_looked_up) && other.slots().iter().all(is_looked_up);
            is_key.then(|| (own.clone(), other.clone()))
        };
        let (mut keys, mut residual) = (Vec::new(), Vec::new());
        for conjunct in condition.conjuncts() {
            match conjunct
                .as_call("=")
                .and_then(|args| sides(&args[0], &args[1]).or(sides(&args[1], &args[0])))
            {
                Some(key) => keys.push(key),
                None => residual.push(conjunct.clone()),
            }
        }
        let identity = if let Shape::Table(key) = &lookup.shape { key.clone() } else { Vec::new() };
        let is_matched = |slot: &Slot| {
            keys.iter()
                .filter_map(|(_, other)| other.as_slot())
                .any(|outer| columns.contains(&(*slot, outer)))
        };
        if !identity.iter().all(is_matched) {
            let rows = if let Source::Rows(_, rows) = &lookup.source { rows.len().max(1) } else { 1 };
            self.fan_out = self.fan_out.saturating_mul(rows).saturating_mul(lookup.fan_out);
            for inner in identity {
                let outer = self.slot(inner.ty);
                columns.push((inner, outer));
                if let Shape::Table(key) = &mut self.shape {
                    key.push(outer);
                }
            }
        }
        self.settings.extend(lookup.settings.clone());
        self.steps.push(Step::Join(Box::new(Join { lookup, columns, keys, residual, keeps_unmatched })));
    }

    /// Makes the pickup a time that windows can close by.
    pub fn await_pickups(&mut self, max_trip: Span) {
        let Source::Trips(columns) = &self.source else { return };
        let (duration, _) = columns[Column::DurationSeconds as usize];
        self.steps.push(Step::AwaitPickups { duration, max_trip: max_trip.seconds() });
        self.settings.insert("--max-trip".to_owned(), max_trip.to_string());
    }

    pub fn hop(&mut self, time: Slot, slide: i64, size: i64) -> Window {
        let window = self.enter_window(Vec::new());
        self.remarks.extend((slide > size).then_some(
            "its HOP slides by more than its size, so some trips are in no window; the slide comes first",
        ));
        self.fan_out = self.fan_out.saturating_mul((size as usize).div_ceil(slide as usize));
        self.steps.push(Step::Hop(Hop {
            time,
            slide,
            size,
            start: window.start,
            end: window.end,
            is_grouped: false,
        }));
        window
    }

    pub fn sessions(&mut self, time: Slot, gap: i64, keys: Vec<Slot>) -> Window {
        if self.column_in(time) == Some(Column::PickupDatetime) {
            // Holding each second until it closes puts the trips in order, so that no two sessions ever merge.
            let second = self.hop(time, 1, 1);
            let hold = self.hold(second.end, Vec::new());
            self.steps.push(hold);
        }
        let window = self.enter_window(keys.clone());
        self.steps.push(Step::Sessions(Sessions { time, gap, keys, start: window.start, end: window.end }));
        window
    }

    fn enter_window(&mut self, keys: Vec<Slot>) -> Window {
        let window = Window { start: self.slot(Type::Timestamp), end: self.slot(Type::Timestamp), keys };
        self.shape = Shape::Log(Some(window.clone()));
        window
    }

    /// A step that passes on the rows of a window in this order when it closes.
    pub(super) fn hold(&mut self, end: Slot, order: Vec<SortKey>) -> Step {
        let (grouping, rank) = (Grouping { keys: vec![end], is_windowed: true }, self.slot(Type::Integer));
        Step::Rank(self.sorted(grouping, order, Ranking::RowNumber, rank))
    }

    pub fn aggregate(&mut self, keys: Vec<Slot>, calls: Vec<AggregateCall>) {
        let grouping = self.group_by(keys);
        if !grouping.is_windowed {
            self.shape = Shape::Table(grouping.keys.clone());
        }
        self.order.clear();
        self.steps.push(Step::Aggregate(Aggregate { grouping, calls }));
    }

    pub fn rank(&mut self, partition: Vec<Slot>, order: Vec<SortKey>, ranking: Ranking, rank: Slot) {
        let grouping = self.group_by(partition);
        let rank = self.sorted(grouping, order, ranking, rank);
        if !rank.grouping.is_windowed {
            self.shape = Shape::Table([&rank.grouping.keys[..], &[rank.position]].concat());
        }
        self.steps.push(Step::Rank(rank));
    }

    /// Numbers the rows in their order. With none, a log's first rows come first, and a table goes by its key.
    pub fn number_in_order(&mut self) -> Slot {
        let mut order = std::mem::take(&mut self.order);
        match &self.shape {
            _ if !order.is_empty() => {}
            Shape::Table(key) => order.extend(key.iter().copied().map(SortKey::ascending)),
            Shape::Log(_) => {
                order.push(SortKey::ascending(self.slot(Type::Integer)));
                self.steps.push(Step::Number(order[0].of));
            }
        }
        let number = self.slot(Type::Integer);
        self.rank(Vec::new(), order, Ranking::RowNumber, number);
        (self.shape, self.order) = (Shape::Table(vec![number]), vec![SortKey::ascending(number)]);
        number
    }

    fn sorted(&mut self, grouping: Grouping, order: Vec<SortKey>, ranking: Ranking, rank: Slot) -> Rank {
        Rank {
            grouping,
            order,
            ranking,
            rank,
            position: self.slot(Type::Integer),
            limit: None,
            carried: Vec::new(),
        }
    }

    /// Groups are windowed if the keys say which window a row is in.
    fn group_by(&self, keys: Vec<Slot>) -> Grouping {
        let has = |slot: &Slot| keys.contains(slot);
        let end = match &self.shape {
            Shape::Log(Some(Window { start, end, keys }))
                if has(end) || (has(start) && keys.iter().all(has)) =>
            {
                Some(*end)
            }
            _ => None,
        };
        let mut grouping = Grouping { keys: Vec::from_iter(end), is_windowed: end.is_some() };
        for key in keys {
            if !grouping.keys.contains(&key) {
                grouping.keys.push(key);
            }
        }
        grouping
    }
}
