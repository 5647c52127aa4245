use std::fmt;
use std::str::FromStr;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use percent_encoding::percent_decode_str;
use ureq::http::{HeaderValue, Uri};

/// Where a server is, and who we are to it. It displays without the credentials, and has no `Debug`.
///
/// An error never quotes the text: in a malformed URL, any part may be the secret.
#[derive(Clone)]
pub struct ServerUrl {
    /// Scheme, host, port and path, with no slash at the end.
    base: String,
    login: Option<[Vec<u8>; 2]>,
}

impl ServerUrl {
    /// Unlike `parse`, it takes any scheme, as a proxy may have.
    pub fn with_any_scheme(text: &str) -> Result<Self, &'static str> {
        let (scheme, rest) = text.trim().split_once("://").unwrap_or_default();
        if rest.contains("://") {
            return Err("must be one URL, not a list");
        }
        // The last `@`, because generated secrets hold `/` and people paste them as they are.
        let (credentials, place) = rest.rsplit_once('@').unwrap_or(("", rest));
        let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
        let base = format!("{}://{}", scheme.to_ascii_lowercase(), place.trim_end_matches('/'));
        if user.contains(['/', '?', '#']) || place.contains(['?', '#', ',']) || !names_a_server(&base) {
            return Err("must have the form https://[USER:SECRET@]HOST[:PORT][/PATH]");
        }
        let login = [user, password].map(|part| percent_decode_str(part).collect());
        Ok(Self { base, login: (!credentials.is_empty()).then_some(login) })
    }

    /// The user and the password, decoded.
    pub fn login(&self) -> Option<&[Vec<u8>; 2]> {
        self.login.as_ref()
    }

    /// The same, as the value of a header.
    pub fn authorization(&self) -> Option<HeaderValue> {
        let login = STANDARD.encode(self.login()?.join(&b':'));
        let mut header = HeaderValue::try_from(format!("Basic {login}")).ok()?;
        header.set_sensitive(true);
        Some(header)
    }
}

impl FromStr for ServerUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (scheme, _) = text.trim().split_once("://").unwrap_or_default();
        if !["http", "https"].iter().any(|known| scheme.eq_ignore_ascii_case(known)) {
            return Err("must begin with http:// or https://");
        }
        Self::with_any_scheme(text)
    }
}

/// `Uri` takes any text for a port, such as the secret in `https://user:secret`.
fn names_a_server(url: &str) -> bool {
    url.parse::<Uri>().ok().and_then(|uri| uri.authority().cloned()).is_some_and(|server| {
        !server.host().is_empty() && (server.as_str() == server.host() || server.port_u16().is_some())
    })
}

impl fmt::Display for ServerUrl {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.base)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parts(text: &str) -> (String, Option<String>) {
        let url: ServerUrl = text.parse().unwrap();
        let login = |header: &HeaderValue| STANDARD.decode(&header.as_bytes()["Basic ".len()..]).unwrap();
        (url.to_string(), url.authorization().map(|header| String::from_utf8(login(&header)).unwrap()))
    }

    #[test]
    fn credentials_are_decoded_and_not_displayed() {
        assert_eq!(parts("http://[::1]:8081/"), ("http://[::1]:8081".into(), None));
        assert_eq!(
            parts("HTTPS://m%40e:a%2Fb%25@host/apis/ccompat/v7/"),
            ("https://host/apis/ccompat/v7".into(), Some("m@e:a/b%".into()))
        );
        assert_eq!(
            parts("https://k:a/b+c:d@e#?@host"),
            ("https://host".into(), Some("k:a/b+c:d@e#?".into()))
        );
    }

    #[test]
    fn what_might_show_a_secret_or_send_it_astray_is_refused() {
        for text in [
            "user:secret@host",
            "https://user:secret",
            "https://user:secret@",
            "https://host?password=secret",
            "https://host/user@path",
            "https://user:secret@a,https://user:secret@b",
            "https://a,b",
            "ftp://host",
        ] {
            assert!(text.parse::<ServerUrl>().is_err(), "{text}");
        }
    }
}
