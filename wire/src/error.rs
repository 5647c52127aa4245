use rdkafka::error::{KafkaError, RDKafkaErrorCode as Code};

use crate::ffi::admin::AdminError;

/// A failure in talking to Kafka, in one of the classes that callers act on.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The user's settings are wrong. The text never holds a setting's value, which may be a secret.
    #[error("{0}")]
    Settings(String),
    /// The cluster cannot be reached at all.
    #[error("{0}")]
    Unreachable(String),
    /// The user lacks a right.
    #[error("{0}")]
    Denied(String),
    /// Trying again would not help.
    #[error("{0}")]
    Refused(String),
    /// The open transaction can only be aborted. The writer that it belongs to is still good.
    #[error("{0}")]
    Abortable(String),
    /// The outcome is unknown. Drop the client, make a new one, and read what was committed.
    #[error("{0}")]
    Transient(String),
}

impl Error {
    /// Classifies what went wrong while `doing` something, which completes "cannot ...".
    pub fn new(doing: &str, error: &KafkaError) -> Self {
        match error {
            // This variant's own message would print the value.
            KafkaError::ClientConfig(_, _, key, _) => Self::Settings(format!(
                "librdkafka has no setting {key:?}, or does not take that value for it (see its CONFIGURATION.md)"
            )),
            KafkaError::ClientCreation(reason) => Self::Settings(format!("bad Kafka settings: {reason}")),
            KafkaError::Transaction(cause) => match Self::of_code(doing, cause.code(), &cause.string()) {
                Self::Transient(text) if cause.txn_requires_abort() => Self::Abortable(text),
                other => other,
            },
            KafkaError::AdminOp(code) => Self::of_code(doing, *code, &code.to_string()),
            _ => match error.rdkafka_error_code() {
                Some(code) => Self::of_code(doing, code, &code.to_string()),
                None => Self::Transient(format!("cannot {doing}: {error}")),
            },
        }
    }

    pub(crate) fn of_admin(doing: &str, failure: &AdminError) -> Self {
        match failure.code {
            Code::InvalidArgument | Code::InvalidRequest => {
                Self::Refused(format!("cannot {doing}: {}", failure.reason))
            }
            code => Self::of_code(doing, code, &failure.reason),
        }
    }

    fn of_code(doing: &str, code: Code, reason: &str) -> Self {
        let text = format!("cannot {doing}: {reason}");
        match code {
            Code::ClusterAuthorizationFailed
            | Code::GroupAuthorizationFailed
            | Code::TopicAuthorizationFailed
            | Code::TransactionalIdAuthorizationFailed => Self::Denied(format!(
                "{text} (\"ACLs\" in docs/operating-kafka.md lists the rights that are needed)"
            )),
            Code::SaslAuthenticationFailed
            | Code::UnsupportedSASLMechanism
            | Code::InconsistentGroupProtocol
            | Code::InvalidConfig
            | Code::InvalidGroupId
            | Code::InvalidPartitions
            | Code::InvalidRecord
            | Code::InvalidReplicationFactor
            | Code::InvalidSessionTimeout
            | Code::InvalidTopic
            | Code::InvalidTransactionTimeout
            | Code::MessageBatchTooLarge
            | Code::MessageSizeTooLarge
            | Code::BadCompression
            | Code::NotImplemented
            | Code::PolicyViolation
            | Code::UnsupportedVersion => Self::Refused(text),
            _ => Self::Transient(text),
        }
    }

    /// The same error, followed by what to do about it.
    pub(crate) fn advise(mut self, advice: &str) -> Self {
        let (Self::Settings(text)
        | Self::Unreachable(text)
        | Self::Denied(text)
        | Self::Refused(text)
        | Self::Abortable(text)
        | Self::Transient(text)) = &mut self;
        *text += &format!("; {advice}");
        self
    }

    /// Whether starting over from what was committed may succeed.
    pub fn is_transient(&self) -> bool {
        matches!(self, Self::Unreachable(_) | Self::Abortable(_) | Self::Transient(_))
    }
}
