//! `GROUP BY` and `DISTINCT`.

use std::collections::BTreeMap;

use taxi_queries::Error;
use taxi_queries::operators::KeyedAggregate;
use taxi_queries::state::MapState;

use super::groups::{Aggregator, Arguments, Group};
use super::runs::Runs;
use super::{Downstream, Emitter, Load, Operator, Restorer, Saver, Signal, close};
use crate::expr::{Batch, Change, Slot};
use crate::plan::Aggregate;
use crate::value::Row;

/// Groups that never close. A refresh retracts the last row of each that has changed, and inserts its new one.
pub struct GroupAggregate {
    step: Aggregate,
    outputs: Vec<Slot>,
    aggregator: Aggregator,
    groups: KeyedAggregate<Row, Group>,
}

impl GroupAggregate {
    pub fn restore(step: Aggregate, reads_table: bool, state: &mut Restorer<'_>) -> Result<Self, Error> {
        let mut aggregator = Aggregator::restore(&step, reads_table, state)?;
        let mut groups = state.keyed(KeyedAggregate::<Row, Group>::restore)?;
        groups.iter().for_each(|(key, _)| aggregator.weigh(&key, 1));
        // With no GROUP BY there is one row, even of no rows.
        if step.grouping.keys.is_empty() && groups.count() == 0 {
            groups.update(Row::default(), || aggregator.new_group(&[]));
        }
        Ok(Self { outputs: step.outputs(), step, aggregator, groups })
    }

    fn refresh(&mut self, out: &mut Downstream<'_>) {
        let mut emitters =
            [Change::Retract, Change::Insert].map(|change| (change, Emitter::new(&self.outputs, change)));
        let mut emptied = Vec::new();
        for (key, group) in self.groups.take_changed() {
            let new = (group.rows > 0 || key.is_empty()).then(|| Box::new(self.aggregator.results(group)));
            let old = group.passed_on.take();
            for ((change, emitter), row) in emitters.iter_mut().zip([&old, &new]).filter(|_| old != new) {
                let Some((results, faults)) = row.as_deref() else { continue };
                out.count(*faults, *change);
                emitter.push(key.iter().chain(results).cloned(), out);
            }
            if new.is_none() {
                self.aggregator.forget(&key, group);
                emptied.push(key);
            }
            group.passed_on.set(new);
        }
        emptied.iter().for_each(|key| self.groups.remove(key));
        emitters.iter_mut().for_each(|(_, emitter)| emitter.flush(out));
    }
}

impl Operator for GroupAggregate {
    fn push(&mut self, batch: Batch, out: &mut Downstream<'_>) {
        let args = Arguments::new(&self.step, &batch, out);
        let mut runs = Runs::new(batch.columns(&self.step.grouping.keys), batch.rows);
        while runs.advance() {
            let group = match self.groups.find_mut(&runs.key[..]) {
                Some(group) => group,
                None => self.groups.update(runs.key[..].into(), || self.aggregator.new_group(&runs.key)),
            };
            self.aggregator.add(group, &runs.rows, &args);
        }
    }

    fn signal(&mut self, signal: Signal<'_>, out: &mut Downstream<'_>) {
        if matches!(signal, Signal::Refresh) {
            self.refresh(out);
            out.signal(signal);
        }
    }

    fn save(&mut self, saver: &mut Saver<'_>) {
        self.aggregator.save(saver);
        saver.keyed(|changes| self.groups.save(changes));
    }

    fn load(&self) -> Load {
        self.aggregator.load()
    }
}

/// Groups that are each appended once, and dropped, when their window closes.
pub struct WindowAggregate {
    step: Aggregate,
    outputs: Vec<Slot>,
    aggregator: Aggregator,
    groups: MapState<Row, Group>,
    /// The keys, in the order in which they will close.
    open: BTreeMap<Row, ()>,
}

impl WindowAggregate {
    pub fn restore(step: Aggregate, state: &mut Restorer<'_>) -> Result<Self, Error> {
        let (mut aggregator, groups) =
            (Aggregator::restore(&step, false, state)?, state.map::<Row, Group>()?);
        groups.iter().for_each(|(key, _)| aggregator.weigh(&key, 1));
        let open = groups.iter().map(|(key, _)| (key, ())).collect();
        Ok(Self { outputs: step.outputs(), step, aggregator, groups, open })
    }
}

impl Operator for WindowAggregate {
    fn push(&mut self, batch: Batch, out: &mut Downstream<'_>) {
        let args = Arguments::new(&self.step, &batch, out);
        let mut runs = Runs::new(batch.columns(&self.step.grouping.keys), batch.rows);
        while runs.advance() {
            let group = match self.groups.find_mut(&runs.key[..]) {
                Some(group) => group,
                None => {
                    let key = Row::from(&runs.key[..]);
                    self.open.insert(key.clone(), ());
                    self.groups.edit(key, || self.aggregator.new_group(&runs.key))
                }
            };
            self.aggregator.add(group, &runs.rows, &args);
        }
    }

    fn signal(&mut self, signal: Signal<'_>, out: &mut Downstream<'_>) {
        let mut emitter = Emitter::new(&self.outputs, Change::Append);
        close(&mut self.open, signal, |key, (), end| {
            let Some(group) = self.groups.remove(&key) else { return };
            let (results, faults) = self.aggregator.results(&group);
            out.count(faults, Change::Append);
            self.aggregator.forget(&key, &group);
            emitter.push([end].into_iter().chain(key[1..].iter().cloned()).chain(results), out);
        });
        emitter.flush(out);
        signal.pass_closed(out);
    }

    fn save(&mut self, saver: &mut Saver<'_>) {
        self.aggregator.save(saver);
        saver.keyed(|changes| self.groups.save(changes));
    }

    fn load(&self) -> Load {
        self.aggregator.load()
    }
}
