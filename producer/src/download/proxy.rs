//! Which proxy the environment names for a URL, by curl's rules.
//!
//! ureq's own rules differ: any of the variables serves any scheme, `all_proxy` wins, a malformed one is passed over,
//! and `no_proxy` knows neither subdomains nor networks.

use std::net::IpAddr;
use std::{env, fmt};

use taxi_wire::http::ServerUrl;
use ureq::ProxyProtocol;
use ureq::http::Uri;

/// A proxy. It displays without its credentials.
pub struct Proxy {
    pub variable: String,
    pub url: ServerUrl,
    pub settings: ureq::Proxy,
}

impl Proxy {
    /// An error says what is wrong with the variable.
    pub fn for_target(target: &Uri) -> Result<Option<Self>, String> {
        let host = target.host().unwrap_or_default();
        if variable("no_proxy").is_some_and(|(_, list)| is_exempt(host, &list)) {
            return Ok(None);
        }
        let own = variable(&format!("{}_proxy", target.scheme_str().unwrap_or_default()));
        let Some((variable, text)) = own.or_else(|| variable("all_proxy")) else { return Ok(None) };
        let (url, settings) = parse(&text).ok_or_else(|| {
            format!("{variable} must have the form http://[USER:SECRET@]HOST:PORT, or begin with https:// or socks5h://")
        })?;
        Ok(Some(Self { variable, url, settings }))
    }
}

impl fmt::Display for Proxy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "the proxy {} ({})", self.url, self.variable)
    }
}

/// The name and the value, in lower case if that is set, and else in upper case.
fn variable(name: &str) -> Option<(String, String)> {
    [name.to_owned(), name.to_uppercase()].into_iter().find_map(|name| {
        let value = env::var_os(&name)?.to_string_lossy().trim().to_owned();
        (!value.is_empty()).then_some((name, value))
    })
}

fn parse(text: &str) -> Option<(ServerUrl, ureq::Proxy)> {
    let scheme = if text.contains("://") { "" } else { "http://" };
    let url = ServerUrl::with_any_scheme(&format!("{scheme}{text}")).ok()?;
    let uri: Uri = url.to_string().parse().ok()?;
    let mut proxy = ureq::Proxy::builder(ProxyProtocol::try_from(uri.scheme_str()?).ok()?).host(uri.host()?);
    if let Some(port) = uri.port_u16() {
        proxy = proxy.port(port);
    }
    if let Some([user, password]) = url.login() {
        proxy = proxy.username(str::from_utf8(user).ok()?).password(str::from_utf8(password).ok()?);
    }
    Some((url, proxy.build().ok()?))
}

/// Whether `no_proxy` has the host, a domain above it, or a network that it is in.
fn is_exempt(host: &str, list: &str) -> bool {
    let bare = |name: &str| name.trim_start_matches("*.").trim_matches(['.', '[', ']']).to_ascii_lowercase();
    let host = bare(host);
    list.split([',', ' ']).map(bare).filter(|entry| !entry.is_empty()).any(|entry| match host.parse() {
        _ if entry == "*" => true,
        Ok(address) => is_in_network(address, &entry),
        Err(_) => host == entry || host.ends_with(&format!(".{entry}")),
    })
}

fn is_in_network(address: IpAddr, network: &str) -> bool {
    let (base, prefix) = network.split_once('/').unwrap_or((network, "128"));
    let (same_bits, width) = match (address, base.parse()) {
        (IpAddr::V4(one), Ok(IpAddr::V4(other))) => ((one.to_bits() ^ other.to_bits()).leading_zeros(), 32),
        (IpAddr::V6(one), Ok(IpAddr::V6(other))) => ((one.to_bits() ^ other.to_bits()).leading_zeros(), 128),
        _ => return false,
    };
    prefix.parse().is_ok_and(|prefix: u32| same_bits >= prefix.min(width))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_proxy_has_names_domains_and_networks() {
        for (host, list, expected) in [
            ("a.example", "*", true),
            ("192.0.2.1", "*", true),
            ("a.b.example", "other, B.example", true),
            ("b.example", ".b.example", true),
            ("a.b.example.", "*.b.example", true),
            ("ab.example", "b.example", false),
            ("b.example", "a.b.example,,", false),
            ("192.0.2.1", "192.0.2.1", true),
            ("192.0.2.1", "0.2.1,192.0.2.0", false),
            ("192.0.2.127", "192.0.2.0/25", true),
            ("192.0.2.128", "192.0.2.0/25", false),
            ("[::1]", "::1", true),
            ("[2001:db8::1]", "2001:db8::/32", true),
            ("[::1]", "0.0.0.0/0", false),
        ] {
            assert_eq!(is_exempt(host, list), expected, "{host} in {list}");
        }
    }

    #[test]
    fn a_proxy_may_lack_its_scheme_and_have_any_password() {
        let (url, proxy) = parse("me:a/b%40c@proxy.example:3128").unwrap();
        assert_eq!(url.to_string(), "http://proxy.example:3128");
        assert_eq!((proxy.port(), proxy.username(), proxy.password()), (3128, Some("me"), Some("a/b@c")));
        assert_eq!(parse("socks5h://[::1]").unwrap().1.protocol(), ProxyProtocol::Socks5h);
        assert!(
            ["ftp://proxy.example", "http://me:secret", "http://"].iter().all(|text| parse(text).is_none())
        );
    }
}
