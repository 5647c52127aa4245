//! State that is saved at the cost of what changed.
//!
//! A query keeps its windows in a `ListState`, its keyed values in a [`MapState`] and its counters in a
//! [`ValueState`]. Values are postcard. The value state also holds a checksum of the pages of the other two, so a page
//! that is lost, stale or altered is noticed before anything is built from it.

mod list;
mod map;
mod pages;
mod value;

use std::collections::{BTreeMap, btree_map};

use serde::Serialize;

pub(crate) use list::{ListHeader, ListState};
pub use map::MapState;
pub(crate) use map::PREFETCH;
pub use pages::Checksum;
pub use value::ValueState;

/// The state of one query: what applying all its [`Changes`] in turn leaves.
pub type Stored = BTreeMap<Vec<u8>, Vec<u8>>;

/// Keyed puts (`Some`) and deletes (`None`), one at most for a key. No value exceeds 64 KiB.
#[derive(Clone, Debug, Default)]
pub struct Changes(BTreeMap<Vec<u8>, Option<Vec<u8>>>);

impl Changes {
    fn put(&mut self, key: &[u8], value: Vec<u8>) {
        self.0.insert(key.to_vec(), Some(value));
    }

    fn delete(&mut self, key: &[u8]) {
        self.0.insert(key.to_vec(), None);
    }
}

impl IntoIterator for Changes {
    type Item = (Vec<u8>, Option<Vec<u8>>);
    type IntoIter = btree_map::IntoIter<Vec<u8>, Option<Vec<u8>>>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

#[inline]
fn encode(value: &impl Serialize, out: &mut Vec<u8>) {
    if let Err(error) = postcard::to_io(value, out) {
        unreachable!("state is plain data of known length: {error}");
    }
}
