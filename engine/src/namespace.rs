//! A key of the state is `NAMESPACE/REST`. Each task has a namespace, and so has the merge of each scan.

use crate::{Change, Entries};

/// The namespace of a key, if it has one.
pub fn of(key: &[u8]) -> Option<&str> {
    str::from_utf8(&key[..key.iter().position(|&byte| byte == b'/')?]).ok()
}

/// What the keys of a namespace begin with.
pub fn prefix(namespace: &str) -> Vec<u8> {
    format!("{namespace}/").into_bytes()
}

/// The entries of a namespace.
pub fn within<'a>(
    all: &'a Entries,
    namespace: &str,
) -> impl Iterator<Item = (&'a Vec<u8>, &'a Vec<u8>)> + use<'a> {
    let prefix = prefix(namespace);
    all.range(prefix.clone()..).take_while(move |(key, _)| key.starts_with(&prefix))
}

/// A copy of them, by the rest of their keys.
pub fn entries(all: &Entries, namespace: &str) -> Entries {
    let skipped = prefix(namespace).len();
    within(all, namespace).map(|(key, value)| (key[skipped..].to_vec(), value.clone())).collect()
}

/// The same changes, made in a namespace.
pub fn changes(namespace: &str, changes: impl IntoIterator<Item = Change>) -> impl Iterator<Item = Change> {
    let prefix = prefix(namespace);
    changes.into_iter().map(move |(key, value)| ([&prefix[..], &key].concat(), value))
}
