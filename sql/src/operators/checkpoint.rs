//! A query's stored state: a map or two for each operator that keeps rows, and one small value that ties them together.
//!
//! Maps and counters are known by their turn. So the steps of a plan, and the slots that they keep, are a stored format.

use std::hash::Hash;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use taxi_queries::state::{Checksum, MapState};
use taxi_queries::{Changes, Error, Stored};

#[derive(Default, Serialize, Deserialize)]
pub struct Header {
    checksums: Vec<Checksum>,
    counters: Vec<i64>,
}

/// Gives each operator in turn what it has saved.
pub struct Restorer<'a> {
    stored: &'a Stored,
    header: Header,
    maps: u8,
    counters: usize,
}

/// Takes from each operator in turn what it has to save.
pub struct Saver<'a> {
    pub changes: &'a mut Changes,
    pub header: Header,
}

impl<'a> Restorer<'a> {
    pub fn new(stored: &'a Stored, header: Header) -> Self {
        Self { stored, header, maps: 0, counters: 0 }
    }

    /// For an operator that is never saved, because it is filled from a table that is.
    pub fn empty() -> Self {
        static NOTHING: Stored = Stored::new();
        Self::new(&NOTHING, Header::default())
    }

    pub fn keyed<T>(&mut self, restore: fn(u8, Checksum, &Stored) -> Result<T, Error>) -> Result<T, Error> {
        let checksum = self.header.checksums.get(usize::from(self.maps)).copied().unwrap_or_default();
        // The value state has the tag `h`.
        let tag = self.maps + u8::from(self.maps >= b'h');
        self.maps += 1;
        restore(tag, checksum, self.stored)
    }

    pub fn map<K, V>(&mut self) -> Result<MapState<K, V>, Error>
    where
        K: Clone + Eq + Hash + Serialize + DeserializeOwned,
        V: Serialize + DeserializeOwned,
    {
        self.keyed(MapState::restore)
    }

    pub fn counter(&mut self) -> i64 {
        self.counters += 1;
        self.header.counters.get(self.counters - 1).copied().unwrap_or(0)
    }
}

impl Saver<'_> {
    pub fn keyed(&mut self, save: impl FnOnce(&mut Changes) -> Checksum) {
        self.header.checksums.push(save(self.changes));
    }

    pub fn counter(&mut self, count: i64) {
        self.header.counters.push(count);
    }
}
