use taxi_trip::Trip;

use super::LEADERS;
use crate::rows::{DataType, Datum, Field, Log, Row};

/// An entry of a top list.
pub(crate) trait Ranked: Clone {
    /// What is ranked. The figures that go with it do not make a list a new one.
    type Key: PartialEq;

    /// How many fields it has.
    const FIELDS: usize;

    fn key(&self) -> Self::Key;

    /// Sets the values of its fields.
    fn write(&self, fields: &mut [Datum<'static>]);
}

/// Writes the ten best to a log each time that they or their order change.
pub(crate) struct TopList<E> {
    /// The list that was last written in this stretch.
    listed: Vec<E>,
    /// The last list before it fell empty, for the dashboard to show until there is a new one.
    pub last_shown: Vec<E>,
    row: Row,
}

impl<E: Ranked> TopList<E> {
    /// The fields of its rows: the times of the trip that changed the list, and the list.
    pub fn fields(name: &str, entry: impl Into<Vec<Field>>) -> [Field; 3] {
        let time = |name: &str| Field::new(name, DataType::Timestamp);
        [time("pickup"), time("dropoff"), Field::new(name, DataType::List(LEADERS as u8, entry.into()))]
    }

    pub fn restore(current: impl Iterator<Item = E>, last_shown: Vec<E>) -> Self {
        Self { listed: current.collect(), last_shown, row: Row::new() }
    }

    /// Whether the keys are not those of the last list. Entries can cost more to make than their keys.
    #[inline]
    pub fn differs(&self, keys: impl Iterator<Item = E::Key>) -> bool {
        !self.listed.iter().map(E::key).eq(keys)
    }

    /// Writes the list that this trip has brought about.
    #[inline]
    pub fn write(&mut self, trip: &Trip, current: impl Iterator<Item = E>, log: &mut Log) {
        std::mem::swap(&mut self.listed, &mut self.last_shown);
        self.listed.clear();
        self.listed.extend(current);
        if !self.listed.is_empty() {
            self.last_shown.clear();
        }
        self.row.resize(2 + E::FIELDS * self.listed.len(), Datum::Null);
        (self.row[0], self.row[1]) = (trip.pickup.into(), trip.dropoff.into());
        for (entry, fields) in self.listed.iter().zip(self.row[2..].chunks_exact_mut(E::FIELDS)) {
            entry.write(fields);
        }
        log.push(&self.row);
    }

    pub fn end_stretch(&mut self, current: impl Iterator<Item = E>) {
        self.last_shown.extend(current);
        self.listed.clear();
    }

    /// What the dashboard shows.
    pub fn snapshot(&self, current: impl Iterator<Item = E>) -> Vec<E> {
        Some(Vec::from_iter(current))
            .filter(|list| !list.is_empty())
            .unwrap_or_else(|| self.last_shown.clone())
    }
}
