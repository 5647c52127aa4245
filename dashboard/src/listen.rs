use std::net::{Ipv4Addr, SocketAddr};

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
