//! What both kinds of aggregate do to a group.

use std::cell::Cell;

use serde::{Deserialize, Serialize};
use taxi_queries::Error;

use super::accumulator::{Accumulator, exact};
use super::value_counts::ValueCounts;
use super::{Downstream, Load, Restorer, Saver};
use crate::expr::{AggregateCall, Batch, Keeps, Slot, Summary, Vector};
use crate::limits::VALUES_PER_GROUP;
use crate::plan::Aggregate;
use crate::value::{Faults, Type, Value};

#[derive(Serialize, Deserialize)]
pub struct Group {
    pub rows: i64,
    /// The number of its first call's set of values. Those of the others follow.
    first_set: i64,
    accumulators: Box<[Accumulator]>,
    /// For a table, what it last passed on.
    #[serde(skip)]
    pub passed_on: Cell<Option<Box<Results>>>,
}

/// The result of each call, and the faults among them.
pub type Results = (Vec<Value>, Faults);

/// The calls of an aggregate, and the values that they keep outside the groups.
pub struct Aggregator {
    calls: Vec<AggregateCall>,
    /// Whether rows can leave a group. Then `min` and `max` too must keep every value.
    can_retract: bool,
    is_windowed: bool,
    values: ValueCounts,
    sets: i64,
    /// That of the groups.
    load: Load,
}

/// The arguments of each call, for the rows of a batch.
pub struct Arguments<'a> {
    args: Vec<Vector<'a>>,
    weight: i64,
}

impl<'a> Arguments<'a> {
    pub fn new(step: &'a Aggregate, batch: &'a Batch, out: &mut Downstream<'_>) -> Self {
        let args = step.calls.iter().map(|call| out.evaluate(&call.arg, batch)).collect();
        Self { args, weight: batch.change.weight() }
    }
}

impl Aggregator {
    pub fn restore(step: &Aggregate, can_retract: bool, state: &mut Restorer<'_>) -> Result<Self, Error> {
        Ok(Self {
            calls: step.calls.clone(),
            can_retract,
            is_windowed: step.grouping.is_windowed,
            values: ValueCounts::restore(state)?,
            sets: state.counter(),
            load: Load::default(),
        })
    }

    pub fn save(&mut self, saver: &mut Saver<'_>) {
        self.values.save(saver);
        saver.counter(self.sets);
    }

    pub fn load(&self) -> Load {
        self.load + self.values.load
    }

    /// Counts a group towards the load, or with a weight of -1 no longer.
    pub fn weigh(&mut self, key: &[Value], weight: i64) {
        // The least or greatest text may be a long one.
        let width = |call: &AggregateCall| if call.output.ty == Type::Text { VALUES_PER_GROUP } else { 1 };
        self.load += Load::group(key, self.calls.iter().map(width).sum()) * weight;
    }

    pub fn new_group(&mut self, key: &[Value]) -> Group {
        self.weigh(key, 1);
        let (first_set, accumulators) =
            (self.sets, self.calls.iter().map(|_| Accumulator::default()).collect());
        self.sets += self.calls.len() as i64;
        Group { rows: 0, first_set, accumulators, passed_on: Cell::new(None) }
    }

    /// Adds these rows to their group.
    #[inline]
    pub fn add(
        &mut self,
        group: &mut Group,
        rows: &[usize],
        &Arguments { ref args, weight }: &Arguments<'_>,
    ) {
        group.rows += rows.len() as i64 * weight;
        let calls = self.calls.iter().zip(args).zip(group.first_set..);
        for (((call, arg), set), accumulator) in calls.zip(&mut group.accumulators) {
            let values = rows.iter().map(|&row| &arg[row]).filter(|value| !value.is_null());
            let is_ordered = needs_order(call, self.can_retract);
            let keeps = if is_ordered { Keeps::Nothing } else { call.function.keeps };
            if is_ordered || call.is_distinct {
                let is_listed = is_ordered || self.is_windowed;
                let counts =
                    |value: &&Value| self.values.add(set, value, weight, is_listed) || !call.is_distinct;
                accumulator.add(keeps, values.filter(counts), weight);
            } else {
                accumulator.add(keeps, values, weight);
            }
        }
    }

    pub fn results(&self, group: &Group) -> Results {
        let mut faults = Faults::default();
        let calls = self.calls.iter().zip(&group.accumulators).zip(group.first_set..);
        let result = |((call, accumulator), set): ((&AggregateCall, &Accumulator), i64)| {
            let mut summary = accumulator.summary();
            if needs_order(call, self.can_retract) {
                self.choose(call, set, &mut summary);
            }
            faults.or_null(call.finish(&summary))
        };
        (calls.map(result).collect(), faults)
    }

    pub fn forget(&mut self, key: &[Value], group: &Group) {
        self.weigh(key, -1);
        (group.first_set..).take(self.calls.len()).for_each(|set| self.values.remove(set));
    }

    /// Finds the least value of a set, the greatest, or the two in the middle.
    fn choose(&self, call: &AggregateCall, set: i64, summary: &mut Summary) {
        let mut values = self.values.values(set);
        let [low, high] = match call.function.keeps {
            Keeps::Least => [values.next(); 2],
            Keeps::Greatest => [values.next_back(); 2],
            _ => {
                let (mut passed, mut last) = (0, None);
                [(summary.count - 1) / 2, summary.count / 2].map(|place| {
                    while passed <= place {
                        last = Some(values.next()?);
                        passed += if call.is_distinct { 1 } else { self.values.count(set, last?) };
                    }
                    last
                })
            }
        };
        let (Some(low), Some(high)) = (low, high) else { return };
        summary.double = low.get::<f64>().zip(high.get::<f64>()).map(|(low, high)| low + high);
        (summary.exact, summary.chosen) = (exact(low) + exact(high), low.clone());
    }
}

impl Aggregate {
    /// The slots of the rows that it passes on.
    pub(super) fn outputs(&self) -> Vec<Slot> {
        self.grouping.keys.iter().copied().chain(self.calls.iter().map(|call| call.output)).collect()
    }
}

fn needs_order(call: &AggregateCall, can_retract: bool) -> bool {
    match call.function.keeps {
        Keeps::Nothing | Keeps::Sum => false,
        Keeps::Least | Keeps::Greatest => can_retract,
        Keeps::Middle => true,
    }
}
