//! A schema registry on loopback, written from the documentation of Confluent's API. It serves the two calls that
//! read a schema, and can be made to fail.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::{self, JoinHandle};

use openssl::asn1::Asn1Time;
use openssl::ec::{EcGroup, EcKey};
use openssl::hash::MessageDigest;
use openssl::nid::Nid;
use openssl::pkey::PKey;
use openssl::ssl::{SslAcceptor, SslMethod};
use openssl::x509::extension::SubjectAlternativeName;
use openssl::x509::{X509, X509Name};
use serde_json::{Value, json};

use super::free_port;

#[derive(Default)]
struct State {
    /// The body for each path.
    answers: BTreeMap<String, Value>,
    authorization: Option<String>,
    tls: Option<SslAcceptor>,
    /// What is sent instead of any answer.
    fault: Option<String>,
    requests: Vec<String>,
    is_stopping: bool,
}

pub struct Registry {
    port: u16,
    state: Arc<Mutex<State>>,
    server: Option<JoinHandle<()>>,
}

impl Registry {
    pub fn start() -> Self {
        let mut registry = Self { port: free_port(), state: Arc::default(), server: None };
        registry.restart();
        registry
    }

    /// `HOST:PORT`.
    pub fn address(&self) -> String {
        format!("127.0.0.1:{}", self.port)
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address())
    }

    /// Registers an Avro schema.
    pub fn add(&self, id: u32, schema: &str) {
        self.answer(&format!("/schemas/ids/{id}"), json!({"schema": schema}));
    }

    pub fn answer(&self, path: &str, body: Value) {
        self.state().answers.insert(path.to_owned(), body);
    }

    /// Answers 401 unless a request has this `USER:SECRET`.
    pub fn require_login(&self, login: &str) {
        self.state().authorization =
            Some(format!("Basic {}", openssl::base64::encode_block(login.as_bytes())));
    }

    /// Speaks TLS from now on, and returns its self-signed certificate as PEM.
    pub fn use_tls(&self) -> String {
        let curve = EcGroup::from_curve_name(Nid::X9_62_PRIME256V1).unwrap();
        let key = PKey::from_ec_key(EcKey::generate(&curve).unwrap()).unwrap();
        let mut name = X509Name::builder().unwrap();
        name.append_entry_by_text("CN", "registry").unwrap();
        let (name, mut certificate) = (name.build(), X509::builder().unwrap());
        certificate.set_version(2).unwrap();
        certificate.set_subject_name(&name).unwrap();
        certificate.set_issuer_name(&name).unwrap();
        certificate.set_pubkey(&key).unwrap();
        certificate.set_not_before(&Asn1Time::from_unix(0).unwrap()).unwrap();
        certificate.set_not_after(&Asn1Time::days_from_now(1).unwrap()).unwrap();
        let host =
            SubjectAlternativeName::new().ip("127.0.0.1").build(&certificate.x509v3_context(None, None));
        certificate.append_extension(host.unwrap()).unwrap();
        certificate.sign(&key, MessageDigest::sha256()).unwrap();
        let certificate = certificate.build();
        let mut acceptor = SslAcceptor::mozilla_intermediate_v5(SslMethod::tls()).unwrap();
        acceptor.set_private_key(&key).unwrap();
        acceptor.set_certificate(&certificate).unwrap();
        self.state().tls = Some(acceptor.build());
        String::from_utf8(certificate.to_pem().unwrap()).unwrap()
    }

    /// Gives every request this status, which may be followed by header lines, and this body.
    pub fn fail_with(&self, status: &str, body: &str) {
        self.state().fault = Some(response(status, body));
    }

    pub fn recover(&self) {
        self.state().fault = None;
    }

    /// The path of each request so far.
    pub fn requests(&self) -> Vec<String> {
        self.state().requests.clone()
    }

    /// Closes its port.
    pub fn stop(&mut self) {
        if let Some(server) = self.server.take() {
            self.state().is_stopping = true;
            let _ = TcpStream::connect(self.address());
            server.join().unwrap();
        }
    }

    pub fn restart(&mut self) {
        self.state().is_stopping = false;
        let (listener, state) = (TcpListener::bind(self.address()).unwrap(), Arc::clone(&self.state));
        self.server = Some(thread::spawn(move || {
            for stream in listener.incoming().flatten().take_while(|_| !state.lock().unwrap().is_stopping) {
                let state = Arc::clone(&state);
                let tls = state.lock().unwrap().tls.clone();
                thread::spawn(move || match tls {
                    Some(tls) => tls.accept(stream).ok().and_then(|stream| serve(stream, &state)),
                    None => serve(stream, &state),
                });
            }
        }));
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }
}

impl Drop for Registry {
    fn drop(&mut self) {
        self.stop();
    }
}

fn serve(mut stream: impl Read + Write, state: &Mutex<State>) -> Option<()> {
    let lines = BufReader::new(&mut stream).lines().map_while(Result::ok);
    let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
    let path = head.first()?.split([' ', '?']).nth(1)?;
    let mut headers = head.iter().filter_map(|line| line.split_once(": "));
    let login = headers.find(|(name, _)| name.eq_ignore_ascii_case("authorization")).map(|(_, value)| value);
    let reply = state.lock().unwrap().reply(path, login);
    stream.write_all(reply.as_bytes()).ok()
}

impl State {
    fn reply(&mut self, path: &str, login: Option<&str>) -> String {
        self.requests.push(path.to_owned());
        let error = |status, code, message| {
            response(status, &json!({"error_code": code, "message": message}).to_string())
        };
        match (&self.fault, self.answers.get(path)) {
            (Some(fault), _) => fault.clone(),
            _ if self.authorization.as_deref().is_some_and(|wanted| login != Some(wanted)) => {
                error("401 Unauthorized", 401, "Unauthorized")
            }
            (_, Some(body)) => response("200 OK", &body.to_string()),
            _ if path.starts_with("/schemas/ids/") => error("404 Not Found", 40403, "Schema not found"),
            _ if path.starts_with("/subjects/") => error("404 Not Found", 40401, "Subject not found"),
            _ => error("404 Not Found", 404, "HTTP 404 Not Found"),
        }
    }
}

fn response(status: &str, body: &str) -> String {
    format!(
        "HTTP/1.1 {status}\r\nContent-Type: application/vnd.schemaregistry.v1+json\r\nContent-Length: {}\r\n\
         Connection: close\r\n\r\n{body}",
        body.len()
    )
}
