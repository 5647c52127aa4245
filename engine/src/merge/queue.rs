use std::collections::{BTreeMap, VecDeque};
use std::mem;

/// How far from the back an entry may still be shifted into the run.
const REACH: usize = 32;

/// A sorted map that is emptied from the front, and is quickest if its keys come nearly in order.
pub struct SortedQueue<K, V> {
    run: VecDeque<(K, V)>,
    /// The entries that came too far out of order. They are boxed, since the tree shifts them as others come and go.
    others: BTreeMap<K, Box<V>>,
}

impl<K, V> Default for SortedQueue<K, V> {
    fn default() -> Self {
        Self { run: VecDeque::new(), others: BTreeMap::new() }
    }
}

impl<K: Copy + Ord, V> SortedQueue<K, V> {
    /// Returns the value that the key had.
    #[inline]
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        let later = self.run.iter().rev().take(REACH).take_while(|(other, _)| *other >= key).count();
        let at = self.run.len() - later;
        if later == REACH || self.run.get(at).is_some_and(|(other, _)| *other == key) {
            return match self.find(key) {
                Some(at) => Some(mem::replace(&mut self.run[at].1, value)),
                None => self.others.insert(key, Box::new(value)).map(|old| *old),
            };
        }
        self.run.insert(at, (key, value));
        self.others.remove(&key).map(|old| *old)
    }

    #[inline]
    pub fn first(&self) -> Option<K> {
        let of_run = self.run.front().map(|(key, _)| *key);
        self.others.first_key_value().map_or(of_run, |(&key, _)| Some(of_run.map_or(key, |own| own.min(key))))
    }

    /// Takes out the first entry, unless it is after the `last` key.
    #[inline]
    pub fn pop_through(&mut self, last: K) -> Option<(K, V)> {
        let first = self.first().filter(|&first| first <= last)?;
        if self.run.front().is_some_and(|(key, _)| *key == first) {
            return self.run.pop_front();
        }
        self.others.pop_first().map(|(key, value)| (key, *value))
    }

    pub fn get(&self, key: K) -> Option<&V> {
        self.find(key).map(|at| &self.run[at].1).or_else(|| Some(self.others.get(&key)?))
    }

    pub fn get_mut(&mut self, key: K) -> Option<&mut V> {
        self.find(key).map(|at| &mut self.run[at].1).or_else(|| Some(self.others.get_mut(&key)?))
    }

    pub fn keys(&self) -> Vec<K> {
        let mut keys =
            Vec::from_iter(self.run.iter().map(|(key, _)| *key).chain(self.others.keys().copied()));
        // A stable sort merges the two runs in one pass.
        keys.sort();
        keys
    }

    fn find(&self, key: K) -> Option<usize> {
        self.run.binary_search_by_key(&key, |(key, _)| *key).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_tree_at_any_disorder() {
        let mut rng = fastrand::Rng::with_seed(1);
        for disorder in [1, 8, 2 * REACH, 20 * REACH] {
            let (mut queue, mut tree) = (SortedQueue::default(), BTreeMap::new());
            for number in 0..3000 {
                let key = number + rng.usize(..disorder);
                assert_eq!(queue.insert(key, number), tree.insert(key, number));
                let last = number.saturating_sub(rng.usize(..300));
                let first = tree.first_entry().filter(|first| *first.key() <= last);
                assert_eq!(queue.pop_through(last), first.map(|first| first.remove_entry()));
                assert_eq!(
                    (queue.get(number), queue.first()),
                    (tree.get(&number), tree.keys().next().copied())
                );
            }
            assert_eq!(queue.keys(), Vec::from_iter(tree.into_keys()));
        }
    }
}
