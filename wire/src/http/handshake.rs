/// Why a TLS handshake failed.
pub enum HandshakeFailure<'a> {
    /// The certificate is not trusted, for this reason.
    Untrusted(&'a str),
    /// The server does not speak TLS.
    NotTls,
    /// Something that may pass, such as a connection that was cut.
    Other,
}

impl<'a> HandshakeFailure<'a> {
    /// native-tls tells its errors apart only in their text.
    pub fn of(cause: &'a str) -> Self {
        if cause.contains("certificate") {
            // OpenSSL's own verdict is in brackets, after its error stack.
            let verdict = cause.strip_suffix(')').and_then(|cause| cause.rsplit_once('('));
            Self::Untrusted(verdict.map_or(cause, |(_, verdict)| verdict))
        } else if ["wrong version number", "packet length too long"].iter().any(|sign| cause.contains(sign)) {
            Self::NotTls
        } else {
            Self::Other
        }
    }
}
