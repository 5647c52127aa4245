use std::borrow::Borrow;
use std::cell::Cell;
use std::hash::Hash;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::state::{Checksum, MapState};
use crate::{Changes, Error, Stored};

/// An accumulator for each key, which knows the keys that have changed since their rows were last handed over.
pub struct KeyedAggregate<K, V> {
    groups: MapState<K, Group<V>>,
    changed: Vec<K>,
}

#[derive(Serialize, Deserialize)]
struct Group<V> {
    accumulator: V,
    #[serde(skip)]
    is_changed: Cell<bool>,
}

impl<K, V> KeyedAggregate<K, V>
where
    K: Clone + Eq + Hash + Serialize + DeserializeOwned,
    V: Serialize + DeserializeOwned,
{
    /// Every key counts as changed at first. The tag is that of [`MapState::restore`].
    pub fn restore(tag: u8, checksum: Checksum, stored: &Stored) -> Result<Self, Error> {
        let groups = MapState::<K, Group<V>>::restore(tag, checksum, stored)?;
        groups.iter().for_each(|(_, group)| group.is_changed.set(true));
        Ok(Self { changed: groups.iter().map(|(key, _)| key).collect(), groups })
    }

    /// As [`MapState::save`].
    pub fn save(&mut self, changes: &mut Changes) -> Checksum {
        self.groups.save(changes)
    }

    /// The key's accumulator, to be changed. `new` makes it if there is none.
    #[inline]
    pub fn update(&mut self, key: K, new: impl FnOnce() -> V) -> &mut V {
        let group =
            self.groups.edit(key.clone(), || Group { accumulator: new(), is_changed: Cell::new(false) });
        if !group.is_changed.replace(true) {
            self.changed.push(key);
        }
        &mut group.accumulator
    }

    /// The accumulator of a borrowed key, to be changed, if it has one.
    #[inline]
    pub fn find_mut<'q, Q: Eq + Hash + ?Sized>(&mut self, key: &'q Q) -> Option<&mut V>
    where
        K: Borrow<Q> + From<&'q Q>,
    {
        let group = self.groups.find_mut(key)?;
        if !group.is_changed.replace(true) {
            self.changed.push(key.into());
        }
        Some(&mut group.accumulator)
    }

    /// Drops a group whose last change has been taken.
    pub fn remove(&mut self, key: &K) {
        self.groups.remove(key);
    }

    /// The groups that have been updated since the last call, in the order of their keys.
    pub fn take_changed(&mut self) -> impl Iterator<Item = (K, &V)>
    where
        K: Ord,
    {
        self.changed.sort_unstable();
        self.changed.drain(..).filter_map(|key| {
            let group = self.groups.get(&key)?;
            group.is_changed.set(false);
            Some((key, &group.accumulator))
        })
    }

    /// The key's accumulator.
    #[inline]
    pub fn get(&self, key: &K) -> Option<&V> {
        self.groups.get(key).map(|group| &group.accumulator)
    }

    /// How many groups it has.
    pub fn count(&self) -> usize {
        self.groups.count()
    }

    /// The groups in an arbitrary order, which must not reach any output.
    pub fn iter(&self) -> impl Iterator<Item = (K, &V)> {
        self.groups.iter().map(|(key, group)| (key, &group.accumulator))
    }
}
