use std::borrow::Borrow;
use std::cell::Cell;
use std::hash::Hash;
use std::hint::black_box;
use std::mem;

use foldhash::HashMap;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::pages::Pages;
use super::{Changes, Checksum, Stored};
use crate::Error;

/// What a stored key costs, in entries: enough to keep frequent saves from piling up tiny pages.
const PAGE_WEIGHT: u64 = 32;
/// How far the stored entries may exceed twice the live ones.
const SLACK: u64 = 256;
/// How many keys to [`MapState::prefetch`] before they are used.
pub(crate) const PREFETCH: usize = 64;

/// A hash map that saves the entries that changed. Once those outgrow the map, a snapshot replaces them.
///
/// Pages hold `(key, Option<value>)`, and the last entry for a key wins.
pub struct MapState<K, V> {
    entries: HashMap<K, Entry<V>>,
    /// The keys to save, unless `needs_snapshot`.
    changed: Vec<K>,
    needs_snapshot: bool,
    pages: Pages,
}

struct Entry<V> {
    value: V,
    changed: Cell<bool>,
}

impl<V> Entry<V> {
    #[inline]
    fn edit<K>(&mut self, key: impl FnOnce() -> K, changed: &mut Vec<K>) -> &mut V {
        if !self.changed.replace(true) {
            changed.push(key());
        }
        &mut self.value
    }

    #[inline]
    fn saved(&self) -> &V {
        self.changed.set(false);
        &self.value
    }
}

impl<K, V> MapState<K, V>
where
    K: Clone + Eq + Hash + Serialize + DeserializeOwned,
    V: Serialize + DeserializeOwned,
{
    /// The tag begins the map's keys. `h` and `j` are taken by the value state and the list state.
    pub fn restore(tag: u8, checksum: Checksum, stored: &Stored) -> Result<Self, Error> {
        let (pages, history) = Pages::restore::<(K, Option<V>)>(tag, checksum, stored)?;
        let mut entries = HashMap::default();
        for (key, value) in history {
            match value {
                Some(value) => entries.insert(key, Entry { value, changed: Cell::new(false) }),
                None => entries.remove(&key),
            };
        }
        Ok(Self { entries, changed: Vec::new(), needs_snapshot: false, pages })
    }

    /// The same keys with values of another type. The next save replaces every page.
    pub fn migrate<W>(self, convert: impl Fn(V) -> W) -> MapState<K, W> {
        let entries = (self.entries.into_iter())
            .map(|(key, entry)| (key, Entry { value: convert(entry.value), changed: Cell::new(false) }));
        MapState { entries: entries.collect(), changed: Vec::new(), needs_snapshot: true, pages: self.pages }
    }

    /// Hands over what changed. The checksum is for the next restore.
    pub fn save(&mut self, changes: &mut Changes) -> Checksum {
        let weight = self.pages.end() + self.pages.count() * PAGE_WEIGHT + self.changed.len() as u64;
        let outgrown = !self.changed.is_empty() && (self.outweighs(weight) || self.entries.is_empty());
        if mem::take(&mut self.needs_snapshot) || outgrown {
            self.changed.clear();
            self.pages.delete_from(0, changes);
            let all = self.entries.iter().map(|(key, entry)| (key, Some(entry.saved())));
            self.pages.append(0, all, changes);
        } else {
            let delta = self.changed.drain(..).map(|key| {
                let value = self.entries.get(&key).map(Entry::saved);
                (key, value)
            });
            self.pages.append(self.pages.end(), delta, changes);
        }
        self.pages.checksum()
    }

    fn outweighs(&self, weight: u64) -> bool {
        weight > 2 * self.entries.len() as u64 + SLACK
    }

    /// How many keys it has.
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// The key's value.
    #[inline]
    pub fn get(&self, key: &K) -> Option<&V> {
        self.entries.get(key).map(|entry| &entry.value)
    }

    /// Brings the key's entry into the cache. In a loop that does nothing else, the waits for memory overlap.
    #[inline]
    pub fn prefetch(&self, key: &K) {
        black_box(self.entries.get(key).map(|entry| entry.changed.get()));
    }

    /// The key's value, to be changed.
    #[inline]
    pub fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        self.entries.get_mut(key).map(|entry| entry.edit(|| key.clone(), &mut self.changed))
    }

    /// The same by a borrowed key, for keys that are costly to make.
    #[inline]
    pub fn find_mut<'q, Q: Eq + Hash + ?Sized>(&mut self, key: &'q Q) -> Option<&mut V>
    where
        K: Borrow<Q> + From<&'q Q>,
    {
        self.entries.get_mut(key).map(|entry| entry.edit(|| key.into(), &mut self.changed))
    }

    /// The key's value, which `new` makes if there is none.
    #[inline]
    pub fn edit(&mut self, key: K, new: impl FnOnce() -> V) -> &mut V {
        let entry = self
            .entries
            .entry(key.clone())
            .or_insert_with(|| Entry { value: new(), changed: Cell::new(false) });
        entry.edit(|| key, &mut self.changed)
    }

    /// Takes the key's value out.
    pub fn remove(&mut self, key: &K) -> Option<V> {
        let mut entry = self.entries.remove(key)?;
        entry.edit(|| key.clone(), &mut self.changed);
        // Only removed keys can make the list longer than the map, and a run may never save.
        if self.outweighs(self.changed.len() as u64) {
            self.changed.clear();
            self.needs_snapshot = true;
        }
        Some(entry.value)
    }

    /// Edits every value, and removes those for which `keep` says no.
    pub fn retain(&mut self, mut keep: impl FnMut(&mut V) -> bool) {
        self.entries.retain(|_, entry| keep(&mut entry.value));
        self.changed.clear();
        self.needs_snapshot = true;
    }

    /// The entries in an arbitrary order, which must not reach any output.
    pub fn iter(&self) -> impl Iterator<Item = (K, &V)> {
        self.entries.iter().map(|(key, entry)| (key.clone(), &entry.value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_that_come_and_go_unsaved_take_no_memory_and_are_not_restored() {
        let mut map = MapState::<u64, u64>::restore(b'l', Checksum::default(), &Stored::new()).unwrap();
        for key in 0..10_000 {
            map.edit(key, || key);
            map.remove(&key.wrapping_sub(1));
            assert!(map.changed.len() as u64 <= SLACK + 2);
        }
        let mut changes = Changes::default();
        let checksum = map.save(&mut changes);
        let stored = changes.into_iter().filter_map(|(key, value)| Some((key, value?))).collect();
        let restored = MapState::<u64, u64>::restore(b'l', checksum, &stored).unwrap();
        assert_eq!(Vec::from_iter(restored.iter()), [(9999, &9999)]);
    }
}
