use std::fmt;
use std::str::FromStr;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use percent_encoding::percent_decode_str;
use ureq::http::{HeaderValue, Uri};

/// Where a registry is, and who we are to it. It displays without the credentials, and has no `Debug`.
#[derive(Clone)]
pub struct RegistryUrl {
    /// Scheme, host, port and path, with no slash at the end.
    base: String,
    pub(super) authorization: Option<HeaderValue>,
}

impl FromStr for RegistryUrl {
    /// It never quotes the text: in a malformed URL, any part may be the secret.
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (scheme, rest) = text.trim().split_once("://").unwrap_or_default();
        let scheme = scheme.to_ascii_lowercase();
        if scheme != "http" && scheme != "https" {
            return Err("must begin with http:// or https://");
        }
        if rest.contains("://") {
            return Err("must be one URL, not a list");
        }
        // The last `@`, because generated secrets hold `/` and people paste them as they are.
        let (credentials, place) = rest.rsplit_once('@').unwrap_or(("", rest));
        let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
        let base = format!("{scheme}://{}", place.trim_end_matches('/'));
        if user.contains(['/', '?', '#']) || place.contains(['?', '#', ',']) || !names_a_server(&base) {
            return Err("must have the form https://[USER:SECRET@]HOST[:PORT][/PATH]");
        }
        let login: Vec<u8> = [user, ":", password].into_iter().flat_map(percent_decode_str).collect();
        let mut header = HeaderValue::try_from(format!("Basic {}", STANDARD.encode(login)))
            .map_err(|_| "has credentials that cannot be sent")?;
        header.set_sensitive(true);
        Ok(Self { base, authorization: (!credentials.is_empty()).then_some(header) })
    }
}

/// `Uri` takes any text for a port, such as the secret in `https://user:secret`.
fn names_a_server(url: &str) -> bool {
    url.parse::<Uri>().ok().and_then(|uri| uri.authority().cloned()).is_some_and(|server| {
        !server.host().is_empty() && (server.as_str() == server.host() || server.port_u16().is_some())
    })
}

impl fmt::Display for RegistryUrl {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.base)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parts(text: &str) -> (String, Option<String>) {
        let url: RegistryUrl = text.parse().unwrap();
        let login = |header: &HeaderValue| STANDARD.decode(&header.as_bytes()["Basic ".len()..]).unwrap();
        (url.to_string(), url.authorization.as_ref().map(|header| String::from_utf8(login(header)).unwrap()))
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
            assert!(text.parse::<RegistryUrl>().is_err(), "{text}");
        }
    }
}
