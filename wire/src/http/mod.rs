//! What every HTTP client of ours shares: URLs with credentials, and TLS from the OpenSSL that librdkafka uses.

mod handshake;
mod url;

use ureq::Agent;
use ureq::config::ConfigBuilder;
use ureq::tls::{RootCerts, TlsConfig, TlsProvider};
use ureq::typestate::AgentScope;

pub use handshake::HandshakeFailure;
pub use url::ServerUrl;

/// A client that returns every status, follows no redirect and uses no proxy.
///
/// With `RootCerts::PlatformVerifier`, native-tls looks for the system's CAs, `SSL_CERT_FILE` and `SSL_CERT_DIR`.
pub fn config(roots: RootCerts) -> ConfigBuilder<AgentScope> {
    Agent::config_builder()
        .tls_config(TlsConfig::builder().provider(TlsProvider::NativeTls).root_certs(roots).build())
        .http_status_as_error(false)
        .max_redirects(0)
        .proxy(None)
        .user_agent(concat!("taxistream/", env!("CARGO_PKG_VERSION")))
}

/// Whether the same request may get a better status later.
pub fn is_transient(status: u16) -> bool {
    matches!(status, 408 | 425 | 429 | 500..)
}
