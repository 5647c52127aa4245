//! Ctrl-C and SIGTERM ask a command to commit and exit. A second signal ends it at once, which is as safe.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};
use std::{io, thread};

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::flag;

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Catches SIGXFSZ, so that a file size limit fails the write with a message instead of killing the process.
pub(crate) fn install() -> io::Result<()> {
    flag::register(SIGXFSZ, Arc::default()).map(drop)
}

/// From now on a signal sets [`requested`]. Before this call it ends the process, which has nothing to commit.
pub fn catch_signals() -> io::Result<()> {
    static CAUGHT: AtomicBool = AtomicBool::new(false);
    if !CAUGHT.swap(true, Ordering::Relaxed) {
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_default(signal, Arc::clone(&REQUESTED))?;
            flag::register(signal, Arc::clone(&REQUESTED))?;
        }
    }
    Ok(())
}

/// Whether the user has asked the command to stop.
pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}

/// Sleeps, but not past a request to stop.
pub fn sleep(duration: Duration) {
    let started = Instant::now();
    while !requested()
        && let Some(left) = duration.checked_sub(started.elapsed())
    {
        thread::sleep(left.min(Duration::from_millis(20)));
    }
}
