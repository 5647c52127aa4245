//! One GET, through its redirects and proxies.

use std::time::{Duration, SystemTime};

use taxi_wire::http::{self, HandshakeFailure, ServerUrl};
use ureq::http::header::{AUTHORIZATION, HOST, LOCATION, PROXY_AUTHORIZATION, RETRY_AFTER};
use ureq::http::{HeaderName, Uri};
use ureq::tls::RootCerts;
use ureq::{Agent, Error, ProxyProtocol};

use super::absolute_form;
use super::failure::Failure;
use super::proxy::Proxy;

const CONNECT_LIMIT: Duration = Duration::from_secs(10);
/// A slow download may take any time, as long as it is never silent for this long.
const SILENCE_LIMIT: Duration = Duration::from_secs(20);
const REDIRECT_LIMIT: usize = 10;

pub type Response = ureq::http::Response<ureq::Body>;

/// The response, if its status is 200, 206 or 416.
pub fn get(server: &ServerUrl, url: &str, headers: &[(HeaderName, String)]) -> Result<Response, Failure> {
    let first: Uri =
        url.parse().map_err(|_| Failure::Fatal("that is not a URL; check TAXI_TLC_URL".into()))?;
    let mut target = first.clone();
    for _ in 0..=REDIRECT_LIMIT {
        // Each hop has a proxy of its own, and the credentials go only to the server that the user named.
        let proxy = Proxy::for_target(&target).map_err(Failure::Fatal)?;
        let login = (origin(&target) == origin(&first)).then_some(server);
        let response = send(&target, proxy.as_ref(), login, headers)
            .map_err(|error| unanswered(error, &target, proxy.as_ref()))?;
        match (response.status().as_u16(), &proxy) {
            (200 | 206 | 416, _) => return Ok(response),
            (301..=303 | 307 | 308, _) => target = redirect(&target, header(&response, LOCATION))?,
            (407, Some(proxy)) => return Err(of_proxy(407, proxy)),
            (status, _) => return Err(of_status(status, &response)),
        }
    }
    Err(Failure::Fatal(format!("the server redirects more than {REDIRECT_LIMIT} times; check TAXI_TLC_URL")))
}

pub fn header(response: &Response, name: HeaderName) -> Option<&str> {
    response.headers().get(name)?.to_str().ok()
}

/// What broke a connection, in plain words.
pub fn describe(error: Error) -> String {
    match error {
        Error::Timeout(ureq::Timeout::PerRead) => format!("nothing came for {} s", SILENCE_LIMIT.as_secs()),
        Error::Timeout(_) => "it took too long".into(),
        Error::Io(cause) if cause.kind() == std::io::ErrorKind::UnexpectedEof => "it was closed early".into(),
        Error::Io(cause) => cause.to_string(),
        other => other.to_string(),
    }
}

fn send(
    target: &Uri,
    proxy: Option<&Proxy>,
    login: Option<&ServerUrl>,
    headers: &[(HeaderName, String)],
) -> Result<Response, Error> {
    let config = http::config(RootCerts::PlatformVerifier)
        .timeout_resolve(Some(CONNECT_LIMIT))
        .timeout_connect(Some(CONNECT_LIMIT))
        .timeout_per_read(Some(SILENCE_LIMIT))
        .timeout_per_write(Some(SILENCE_LIMIT))
        .accept_encoding("identity");
    let speaks_http =
        |proxy: &&Proxy| matches!(proxy.settings.protocol(), ProxyProtocol::Http | ProxyProtocol::Https);
    let mut request = match proxy.filter(speaks_http).filter(|_| target.scheme_str() == Some("http")) {
        Some(Proxy { url, settings, .. }) => {
            let path = target.path_and_query().map_or("/", |path| path.as_str());
            let at_proxy = format!("{}://{}:{}{path}", settings.protocol(), settings.host(), settings.port());
            let request =
                absolute_form::agent(config.build(), origin(target)).get(at_proxy).header(HOST, host(target));
            url.authorization()
                .into_iter()
                .fold(request, |request, login| request.header(PROXY_AUTHORIZATION, login))
        }
        None => Agent::from(config.proxy(proxy.map(|proxy| proxy.settings.clone())).build()).get(target),
    };
    if let Some(authorization) = login.and_then(ServerUrl::authorization) {
        request = request.header(AUTHORIZATION, authorization);
    }
    headers.iter().fold(request, |request, (name, value)| request.header(name, value)).call()
}

/// `HOST[:PORT]`, without any credentials.
fn host(url: &Uri) -> &str {
    url.authority().and_then(|authority| authority.as_str().rsplit('@').next()).unwrap_or_default()
}

fn origin(url: &Uri) -> String {
    format!("{}://{}", url.scheme_str().unwrap_or_default(), host(url))
}

fn redirect(from: &Uri, location: Option<&str>) -> Result<Uri, Failure> {
    let refuse = |how: &str| Failure::Fatal(format!("the server redirects {how}; check TAXI_TLC_URL"));
    let to = location.and_then(|location| resolve(from, location)).ok_or_else(|| refuse("to no URL"))?;
    match (from.scheme_str(), to.scheme_str()) {
        (_, Some("https")) | (Some("http"), Some("http")) => Ok(to),
        _ => Err(refuse(&format!("to {}, which is not https", origin(&to)))),
    }
}

/// `Location` may be relative to the URL that was asked for.
fn resolve(from: &Uri, location: &str) -> Option<Uri> {
    let location = location.replace(' ', "%20");
    let url = match location.split(['/', '?', '#']).next()? {
        scheme if scheme.ends_with(':') => location,
        _ if location.starts_with("//") => format!("{}:{location}", from.scheme_str()?),
        _ if location.starts_with('/') => origin(from) + &location,
        "" => origin(from) + from.path() + &location,
        _ => {
            let (mut directory, mut rest) = (from.path().rsplit_once('/')?.0, location.as_str());
            while let Some((dots @ ("." | ".."), after)) = rest.split_once('/') {
                if dots == ".." {
                    directory = directory.rsplit_once('/').unwrap_or_default().0;
                }
                rest = after;
            }
            format!("{}{directory}/{rest}", origin(from))
        }
    };
    url.parse().ok()
}

fn of_status(status: u16, response: &Response) -> Failure {
    match status {
        403 | 404 | 410 => Failure::Absent,
        401 => Failure::Fatal(
            "the server wants other credentials (HTTP 401); give them in TAXI_TLC_URL, as USER:SECRET@HOST"
                .into(),
        ),
        _ if http::is_transient(status) => {
            let wait = header(response, RETRY_AFTER).and_then(|text| retry_after(text, SystemTime::now()));
            Failure::Transient(format!("the server answers HTTP {status}"), wait)
        }
        _ => Failure::Fatal(format!("the server answers HTTP {status}; check TAXI_TLC_URL and any proxy")),
    }
}

/// The header has seconds or a date.
fn retry_after(text: &str, now: SystemTime) -> Option<Duration> {
    let until = || httpdate::parse_http_date(text).ok()?.duration_since(now).ok();
    text.parse().ok().map(Duration::from_secs).or_else(until)
}

fn of_proxy(status: u16, proxy: &Proxy) -> Failure {
    let said = format!("{proxy} answers HTTP {status}");
    match status {
        407 => {
            Failure::Fatal(format!("{said}; give it the right credentials there, as USER:SECRET@HOST:PORT"))
        }
        _ if http::is_transient(status) => Failure::Unanswered(said),
        _ => Failure::Fatal(format!("{said}; have it allow this host, or name the host in no_proxy")),
    }
}

fn unanswered(error: Error, target: &Uri, proxy: Option<&Proxy>) -> Failure {
    let server =
        host(target).to_owned() + &proxy.map(|proxy| format!(" through {proxy}")).unwrap_or_default();
    let is_not =
        |what| Failure::Fatal(format!("{server} does not speak {what}; check the URL's scheme and port"));
    match (&error, proxy) {
        (Error::NativeTls(cause), _) => match HandshakeFailure::of(&cause.to_string()) {
            HandshakeFailure::Untrusted(verdict) => {
                return Failure::Fatal(format!(
                    "the certificate of {server} is not trusted ({verdict}); install the system's CA certificates, or \
                     name a private CA with SSL_CERT_FILE"
                ));
            }
            HandshakeFailure::NotTls => return is_not("TLS"),
            HandshakeFailure::Other => {}
        },
        (Error::Protocol(_) | Error::LargeResponseHeader(..), _) => return is_not("HTTP"),
        // ureq has the status only in its text: "proxy server responded 407/407".
        (Error::ConnectProxyFailed(cause), Some(proxy)) => {
            if let Some(status) = cause.rsplit('/').next().and_then(|status| status.parse().ok()) {
                return of_proxy(status, proxy);
            }
        }
        _ => {}
    }
    Failure::Unanswered(format!("no answer from {server}: {}", describe(error)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_location_may_be_relative() {
        let from = "https://a.example:8/b/c/d?q".parse().unwrap();
        for (location, expected) in [
            ("https://e.example/f?u=//g", "https://e.example/f?u=//g"),
            ("//e.example/f", "https://e.example/f"),
            ("/f g?u=http://h", "https://a.example:8/f%20g?u=http://h"),
            ("?r", "https://a.example:8/b/c/d?r"),
            ("./f", "https://a.example:8/b/c/f"),
            ("../f", "https://a.example:8/b/f"),
            ("../../../f", "https://a.example:8/f"),
        ] {
            assert_eq!(resolve(&from, location).unwrap(), expected);
        }
    }

    #[test]
    fn retry_after_has_seconds_or_a_date() {
        let wait = |text| retry_after(text, SystemTime::UNIX_EPOCH).map(|wait| wait.as_secs());
        assert_eq!(["7", "Thu, 01 Jan 1970 00:01:00 GMT", "soon"].map(wait), [Some(7), Some(60), None]);
    }
}
