use std::time::{Duration, Instant};

use crate::stop;

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

/// Whether this is trouble with Kafka that may pass.
pub fn is_transient(error: &anyhow::Error) -> bool {
    error.downcast_ref().is_some_and(taxi_wire::Error::is_transient)
}

/// Repeats `attempt` for as long as it fails with trouble that may pass. `None` if the user stops it meanwhile.
///
/// Every attempt must start from what is committed: the last one may have succeeded without learning so.
pub fn outlast<T>(mut attempt: impl FnMut() -> anyhow::Result<T>) -> anyhow::Result<Option<T>> {
    let mut pause = FIRST_PAUSE;
    loop {
        let started = Instant::now();
        match attempt() {
            Err(error) if is_transient(&error) => {
                tracing::warn!("{error:#}; starting again from the last commit");
                pause = if started.elapsed() > 10 * LONGEST_PAUSE { FIRST_PAUSE } else { pause };
                stop::sleep(pause);
                pause = LONGEST_PAUSE.min(2 * pause);
            }
            outcome => return outcome.map(Some),
        }
        if stop::requested() {
            return Ok(None);
        }
    }
}
