//! Checkpoints in sled: a versioned directory of keys and values that changes in atomic batches.

mod digest;
mod error;
mod store;

pub use digest::Digest;
pub use error::Error;
pub use store::Store;

/// Everything in a store, by key.
pub type Entries = std::collections::BTreeMap<Vec<u8>, Vec<u8>>;

/// A key and its new value, or `None` to delete it.
pub type Change = (Vec<u8>, Option<Vec<u8>>);
