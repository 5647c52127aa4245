//! An HTTP server on loopback. Each connection has one request, and its handler writes the bytes of the response.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use openssl::asn1::Asn1Time;
use openssl::ec::{EcGroup, EcKey};
use openssl::hash::MessageDigest;
use openssl::nid::Nid;
use openssl::pkey::PKey;
use openssl::ssl::{SslAcceptor, SslMethod};
use openssl::x509::extension::SubjectAlternativeName;
use openssl::x509::{X509, X509Name};

use super::free_port;

/// The head of a request.
#[derive(Clone, Debug)]
pub struct Request {
    pub method: String,
    pub target: String,
    /// Every line, the first included.
    pub lines: Vec<String>,
}

impl Request {
    pub fn path(&self) -> &str {
        self.target.split('?').next().unwrap()
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        let mut headers = self.lines.iter().filter_map(|line| line.split_once(": "));
        headers.find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }
}

/// The value of a header that carries `USER:SECRET`.
pub fn basic(login: &str) -> String {
    format!("Basic {}", openssl::base64::encode_block(login.as_bytes()))
}

/// A whole response. The status may be followed by header lines.
pub fn response(status: &str, body: &str) -> String {
    format!("HTTP/1.1 {status}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{body}", body.len())
}

/// A connection, with or without TLS.
pub trait Stream: Read + Write {
    fn socket(&self) -> &TcpStream;
}

impl Stream for TcpStream {
    fn socket(&self) -> &TcpStream {
        self
    }
}

impl Stream for openssl::ssl::SslStream<TcpStream> {
    fn socket(&self) -> &TcpStream {
        self.get_ref()
    }
}

type Handler = dyn Fn(&Request, &mut dyn Stream) + Send + Sync;

struct Shared {
    handler: Box<Handler>,
    tls: Mutex<Option<SslAcceptor>>,
    requests: Mutex<Vec<Request>>,
    is_stopping: AtomicBool,
}

pub struct Server {
    port: u16,
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

impl Server {
    pub fn start(handler: impl Fn(&Request, &mut dyn Stream) + Send + Sync + 'static) -> Self {
        let shared = Shared {
            handler: Box::new(handler),
            tls: None.into(),
            requests: Mutex::default(),
            is_stopping: false.into(),
        };
        let mut server = Self { port: free_port(), shared: Arc::new(shared), thread: None };
        server.restart();
        server
    }

    /// `HOST:PORT`.
    pub fn address(&self) -> String {
        format!("127.0.0.1:{}", self.port)
    }

    pub fn url(&self) -> String {
        let scheme = if self.shared.tls.lock().unwrap().is_some() { "https" } else { "http" };
        format!("{scheme}://{}", self.address())
    }

    /// Speaks TLS from now on, and returns its self-signed certificate as PEM.
    pub fn use_tls(&self) -> String {
        let curve = EcGroup::from_curve_name(Nid::X9_62_PRIME256V1).unwrap();
        let key = PKey::from_ec_key(EcKey::generate(&curve).unwrap()).unwrap();
        let mut name = X509Name::builder().unwrap();
        name.append_entry_by_text("CN", "test").unwrap();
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
        *self.shared.tls.lock().unwrap() = Some(acceptor.build());
        String::from_utf8(certificate.to_pem().unwrap()).unwrap()
    }

    /// Each request so far.
    pub fn heads(&self) -> Vec<Request> {
        self.shared.requests.lock().unwrap().clone()
    }

    /// The path of each request so far.
    pub fn requests(&self) -> Vec<String> {
        self.heads().iter().map(|request| request.path().to_owned()).collect()
    }

    /// Closes its port.
    pub fn stop(&mut self) {
        if let Some(thread) = self.thread.take() {
            self.shared.is_stopping.store(true, Ordering::SeqCst);
            let _ = TcpStream::connect(self.address());
            thread.join().unwrap();
        }
    }

    pub fn restart(&mut self) {
        self.shared.is_stopping.store(false, Ordering::SeqCst);
        let (listener, shared) = (TcpListener::bind(self.address()).unwrap(), Arc::clone(&self.shared));
        self.thread = Some(thread::spawn(move || {
            for stream in
                listener.incoming().flatten().take_while(|_| !shared.is_stopping.load(Ordering::SeqCst))
            {
                let shared = Arc::clone(&shared);
                let tls = shared.tls.lock().unwrap().clone();
                thread::spawn(move || match tls {
                    Some(tls) => tls.accept(stream).ok().and_then(|stream| shared.serve(stream)),
                    None => shared.serve(stream),
                });
            }
        }));
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop();
    }
}

impl Shared {
    fn serve(&self, mut stream: impl Stream) -> Option<()> {
        let lines = BufReader::new(&mut stream).lines().map_while(Result::ok);
        let lines: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
        let mut words = lines.first()?.split(' ').map(str::to_owned);
        let request = Request { method: words.next()?, target: words.next()?, lines: lines.clone() };
        self.requests.lock().unwrap().push(request.clone());
        (self.handler)(&request, &mut stream);
        Some(())
    }
}
