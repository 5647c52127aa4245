use std::sync::{Mutex, PoisonError};

use rdkafka::ClientContext;
use rdkafka::consumer::ConsumerContext;
use rdkafka::error::{KafkaError, RDKafkaErrorCode as Code};

/// A client context that keeps the last connection error. librdkafka does not return that with a failed request.
#[derive(Default)]
pub struct LastError {
    error: Mutex<Option<(Code, String)>>,
}

impl LastError {
    pub(crate) fn get(&self) -> Option<(Code, String)> {
        self.error.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl ClientContext for LastError {
    fn error(&self, error: KafkaError, reason: &str) {
        match error.rdkafka_error_code() {
            None | Some(Code::PartitionEOF | Code::AllBrokersDown) => {}
            Some(code) => {
                tracing::debug!("{code}: {reason}");
                *self.error.lock().unwrap_or_else(PoisonError::into_inner) = Some((code, reason.to_owned()));
            }
        }
    }
}

impl ConsumerContext for LastError {}
