use crate::http::{self, HandshakeFailure};

/// Why a registry gave neither a schema nor its word that there is none. Neither kind is the fault of a message.
///
/// The text follows "the schema registry at URL". It quotes nothing from a response, which might echo a secret.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RegistryError {
    /// It is down, slow or overloaded, so waiting may help.
    #[error("{0}")]
    Unavailable(String),
    /// Someone has to change the URL, the certificates or the registry.
    #[error("{0}")]
    Refused(String),
}

impl RegistryError {
    pub(super) fn not_a_registry(sign: &str) -> Self {
        Self::Refused(format!(
            "does not answer as a schema registry ({sign}); check the URL's scheme, port and path, which for \
             Apicurio is /apis/ccompat/v7"
        ))
    }

    pub(super) fn of_status(status: u16, has_credentials: bool) -> Self {
        match status {
            401 | 403 if !has_credentials => Self::Refused(format!(
                "wants credentials (HTTP {status}); give them in its URL, as USER:SECRET@HOST"
            )),
            401 => Self::Refused(
                "did not accept the credentials (HTTP 401); check them, and write a % in them as %25".into(),
            ),
            403 => Self::Refused("denies this user the schema (HTTP 403); let it read the subject".into()),
            300..=399 => Self::Refused(format!(
                "redirects (HTTP {status}), which is not followed; give the URL that it redirects to"
            )),
            _ if http::is_transient(status) => Self::Unavailable(format!("answers HTTP {status}")),
            _ => Self::not_a_registry(&format!("HTTP {status}")),
        }
    }
}

impl From<ureq::Error> for RegistryError {
    fn from(error: ureq::Error) -> Self {
        match error {
            ureq::Error::Timeout(_) => Self::Unavailable("does not answer in time".into()),
            ureq::Error::Io(cause) => Self::Unavailable(format!("cannot be reached ({cause})")),
            ureq::Error::NativeTls(cause) => of_handshake(&cause.to_string()),
            ureq::Error::BodyExceedsLimit(_) => Self::Refused(format!(
                "sends more than the {} MiB that a schema and its references may have",
                super::client::SIZE_LIMIT >> 20
            )),
            ureq::Error::Protocol(_) | ureq::Error::LargeResponseHeader(..) => {
                Self::not_a_registry("it does not speak HTTP")
            }
            other => Self::Unavailable(format!("cannot be reached ({other})")),
        }
    }
}

fn of_handshake(cause: &str) -> RegistryError {
    match HandshakeFailure::of(cause) {
        HandshakeFailure::Untrusted(verdict) => RegistryError::Refused(format!(
            "has a certificate that is not trusted ({verdict}); name a private CA with -X ssl.ca.location=FILE or \
             SSL_CERT_FILE, and use the host name that is in the certificate"
        )),
        HandshakeFailure::NotTls => RegistryError::not_a_registry("it does not speak TLS"),
        HandshakeFailure::Other => {
            RegistryError::Unavailable(format!("cannot be reached over TLS ({cause})"))
        }
    }
}
