use std::time::{Duration, Instant};

use crate::stop;

const FIRST_BACKOFF: Duration = Duration::from_millis(100);
const LONGEST_BACKOFF: Duration = Duration::from_secs(2);

/// Whether this is a Kafka error that a retry may cure.
pub fn is_transient(error: &anyhow::Error) -> bool {
    error.downcast_ref().is_some_and(taxi_wire::Error::is_transient)
}

/// Retries `attempt`, with backoff, while it fails with a transient error. `None` if the user stops it meanwhile.
///
/// Every attempt must start from what is committed: the last one may have succeeded without learning so.
pub fn outlast<T>(mut attempt: impl FnMut() -> anyhow::Result<T>) -> anyhow::Result<Option<T>> {
    let mut backoff = FIRST_BACKOFF;
    loop {
        let started = Instant::now();
        match attempt() {
            Err(error) if is_transient(&error) => {
                tracing::warn!("{error:#}; starting again from the last commit");
                backoff = if started.elapsed() > 10 * LONGEST_BACKOFF { FIRST_BACKOFF } else { backoff };
                stop::sleep(backoff);
                backoff = LONGEST_BACKOFF.min(2 * backoff);
            }
            outcome => return outcome.map(Some),
        }
        if stop::requested() {
            return Ok(None);
        }
    }
}
