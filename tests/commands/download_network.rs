//! `download` and what lies between it and the files: busy servers, redirects, TLS and proxies.

use std::io;
use std::net::{Shutdown, TcpStream};
use std::thread;

use crate::download::{DOWNLOAD, MARCH, MARCH_PATH, listing};
use crate::support::http::{Server, basic, response};
use crate::support::tlc::Fault;
use crate::support::{Tlc, assert_has};

/// Nothing can listen there.
const DEAD: &str = "http://127.0.0.1:0";

fn status(text: &str) -> Fault {
    Fault::Status(text.into())
}

/// A proxy for `me:a/b@c`, which leads to this server whatever host is asked for.
fn proxy_to(tlc: &Tlc) -> Server {
    let address = tlc.address();
    Server::start(move |request, client| {
        let mut relay = || {
            if request.header("Proxy-Authorization") != Some(&basic("me:a/b@c")) {
                return client.write_all(response("407 Proxy Authentication Required", "").as_bytes());
            }
            let mut server = TcpStream::connect(&address)?;
            if request.method == "CONNECT" {
                client.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
            } else {
                let origin = format!("http://{}", request.header("Host").unwrap());
                let head = request.lines.join("\r\n").replacen(&origin, "", 1) + "\r\n\r\n";
                io::Write::write_all(&mut server, head.as_bytes())?;
            }
            let (mut from_client, mut to_server) = (client.socket().try_clone()?, server.try_clone()?);
            thread::spawn(move || io::copy(&mut from_client, &mut to_server));
            io::copy(&mut server, client)?;
            client.socket().shutdown(Shutdown::Write)
        };
        let _ = relay();
    })
}

fn with_login(proxy: &Server) -> String {
    proxy.url().replace("://", "://me:a%2Fb@c@")
}

#[test]
fn a_busy_server_is_given_the_time_that_it_asks_for_within_limits() {
    let (tlc, sandbox) = Tlc::start();
    tlc.fail(vec![status("500 Oops\r\nRetry-After: 0"); 6]);
    let said = sandbox.exits(1, "taxi-producer download yellow 2024-03..2024-04");
    assert_has(&said, &["HTTP 500, in 6 tries; try again later"]);
    tlc.fail([status("429 Slow Down\r\nRetry-After: 3600")]);
    assert_has(&sandbox.exits(1, DOWNLOAD), &["asks for a wait of 60 minutes"]);
    tlc.fail([status("400 Bad Request")]);
    assert_has(&sandbox.exits(1, DOWNLOAD), &["HTTP 400; check TAXI_TLC_URL"]);
    assert_eq!((tlc.requests().len(), listing(&sandbox).len()), (8, 0));

    tlc.fail([status("503 Busy"), status("502 Bad Gateway"), status("429 Slow Down\r\nRetry-After: 1")]);
    let said = sandbox.run(DOWNLOAD);
    assert_has(
        &said,
        &["503; trying again in 0.5 s", "502; trying again in 1 s", "429; trying again in 1 s"],
    );
    tlc.assert_downloaded(&sandbox, MARCH);
}

#[test]
fn a_server_that_is_not_there_ends_a_range_at_its_first_month() {
    let (_tlc, sandbox) = Tlc::start();
    let said =
        sandbox.exits(1, &format!("TAXI_TLC_URL={DEAD} taxi-producer download yellow 2023-01..2023-12"));
    assert_has(&said, &["no answer from 127.0.0.1:0", "https_proxy", "TAXI_TLC_URL"]);
    assert_eq!((said.matches("trying again").count(), listing(&sandbox).len()), (2, 0));
}

#[test]
fn a_redirect_keeps_the_range_and_gives_no_other_server_the_credentials() {
    let (tlc, mut sandbox) = Tlc::start();
    let elsewhere = tlc.url();
    let mirror = Server::start(move |request, stream| {
        let location = match request.path().strip_prefix("/base") {
            Some(path) => path.to_owned(),
            None if request.path().starts_with("/loop") => request.target.clone(),
            None => format!("{elsewhere}{}", request.path()),
        };
        let _ = stream.write_all(response(&format!("302 Found\r\nLocation: {location}"), "moved").as_bytes());
    });
    sandbox.tlc_url = format!("http://me:secret@{}/base/", mirror.address());
    tlc.fail([Fault::Cut(5000)]);
    let said = sandbox.run(&format!("RUST_LOG=trace {DOWNLOAD}"));
    assert!(!said.contains("secret") && !said.contains(&basic("me:secret")[6..]), "{said}");
    tlc.assert_downloaded(&sandbox, MARCH);
    assert_eq!(tlc.heads()[1].header("Range"), Some("bytes=5000-"));
    assert!(
        mirror.heads().iter().all(|request| request.header("Authorization") == Some(&basic("me:secret")))
    );
    assert!(tlc.heads().iter().all(|request| request.header("Authorization").is_none()));

    sandbox.tlc_url = format!("{}/loop", mirror.url());
    assert_has(&sandbox.exits(1, &format!("{DOWNLOAD} --dir other")), &["redirects more than 10 times"]);
}

#[test]
fn https_needs_a_trusted_certificate_and_stays_https() {
    let (tlc, mut sandbox) = Tlc::start();
    let (plain, certificate) = (tlc.url(), tlc.use_tls());
    sandbox.write("ca.pem", &certificate);
    sandbox.tlc_url = tlc.url();
    let said = sandbox.exits(1, DOWNLOAD);
    assert!(
        said.contains("is not trusted") && said.contains("SSL_CERT_FILE") && !said.contains("again"),
        "{said}"
    );
    let other_name = tlc.url().replace("127.0.0.1", "localhost");
    let said = sandbox.exits(1, &format!("TAXI_TLC_URL={other_name} SSL_CERT_FILE=ca.pem {DOWNLOAD}"));
    assert_has(&said, &["hostname mismatch"]);

    tlc.fail([status(&format!("301 Moved\r\nLocation: {plain}{MARCH_PATH}")), Fault::Cut(5000)]);
    assert_has(&sandbox.exits(1, &format!("SSL_CERT_FILE=ca.pem {DOWNLOAD}")), &["which is not https"]);
    assert_has(&sandbox.run(&format!("SSL_CERT_FILE=ca.pem {DOWNLOAD}")), &["going on after"]);
    tlc.assert_downloaded(&sandbox, MARCH);

    let hash = openssl::x509::X509::from_pem(certificate.as_bytes()).unwrap().subject_name_hash();
    sandbox.run(&format!("mkdir cas; mv ca.pem cas/{hash:08x}.0; SSL_CERT_DIR=cas {DOWNLOAD} --dir other"));
}

#[test]
fn a_proxy_gets_the_whole_url_for_http_and_a_tunnel_for_https() {
    let (tlc, mut sandbox) = Tlc::start();
    let proxy = proxy_to(&tlc);
    sandbox.tlc_url = format!("{DEAD}/");
    sandbox.run(&format!("http_proxy={} https_proxy={DEAD} {DOWNLOAD}", with_login(&proxy)));
    tlc.assert_downloaded(&sandbox, MARCH);
    assert_eq!(proxy.heads()[0].lines[0], format!("GET {DEAD}{MARCH_PATH} HTTP/1.1"));

    sandbox.write("ca.pem", &tlc.use_tls());
    sandbox.tlc_url = "https://127.0.0.1:0".into();
    let settings = format!("SSL_CERT_FILE=ca.pem https_proxy={} http_proxy={DEAD}", with_login(&proxy));
    sandbox.run(&format!("{settings} {DOWNLOAD} --dir tunnel"));
    tlc.assert_downloaded(&sandbox, &format!("tunnel/{MARCH}"));
    assert_eq!(proxy.heads().pop().unwrap().lines[0], "CONNECT 127.0.0.1:0 HTTP/1.1");
    assert_eq!(tlc.heads().pop().unwrap().header("Proxy-Authorization"), None);
}

#[test]
fn the_variables_choose_a_proxy_as_for_curl() {
    let (tlc, sandbox) = Tlc::start();
    let proxy = proxy_to(&tlc);
    let good = with_login(&proxy);
    for (settings, is_proxied) in [
        (format!("HTTP_PROXY={good}"), true),
        (format!("http_proxy={} HTTP_PROXY={DEAD} all_proxy={DEAD}", &good["http://".len()..]), true),
        (format!("http_proxy= ALL_PROXY={good} no_proxy=0.0.1"), true),
        (format!("https_proxy={good}"), false),
        (format!("all_proxy={good} no_proxy='a.example, 127.0.0.1'"), false),
        (format!("http_proxy={good} NO_PROXY=127.0.0.0/8"), false),
    ] {
        let before = proxy.requests().len();
        sandbox.run(&format!("rm -f {MARCH}; {settings} {DOWNLOAD}"));
        assert_eq!(proxy.requests().len() > before, is_proxied, "{settings}");
    }
}

#[test]
fn trouble_with_a_proxy_names_its_variable_and_never_its_credentials() {
    let (tlc, sandbox) = Tlc::start();
    let proxy = proxy_to(&tlc);
    let (wrong, secure) =
        (format!("http://me:secret@{}", proxy.address()), "TAXI_TLC_URL=https://127.0.0.1:0");
    for (settings, expected) in [
        (format!("http_proxy={wrong}"), "(http_proxy) answers HTTP 407; give it the right credentials"),
        (format!("{secure} HTTPS_PROXY={wrong}"), "(HTTPS_PROXY) answers HTTP 407"),
        (
            "all_proxy=socks5h://me:secret@127.0.0.1:0".into(),
            "through the proxy socks5h://127.0.0.1:0 (all_proxy)",
        ),
        ("http_proxy=ftp://me:secret@127.0.0.1:0".into(), "http_proxy must have the form"),
        ("http_proxy=http://me:secret".into(), "http_proxy must have the form"),
    ] {
        let said = sandbox.exits(1, &format!("RUST_LOG=trace {settings} {DOWNLOAD}"));
        assert!(said.contains(expected) && !said.contains("secret"), "{said}");
    }
    assert_eq!(tlc.requests(), [""; 0]);
}
