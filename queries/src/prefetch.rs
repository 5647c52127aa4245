//! For state that outgrows the cache.

use std::slice;

/// Has the cache line at which `value` begins fetched, without waiting for it.
#[inline(always)]
pub(crate) fn prefetch<T>(value: &T) {
    prefetch_index::prefetch_index(slice::from_ref(value), 0);
}
