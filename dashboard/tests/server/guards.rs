use std::fs;
use std::path::Path;

use taxi_dashboard::{Dashboard, Listen, parse_listen};

use crate::site::{Site, dir_with};

#[test]
fn loopback_answers_only_to_its_own_names() {
    let site = Site::live(&[]);
    for host in ["localhost", "LOCALHOST:8080", "127.0.0.1:1", "[::1]:8080"] {
        assert_eq!(site.request("GET", "/api/status", host).status, 200, "{host}");
    }
    for host in ["example.test", "localhost.example.test:8080", "127.0.0.1.example.test", "192.0.2.1", ""] {
        assert_eq!(site.request("GET", "/api/status", host).status, 403, "{host}");
    }
}

#[test]
fn allowed_hosts_turn_the_check_on_wherever_it_listens() {
    let site = |allowed: &[&str]| {
        let allowed_hosts = allowed.iter().map(|host| host.to_string()).collect();
        let (listen, dir) =
            (Listen { address: parse_listen("0.0.0.0:0").unwrap(), allowed_hosts }, dir_with(&[]));
        Site { dashboard: Dashboard::live(listen, dir.path(), None).unwrap(), dir }
    };
    let (open, guarded) = (site(&[]), site(&["processor"]));
    for (host, status) in [("127.0.0.1:8080", 200), ("Processor:8080", 200), ("example.test", 403), ("", 403)]
    {
        assert_eq!(guarded.request("GET", "/metrics", host).status, status, "{host}");
        assert_eq!(open.request("GET", "/metrics", host).status, 200, "{host}");
    }
    assert_eq!(open.dashboard.url(), format!("http://127.0.0.1:{}/", open.dashboard.address().port()));
}

#[test]
fn nothing_but_reading_is_allowed() {
    let site = Site::live(&[("late.csv", "")]);
    for method in ["POST", "PUT", "DELETE"] {
        assert_eq!(site.request(method, "/download/late.csv", "localhost").status, 405);
    }
    assert_eq!(site.request("HEAD", "/healthz", "localhost").status, 200);
}

#[test]
fn every_reply_carries_the_policy() {
    let site = Site::live(&[]);
    for path in ["/", "/api/status", "/missing"] {
        let head = site.get(path).head;
        assert!(
            head.contains("content-security-policy: default-src 'none';") && !head.contains("unsafe"),
            "{path}"
        );
        assert!(head.contains("x-content-type-options: nosniff"), "{path}");
    }
}

#[test]
fn every_asset_is_in_the_binary() {
    let site = Site::live(&[]);
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("assets");
    let mut pending = vec![root.clone()];
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
            continue;
        }
        let url = match path.strip_prefix(&root).unwrap().to_str().unwrap() {
            "index.html" => "/".into(),
            name => format!("/assets/{name}"),
        };
        assert!(site.get(&url).body == fs::read_to_string(&path).unwrap(), "{url} is not embedded");
    }
}
