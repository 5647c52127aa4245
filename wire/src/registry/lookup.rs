use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::{Registry, RegistryError, Schema};

const FIRST_BACKOFF: Duration = Duration::from_millis(100);
const LONGEST_BACKOFF: Duration = Duration::from_secs(5);

/// The fetching of one schema, with retries. Each attempt has a thread, so that the caller never blocks.
pub struct Lookup {
    registry: Registry,
    id: u32,
    attempt: Option<JoinHandle<Result<Schema, RegistryError>>>,
    retry_at: Instant,
    backoff: Duration,
    failure: Option<RegistryError>,
}

impl Lookup {
    /// The first poll starts it.
    pub fn new(registry: Registry, id: u32) -> Self {
        Self { registry, id, attempt: None, retry_at: Instant::now(), backoff: FIRST_BACKOFF, failure: None }
    }

    /// The id of the schema.
    pub fn id(&self) -> u32 {
        self.id
    }

    /// Why the last attempt failed.
    pub fn failure(&self) -> Option<&RegistryError> {
        self.failure.as_ref()
    }

    /// The answer, if it has come. Otherwise it starts the next attempt when that is due.
    pub fn poll(&mut self) -> Option<Schema> {
        if let Some(attempt) = self.attempt.take_if(|attempt| attempt.is_finished()) {
            match attempt.join() {
                Ok(Ok(schema)) => return Some(schema),
                Ok(Err(failure)) => self.back_off(failure),
                Err(_) => self.back_off(RegistryError::Unavailable("made the HTTP client fail".into())),
            }
        }
        if self.attempt.is_none() && self.retry_at <= Instant::now() {
            let (registry, id) = (self.registry.clone(), self.id);
            match thread::Builder::new().name("registry".into()).spawn(move || registry.fetch(id)) {
                Ok(attempt) => self.attempt = Some(attempt),
                Err(error) => self.back_off(RegistryError::Unavailable(format!("cannot be asked ({error})"))),
            }
        }
        None
    }

    fn back_off(&mut self, failure: RegistryError) {
        self.failure = Some(failure);
        self.retry_at = Instant::now() + self.backoff;
        self.backoff = LONGEST_BACKOFF.min(2 * self.backoff);
    }
}
