//! A plan's operators in a row.

use serde::{Deserialize, Serialize};
use taxi_queries::Error;
use taxi_trip::{Column, Trip};

use super::aggregate::{GroupAggregate, WindowAggregate};
use super::join::LookupJoin;
use super::rank::{TableRank, WindowRank};
use super::rowwise::{AwaitPickups, Compute, Filter, Number};
use super::sessions::SessionWindows;
use super::{Emitter, Load, Operator, Restorer, Saver, Signal};
use crate::expr::{Batch, Change, Expr, Slot, Vector};
use crate::plan::{Relation, Source, Step};
use crate::value::{Faults, Row, Value};

pub struct Pipeline {
    columns: Vec<(Slot, Column)>,
    /// The source's rows, if they are not trips and have not been passed on.
    unsent: Option<(Vec<Slot>, Vec<Row>)>,
    operators: Vec<Box<dyn Operator>>,
    /// The operators before this one are saved. The others read a table, and are filled from it again.
    saved: usize,
    pub counters: Counters,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Counters {
    /// Those of rows that were appended.
    pub faults: Faults,
    /// The trips that were too long for a window on the pickup.
    pub too_long: u64,
    /// Those of the rows that the tables have now, so that it does not matter how often they were refreshed.
    #[serde(skip)]
    pub table_faults: Faults,
    #[serde(skip)]
    load: Load,
    #[serde(skip)]
    pub failure: Option<String>,
}

/// The operators that follow one, and then the sink.
pub(super) struct Downstream<'a> {
    operators: &'a mut [Box<dyn Operator>],
    sink: &'a mut dyn FnMut(Batch, &mut Counters),
    pub counters: &'a mut Counters,
}

impl Pipeline {
    pub fn restore(
        relation: &Relation,
        restorer: &mut Restorer<'_>,
        mut counters: Counters,
    ) -> Result<Self, Error> {
        let (columns, unsent) = match &relation.source {
            Source::Trips(columns) => (columns.clone(), None),
            Source::Rows(slots, rows) => (Vec::new(), Some((slots.clone(), rows.clone()))),
        };
        let (mut operators, mut saved, mut reads_table) =
            (Vec::<Box<dyn Operator>>::new(), 0, unsent.is_some());
        for step in relation.steps.iter().cloned() {
            let mut nothing = Restorer::empty();
            let state = if reads_table { &mut nothing } else { &mut *restorer };
            saved += usize::from(!reads_table);
            let makes_table = step.grouping().is_some_and(|grouping| !grouping.is_windowed);
            operators.push(match step {
                Step::Compute(columns) => Box::new(Compute(columns)),
                Step::Filter(condition) => Box::new(Filter(condition)),
                Step::Join(join) => Box::new(LookupJoin::new(*join, &mut counters)?),
                Step::Number(slot) => Box::new(Number { slot, last: state.counter() }),
                Step::AwaitPickups { duration, max_trip } => Box::new(AwaitPickups { duration, max_trip }),
                Step::Hop(hop) => Box::new(hop),
                Step::Sessions(sessions) => Box::new(SessionWindows::restore(sessions, state)?),
                Step::Aggregate(step) if makes_table => {
                    Box::new(GroupAggregate::restore(step, reads_table, state)?)
                }
                Step::Aggregate(step) => Box::new(WindowAggregate::restore(step, state)?),
                Step::Rank(step) if makes_table => Box::new(TableRank::restore(step, reads_table, state)?),
                Step::Rank(step) => Box::new(WindowRank::restore(step, state)?),
            });
            reads_table |= makes_table;
        }
        operators.iter().for_each(|operator| counters.carry(operator.load()));
        Ok(Self { columns, unsent, operators, saved, counters })
    }

    pub fn push(&mut self, trips: &[Trip], sink: &mut dyn FnMut(Batch, &mut Counters)) {
        let mut batch = Batch::new(trips.len(), Change::Append);
        for &(slot, column) in &self.columns {
            batch.add(slot, read_column(trips, column));
        }
        self.first(sink).push(batch);
    }

    pub fn signal(&mut self, signal: Signal<'_>, sink: &mut dyn FnMut(Batch, &mut Counters)) {
        let unsent = self.unsent.take_if(|_| matches!(signal, Signal::Refresh));
        let mut first = self.first(sink);
        if let Some((slots, rows)) = unsent {
            let mut emitter = Emitter::new(&slots, Change::Insert);
            rows.iter().for_each(|row| emitter.push(row.iter().cloned(), &mut first));
            emitter.flush(&mut first);
        }
        first.signal(signal);
    }

    pub fn save(&mut self, saver: &mut Saver<'_>) {
        self.operators[..self.saved].iter_mut().for_each(|operator| operator.save(saver));
    }

    fn first<'a>(&'a mut self, sink: &'a mut dyn FnMut(Batch, &mut Counters)) -> Downstream<'a> {
        Downstream { operators: &mut self.operators, sink, counters: &mut self.counters }
    }
}

impl Downstream<'_> {
    pub fn push(&mut self, batch: Batch) {
        match self.operators {
            _ if batch.rows == 0 || self.counters.failure.is_some() => {}
            [] => (self.sink)(batch, self.counters),
            _ => self.with_next(|next, out| next.push(batch, out)),
        }
    }

    pub fn signal(&mut self, signal: Signal<'_>) {
        self.with_next(|next, out| next.signal(signal, out));
    }

    pub fn evaluate<'e>(&mut self, expr: &'e Expr, batch: &'e Batch) -> Vector<'e> {
        let mut faults = Faults::default();
        let values = expr.evaluate(batch, &mut faults);
        self.count(faults, batch.change);
        values
    }

    pub fn count(&mut self, faults: Faults, change: Change) {
        let Counters { faults: for_good, table_faults, .. } = self.counters;
        if change == Change::Append { for_good } else { table_faults }.add(faults, change.weight());
    }

    fn with_next(&mut self, call: impl FnOnce(&mut dyn Operator, &mut Downstream<'_>)) {
        let Some((next, operators)) = self.operators.split_first_mut() else { return };
        let before = next.load();
        call(&mut **next, &mut Downstream { operators, sink: self.sink, counters: self.counters });
        self.counters.carry(next.load() - before);
    }
}

impl Counters {
    /// Notes that the state has grown by this much, and holds it against its limits.
    pub fn carry(&mut self, more: Load) {
        self.load += more;
        self.failure = self.failure.take().or_else(|| self.load.excess());
    }
}

fn read_column(trips: &[Trip], column: Column) -> Vec<Value> {
    // The usual columns get a loop of their own, in which the column and its type are constants.
    macro_rules! read {
        ($($usual:ident)*) => {
            match column {
                $(Column::$usual => trips.iter().map(|trip| trip.get(Column::$usual).into()).collect(),)*
                _ => trips.iter().map(|trip| trip.get(column).into()).collect(),
            }
        };
    }
    read!(PickupDatetime DropoffDatetime DurationSeconds PickupLocationId DropoffLocationId VendorId Medallion FareAmount TipAmount TotalAmount)
}
