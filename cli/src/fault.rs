//! Faults on demand, for testing each step of a commit.
//!
//! `TAXI_FAULT=kill:STEP:N` sends the process SIGKILL the Nth time that it reaches STEP; `stop:` sends SIGSTOP.

use std::env;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

use signal_hook::consts::{SIGKILL, SIGSTOP};

struct Fault {
    signal: i32,
    step: String,
    nth: u64,
    reached: AtomicU64,
}

static FAULT: LazyLock<Option<Fault>> = LazyLock::new(|| {
    let text = env::var("TAXI_FAULT").ok()?;
    let [action, step, nth] = text.split(':').collect::<Vec<_>>()[..] else { return None };
    let signal = if action == "stop" { SIGSTOP } else { SIGKILL };
    Some(Fault { signal, step: step.to_owned(), nth: nth.parse().ok()?, reached: AtomicU64::new(0) })
});

/// Marks that a commit has come to `step`.
pub fn reach(step: &str) {
    if let Some(fault) = &*FAULT
        && fault.step == step
        && fault.reached.fetch_add(1, Ordering::Relaxed) + 1 == fault.nth
    {
        let _ = signal_hook::low_level::raise(fault.signal);
    }
}
