//! A stand-in for TLC's server, which no test calls. It has ranges and validators, and can be made to fail.

use std::collections::{BTreeMap, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::ops::Deref;
use std::sync::{Arc, Mutex, MutexGuard};

use super::Sandbox;
use super::http::{Request, Server, Stream, response};

pub const LOOKUP: &str = "/misc/taxi_zone_lookup.csv";
pub const SHAPES: &str = "/misc/taxi_zones.zip";

/// The zones have TLC's ids, and names of their own.
pub fn lookup() -> String {
    let boroughs = ["Manhattan", "Queens", "Brooklyn", "Bronx"];
    let zones: String =
        (1..=265).map(|id| format!("{id},{},Zone {id},Yellow Zone\n", boroughs[id % 4])).collect();
    format!("LocationID,Borough,Zone,service_zone\n{zones}")
}

/// A zip archive with nothing in it.
pub fn shapes() -> Vec<u8> {
    [b"PK\x05\x06".as_slice(), &[0; 18]].concat()
}

/// What goes wrong with one request.
#[derive(Clone, Default)]
pub enum Fault {
    #[default]
    None,
    /// This status instead, which may be followed by header lines.
    Status(String),
    /// The connection closes after this much of the body.
    Cut(usize),
    /// It falls silent after this much, until the client hangs up.
    Stall(usize),
    /// The file comes from this offset, whatever range was asked for.
    From(usize),
}

/// How the server behaves.
#[derive(Default)]
pub struct State {
    /// By path. `None` takes a file away.
    pub files: BTreeMap<String, Option<Vec<u8>>>,
    /// The content of any other month.
    pub trips: Vec<u8>,
    /// For the next requests.
    pub faults: VecDeque<Fault>,
    /// The headers that it neither reads nor sends.
    pub ignores: Vec<&'static str>,
}

pub struct Tlc {
    server: Server,
    state: Arc<Mutex<State>>,
}

impl Tlc {
    /// With the zone files, and these bytes for every month.
    pub fn with_trips(trips: Vec<u8>) -> Self {
        let files = [(LOOKUP.into(), Some(lookup().into())), (SHAPES.into(), Some(shapes()))].into();
        let state = Arc::new(Mutex::new(State { files, trips, ..State::default() }));
        let served = Arc::clone(&state);
        Self { server: Server::start(move |request, stream| drop(serve(request, stream, &served))), state }
    }

    /// With synthetic trips, and an empty sandbox that downloads from it.
    pub fn start() -> (Self, Sandbox) {
        let mut sandbox = Sandbox::new();
        sandbox.run("taxi-producer generate --layout yellow-2022 --trips 2000 --output month.parquet");
        let tlc = Self::with_trips(std::fs::read(sandbox.path("month.parquet")).unwrap());
        sandbox.run("rm month.parquet");
        sandbox.tlc_url = tlc.url();
        (tlc, sandbox)
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub fn put(&self, path: &str, content: Option<&[u8]>) {
        self.state().files.insert(path.into(), content.map(Into::into));
    }

    pub fn fail(&self, faults: impl IntoIterator<Item = Fault>) {
        self.state().faults.extend(faults);
    }

    /// Checks that a file of the sandbox has the bytes of a month.
    #[track_caller]
    pub fn assert_downloaded(&self, sandbox: &Sandbox, name: &str) {
        assert!(std::fs::read(sandbox.path(name)).unwrap() == self.state().trips, "{name} differs");
    }
}

impl Deref for Tlc {
    type Target = Server;

    fn deref(&self) -> &Server {
        &self.server
    }
}

fn serve(request: &Request, stream: &mut dyn Stream, state: &Mutex<State>) -> io::Result<()> {
    let (fault, file, ignores) = {
        let mut state = state.lock().unwrap();
        let month = request.path().starts_with("/trip-data/").then(|| state.trips.clone());
        let file = state.files.get(request.path()).cloned().unwrap_or(month);
        (state.faults.pop_front().unwrap_or_default(), file, state.ignores.clone())
    };
    let file = match (&fault, file) {
        (Fault::Status(status), _) => return stream.write_all(response(status, "").as_bytes()),
        (_, None) => {
            return stream.write_all(response("403 Forbidden", "<Error>AccessDenied</Error>").as_bytes());
        }
        (_, Some(file)) => file,
    };
    let mut hasher = DefaultHasher::new();
    file.hash(&mut hasher);
    let tag = format!("\"{:x}\"", hasher.finish());
    let date =
        format!("Mon, 01 Jan 2024 00:{:02}:{:02} GMT", hasher.finish() / 60 % 60, hasher.finish() % 60);
    let read = |name| request.header(name).filter(|_| !ignores.contains(&name));
    let range =
        read("Range").filter(|_| read("If-Range").is_none_or(|wanted| wanted == tag || wanted == date));
    let start = match fault {
        Fault::From(start) => Some(start),
        _ => range.map(|range| range["bytes=".len()..range.len() - 1].parse().unwrap()),
    };
    let (status, body) = match start {
        None => ("200 OK".into(), &file[..]),
        Some(start) if start >= file.len() => ("416 Range Not Satisfiable".into(), &[][..]),
        Some(start) => {
            let range = format!("bytes {start}-{}/{}", file.len() - 1, file.len());
            (format!("206 Partial Content\r\nContent-Range: {range}"), &file[start..])
        }
    };
    let headers = [("ETag", tag), ("Last-Modified", date), ("Content-Length", body.len().to_string())];
    let headers = headers.iter().filter(|(name, _)| !ignores.contains(name));
    let headers: String = headers.map(|(name, value)| format!("{name}: {value}\r\n")).collect();
    stream.write_all(format!("HTTP/1.1 {status}\r\n{headers}Connection: close\r\n\r\n").as_bytes())?;
    match fault {
        Fault::Cut(length) => stream.write_all(&body[..length]),
        Fault::Stall(length) => stream.write_all(&body[..length]).and_then(|()| stream.read_exact(&mut [0])),
        _ => stream.write_all(body),
    }
}
