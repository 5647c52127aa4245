use std::sync::{Mutex, PoisonError};

use rdkafka::ClientContext;
use rdkafka::consumer::ConsumerContext;
use rdkafka::error::{KafkaError, RDKafkaErrorCode as Code};

/// Keeps a client's last connection error, which librdkafka reports apart from the request that it fails.
#[derive(Default)]
pub struct Context {
    trouble: Mutex<Option<(Code, String)>>,
}

impl Context {
    pub(crate) fn trouble(&self) -> Option<(Code, String)> {
        self.trouble.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl ClientContext for Context {
    fn error(&self, error: KafkaError, reason: &str) {
        match error.rdkafka_error_code() {
            None | Some(Code::PartitionEOF | Code::AllBrokersDown) => {}
            Some(code) => {
                tracing::debug!("{code}: {reason}");
                *self.trouble.lock().unwrap_or_else(PoisonError::into_inner) =
                    Some((code, reason.to_owned()));
            }
        }
    }
}

impl ConsumerContext for Context {}
