use std::net::{IpAddr, Ipv4Addr, SocketAddr};

/// Where the server listens, and which names it answers to.
#[derive(Clone, Debug)]
pub struct Listen {
    /// The address to bind.
    pub address: SocketAddr,
    /// The names that a request may ask for, besides those of loopback.
    pub allowed_hosts: Vec<String>,
}

impl Listen {
    /// Whether to answer a request with this `Host`. Off loopback, any is allowed unless some are listed.
    pub(crate) fn allows(&self, host: &str) -> bool {
        let host = host.trim_matches(['[', ']']);
        (self.allowed_hosts.is_empty() && !self.address.ip().is_loopback())
            || host.parse::<IpAddr>().is_ok_and(|ip| ip.is_loopback())
            || host.eq_ignore_ascii_case("localhost")
            || self.allowed_hosts.iter().any(|allowed| allowed.eq_ignore_ascii_case(host))
    }
}

impl From<SocketAddr> for Listen {
    fn from(address: SocketAddr) -> Self {
        Self { address, allowed_hosts: Vec::new() }
    }
}

/// Reads the value of `--allow-host`: a name or an IP address.
pub fn parse_host(text: &str) -> Result<String, &'static str> {
    let host = text.trim_matches(['[', ']']);
    let is_name = !host.is_empty() && host.bytes().all(|b| b.is_ascii_alphanumeric() || b"._-".contains(&b));
    if is_name || host.parse::<IpAddr>().is_ok() {
        Ok(host.to_owned())
    } else {
        Err("expected a name like taxi.example.com or an IP address, with no scheme or port")
    }
}

/// Reads the value of `--listen`. Only an explicit IP address leaves loopback.
///
/// ```
/// use taxi_dashboard::parse_listen;
///
/// for text in ["8080", ":8080", "localhost:8080"] {
///     assert_eq!(parse_listen(text).unwrap().to_string(), "127.0.0.1:8080");
/// }
/// assert_eq!(parse_listen("[::1]:80").unwrap().to_string(), "[::1]:80");
/// assert!(parse_listen("0.0.0.0:8080").unwrap().ip().is_unspecified());
/// assert!(["", "localhost", "65536", "::1"].iter().all(|text| parse_listen(text).is_err()));
/// ```
pub fn parse_listen(text: &str) -> Result<SocketAddr, String> {
    let (host, port) = text.rsplit_once(':').unwrap_or(("", text));
    let address = if host.is_empty() || host.eq_ignore_ascii_case("localhost") {
        port.parse::<u16>().ok().map(|port| (Ipv4Addr::LOCALHOST, port).into())
    } else {
        text.parse().ok()
    };
    address.ok_or_else(|| {
        format!("{text:?} is not a port or an address like 8080, localhost:8080 or 0.0.0.0:8080")
    })
}
