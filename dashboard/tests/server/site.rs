//! A dashboard over a temporary directory, and just enough of an HTTP client.

use std::fs;
use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::path::PathBuf;

use serde_json::{Value, json};
use taxi_dashboard::{Dashboard, QueryView, Snapshot, parse_listen};
use taxi_trip::ZoneNames;
use tempfile::TempDir;

pub struct Site {
    pub dashboard: Dashboard,
    pub dir: TempDir,
}

pub struct Reply {
    pub status: u16,
    pub head: String,
    pub body: String,
}

pub fn any_port() -> SocketAddr {
    parse_listen("0").unwrap()
}

pub fn dir_with(files: &[(&str, &str)]) -> TempDir {
    // Not in the system's directory, since the dashboard looks for zone files in the parent.
    let dir = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    for (name, text) in files {
        fs::write(dir.path().join(name), text).unwrap();
    }
    dir
}

pub fn snapshot_with(name: &str, snapshot: Value) -> Snapshot {
    Snapshot {
        queries: vec![QueryView { name: name.into(), snapshot, ..QueryView::default() }],
        ..Snapshot::default()
    }
}

/// A snapshot of one query with these fields and types, as its saved JSON spells them.
pub fn declaring(name: &str, stem: &str, kind: Value, fields: &[(&str, &str)]) -> Snapshot {
    let field = |(name, data_type): &(&str, &str)| json!({"name": name, "data_type": data_type, "csv_name": name, "csv_style": "plain"});
    let fields: Value = fields.iter().map(field).collect();
    let output = json!({"name": name, "file_stem": stem, "kind": kind, "fields": fields});
    let query = json!({"name": name, "file": format!("{stem}.csv"), "output": output, "rows": 70_000});
    serde_json::from_value(json!({"queries": [query]})).unwrap()
}

impl Site {
    pub fn live(files: &[(&str, &str)]) -> Self {
        Self::live_with_names(files, None)
    }

    pub fn live_with_names(files: &[(&str, &str)], names: Option<ZoneNames>) -> Self {
        let dir = dir_with(files);
        Self::new(Dashboard::live(any_port(), dir.path(), names).unwrap(), dir)
    }

    pub fn view(files: &[(&str, &str)]) -> Self {
        let dir = dir_with(files);
        Self::new(Dashboard::view(any_port(), dir.path(), None).unwrap(), dir)
    }

    fn new(dashboard: Dashboard, dir: TempDir) -> Self {
        Self { dashboard: dashboard.with_zone_cache(&dir.path().join("cache")), dir }
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.dir.path().join(file)
    }

    pub fn send(&self, method: &str, path: &str, host: &str) -> TcpStream {
        let mut stream = TcpStream::connect(("127.0.0.1", self.dashboard.address().port())).unwrap();
        let request = format!("{method} {path} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\n\r\n");
        stream.write_all(request.as_bytes()).unwrap();
        stream
    }

    pub fn request(&self, method: &str, path: &str, host: &str) -> Reply {
        let mut text = String::new();
        self.send(method, path, host).read_to_string(&mut text).unwrap();
        let (head, body) = text.split_once("\r\n\r\n").unwrap();
        Reply { status: head[9..12].parse().unwrap(), head: head.into(), body: body.into() }
    }

    pub fn get(&self, path: &str) -> Reply {
        self.request("GET", path, "localhost")
    }

    pub fn api(&self, name: &str) -> Value {
        let reply = self.get(&format!("/api/{name}"));
        assert_eq!(reply.status, 200, "{}", reply.body);
        serde_json::from_str(&reply.body).unwrap()
    }
}
