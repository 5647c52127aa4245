use std::collections::BTreeSet;

use foldhash::HashMap;
use taxi_queries::Error;
use taxi_queries::state::MapState;

use super::{Load, Restorer, Saver};
use crate::value::Value;

/// Numbered multisets, for `DISTINCT` and `median`. Each value is saved by itself, so a large set costs what changed.
pub struct ValueCounts {
    counts: MapState<(i64, Value), i64>,
    sorted: HashMap<i64, BTreeSet<Value>>,
    pub load: Load,
}

impl ValueCounts {
    pub fn restore(state: &mut Restorer<'_>) -> Result<Self, Error> {
        let mut restored = Self { counts: state.map()?, sorted: HashMap::default(), load: Load::default() };
        for ((set, value), _) in restored.counts.iter() {
            restored.load += Load::distinct(&value);
            restored.sorted.entry(set).or_default().insert(value);
        }
        Ok(restored)
    }

    pub fn save(&mut self, saver: &mut Saver<'_>) {
        saver.keyed(|changes| self.counts.save(changes));
    }

    /// Adds a value once, or takes it out once. True if that was its first time, or its last.
    ///
    /// Only a set that `is_listed` can be walked or removed. That doubles its cost.
    #[inline]
    pub fn add(&mut self, set: i64, value: &Value, weight: i64, is_listed: bool) -> bool {
        let count = self.counts.edit((set, value.clone()), || 0);
        *count += weight;
        if *count == 0 {
            self.counts.remove(&(set, value.clone()));
            self.sorted.entry(set).or_default().remove(value);
        } else if *count != weight {
            return false;
        } else if is_listed {
            self.sorted.entry(set).or_default().insert(value.clone());
        }
        self.load += Load::distinct(value) * weight;
        true
    }

    /// A set's values from the least up.
    pub fn values(&self, set: i64) -> impl DoubleEndedIterator<Item = &Value> {
        self.sorted.get(&set).into_iter().flatten()
    }

    pub fn count(&self, set: i64, value: &Value) -> i64 {
        self.counts.get(&(set, value.clone())).copied().unwrap_or(0)
    }

    pub fn remove(&mut self, set: i64) {
        for value in self.sorted.remove(&set).into_iter().flatten() {
            self.load += Load::distinct(&value) * -1;
            self.counts.remove(&(set, value));
        }
    }
}
