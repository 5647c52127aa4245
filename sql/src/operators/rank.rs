//! `row_number`, `rank`, `dense_rank` and `LIMIT`.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use foldhash::HashMap;
use taxi_queries::Error;
use taxi_queries::state::MapState;

use super::ranked_group::{RankedGroup, Rules};
use super::{Downstream, Emitter, Load, Operator, Restorer, Saver, Signal, close, read_row};
use crate::expr::{Batch, Change, Slot};
use crate::plan::Rank;
use crate::value::{Row, Value};

/// Sorted rows by their partition.
struct Partitions {
    /// The slots of a row, and then those of its rank and its position.
    outputs: Vec<Slot>,
    /// The places of the partition's values in a row.
    key: Vec<usize>,
    rules: Rules,
    /// Rows that can leave make room for others, so then none is dropped.
    can_trim: bool,
    groups: BTreeMap<Row, RankedGroup>,
    stored: StoredRows,
}

/// The same rows, as they are saved.
struct StoredRows {
    counts: MapState<Row, i64>,
    load: Load,
}

impl StoredRows {
    /// Adds a row so many times, which may be negative.
    fn add(&mut self, row: Row, times: i64) {
        // Copies take no room here, but they do once they are ranked.
        self.load += Load::group(row.iter(), 0) * times;
        let count = self.counts.edit(row.clone(), || 0);
        *count += times;
        if *count == 0 {
            self.counts.remove(&row);
        }
    }
}

impl Partitions {
    fn restore(step: Rank, reads_table: bool, state: &mut Restorer<'_>) -> Result<Self, Error> {
        let place = |slot: Slot| step.carried.partition_point(|carried| *carried < slot);
        let order = step.order.iter().map(|key| key.by(place(key.of)).field()).collect();
        let rules = Rules { order, ranking: step.ranking, limit: step.limit.unwrap_or(i64::MAX) };
        let key: Vec<usize> = step.grouping.keys.iter().copied().map(place).collect();
        let (counts, mut groups) = (state.map::<Row, i64>()?, BTreeMap::<Row, RankedGroup>::new());
        for (row, &times) in counts.iter() {
            groups
                .entry(key.iter().map(|&at| row[at].clone()).collect())
                .or_default()
                .add(row, times, &rules);
        }
        let outputs = [&step.carried[..], &[step.rank, step.position]].concat();
        let stored = StoredRows {
            load: counts.iter().map(|(row, &times)| Load::group(row.iter(), 0) * times).sum(),
            counts,
        };
        Ok(Self { outputs, key, rules, can_trim: step.limit.is_some() && !reads_table, groups, stored })
    }

    /// Tells `changed` the key of each row that it takes.
    fn add(&mut self, batch: &Batch, mut changed: impl FnMut(&[Value])) {
        let (columns, weight) =
            (batch.columns(&self.outputs[..self.outputs.len() - 2]), batch.change.weight());
        let keys: Vec<&[Value]> = self.key.iter().map(|&at| columns[at]).collect();
        let (mut key, mut values) = (Vec::new(), Vec::new());
        for at in 0..batch.rows {
            read_row(&keys, at, &mut key);
            read_row(&columns, at, &mut values);
            let group = match self.groups.get_mut(&key[..]) {
                Some(group) if group.is_cut_off(&values, &self.rules) => continue,
                Some(group) => group,
                None => self.groups.entry(key[..].into()).or_default(),
            };
            let row = Row::from(&values[..]);
            self.stored.add(row.clone(), weight);
            group.add(row, weight, &self.rules);
            if self.can_trim && group.is_overgrown() {
                group.trim(&self.rules, |row, times| self.stored.add(row, -times));
            }
            changed(&key);
        }
    }

    fn save(&mut self, saver: &mut Saver<'_>) {
        saver.keyed(|changes| self.stored.counts.save(changes));
    }

    fn load(&self) -> Load {
        self.stored.load
    }
}

/// Partitions that never close. A refresh replaces the places that have changed.
pub struct TableRank {
    partitions: Partitions,
    changed: BTreeSet<Row>,
    passed_on: HashMap<Row, Vec<(Row, i64)>>,
}

impl TableRank {
    pub fn restore(step: Rank, reads_table: bool, state: &mut Restorer<'_>) -> Result<Self, Error> {
        let partitions = Partitions::restore(step, reads_table, state)?;
        Ok(Self {
            changed: partitions.groups.keys().cloned().collect(),
            partitions,
            passed_on: HashMap::default(),
        })
    }

    fn refresh(&mut self, out: &mut Downstream<'_>) {
        let Partitions { outputs, rules, groups, .. } = &mut self.partitions;
        let mut emitters = [Change::Retract, Change::Insert].map(|change| Emitter::new(outputs, change));
        for key in mem::take(&mut self.changed) {
            let ranked = groups.get(&key).into_iter().flat_map(|group| group.ranked(rules));
            let new: Vec<_> = ranked.map(|(row, rank)| (row.clone(), rank)).collect();
            let old = self.passed_on.remove(&key).unwrap_or_default();
            for at in (0..old.len().max(new.len())).filter(|&at| old.get(at) != new.get(at)) {
                for (emitter, rows) in emitters.iter_mut().zip([&old, &new]) {
                    let Some((row, rank)) = rows.get(at) else { continue };
                    emitter.push(row.iter().cloned().chain([*rank, at as i64 + 1].map(Value::Integer)), out);
                }
            }
            if groups.get(&key).is_some_and(|group| !group.is_empty()) {
                self.passed_on.insert(key, new);
            } else {
                groups.remove(&key);
            }
        }
        emitters.iter_mut().for_each(|emitter| emitter.flush(out));
    }
}

impl Operator for TableRank {
    fn push(&mut self, batch: Batch, _: &mut Downstream<'_>) {
        self.partitions.add(&batch, |key| {
            if !self.changed.contains(key) {
                self.changed.insert(key.into());
            }
        });
    }

    fn signal(&mut self, signal: Signal<'_>, out: &mut Downstream<'_>) {
        if matches!(signal, Signal::Refresh) {
            self.refresh(out);
            out.signal(signal);
        }
    }

    fn save(&mut self, saver: &mut Saver<'_>) {
        self.partitions.save(saver);
    }

    fn load(&self) -> Load {
        self.partitions.load()
    }
}

/// Partitions that are each appended once, and dropped, when their window closes.
pub struct WindowRank(Partitions);

impl WindowRank {
    pub fn restore(step: Rank, state: &mut Restorer<'_>) -> Result<Self, Error> {
        Partitions::restore(step, false, state).map(Self)
    }
}

impl Operator for WindowRank {
    fn push(&mut self, batch: Batch, _: &mut Downstream<'_>) {
        self.0.add(&batch, |_| {});
    }

    fn signal(&mut self, signal: Signal<'_>, out: &mut Downstream<'_>) {
        let Partitions { outputs, key, rules, groups, stored, .. } = &mut self.0;
        let mut emitter = Emitter::new(outputs, Change::Append);
        close(groups, signal, |_, group, end| {
            for ((row, rank), position) in group.ranked(rules).zip(1..) {
                let values =
                    row.iter().enumerate().map(|(at, value)| if at == key[0] { &end } else { value });
                emitter.push(values.cloned().chain([rank, position].map(Value::Integer)), out);
            }
            group.into_rows().for_each(|(row, times)| stored.add(row, -times));
        });
        emitter.flush(out);
        signal.pass_closed(out);
    }

    fn save(&mut self, saver: &mut Saver<'_>) {
        self.0.save(saver);
    }

    fn load(&self) -> Load {
        self.0.load()
    }
}
