use std::collections::HashMap;

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::Change;

/// A checksum of a whole state, kept up to date at the cost of what changes.
///
/// A checkpoint records it, so a copy that has missed a delete or lost a value is found out when it is loaded.
///
/// ```
/// use taxi_state::{Digest, Entries};
///
/// let mut digest = Digest::default();
/// digest.apply(&[(b"a".to_vec(), Some(b"1".to_vec())), (b"b".to_vec(), Some(b"2".to_vec()))]);
/// digest.apply(&[(b"a".to_vec(), None)]);
/// assert_eq!(digest.sum(), Digest::of(&Entries::from([(b"b".to_vec(), b"2".to_vec())])).sum());
/// assert_ne!(digest.sum(), Digest::default().sum());
/// ```
#[derive(Default)]
pub struct Digest {
    hashes: HashMap<Vec<u8>, u64>,
    sum: u64,
}

impl Digest {
    /// The digest of these entries.
    pub fn of<'a>(entries: impl IntoIterator<Item = (&'a Vec<u8>, &'a Vec<u8>)>) -> Self {
        let mut digest = Self::default();
        for (key, value) in entries {
            digest.set(key, Some(value));
        }
        digest
    }

    /// Takes a batch into account.
    pub fn apply(&mut self, changes: &[Change]) {
        for (key, value) in changes {
            self.set(key, value.as_deref());
        }
    }

    /// The checksum.
    pub fn sum(&self) -> u64 {
        self.sum
    }

    fn set(&mut self, key: &[u8], value: Option<&[u8]>) {
        let new = value.map(|value| xxh3_64_with_seed(value, xxh3_64(key)));
        let old = match new {
            Some(hash) => self.hashes.insert(key.to_vec(), hash),
            None => self.hashes.remove(key),
        };
        self.sum ^= old.unwrap_or(0) ^ new.unwrap_or(0);
    }
}
