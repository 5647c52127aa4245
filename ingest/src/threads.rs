//! What the threads that read have in common.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// More threads than this only wait for chunks, and each holds a few megabytes.
pub const MOST_THREADS: usize = 8;

/// A thread's panic reaches the caller when the scope ends, so poisoning has nothing to add.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
