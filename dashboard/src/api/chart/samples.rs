//! The rows of a chart, cut down to what it draws.

use std::collections::{HashMap, HashSet};

use serde_json::Value;
use taxi_queries::rows::Datum;
use taxi_trip::Time;

use crate::api::columns::Column;
use crate::api::sort::SortValue;

/// The length of an axis that reached further would overflow.
const LARGEST: f64 = 1e300;

/// One row.
pub(super) struct Sample {
    pub time: Time,
    pub value: Option<f64>,
    /// For each key column, the place of the row's value in its [`Keys`].
    pub keys: Box<[u32]>,
}

impl Sample {
    /// None for a row with no time. `keys` has an entry for each key column.
    pub fn read(row: &[Datum<'_>], time: &Column, measure: &Column, keys: &mut [Keys]) -> Option<Self> {
        let (Datum::Date(time) | Datum::Timestamp(time)) = *time.datum(row) else { return None };
        let value = measure.value(row).as_f64().filter(|value| value.abs() < LARGEST);
        Some(Self { time, value, keys: keys.iter_mut().map(|keys| keys.place_of(row)).collect() })
    }
}

/// The distinct values of one key column.
pub(super) struct Keys {
    pub column: Column,
    pub values: Vec<(Option<SortValue>, Value)>,
    places: HashMap<Value, u32>,
}

impl Keys {
    pub fn new(column: &Column) -> Self {
        Self { column: column.clone(), values: Vec::new(), places: HashMap::new() }
    }

    fn place_of(&mut self, row: &[Datum<'_>]) -> u32 {
        *self.places.entry(self.column.value(row)).or_insert_with_key(|value| {
            self.values.push((SortValue::of(self.column.datum(row)), value.clone()));
            self.values.len() as u32 - 1
        })
    }
}

/// Whether no two samples share their time, and their value in this key column if one is given.
pub(super) fn are_apart(samples: &[Sample], key: Option<usize>) -> bool {
    let mut seen = HashSet::new();
    samples.iter().all(|sample| seen.insert((sample.time, key.map(|key| sample.keys[key]))))
}
