//! The crate's layers use only those below them.

use std::path::Path;

/// From the top down.
const LAYERS: [&str; 13] = [
    "invariants",
    "read",
    "message",
    "container",
    "format",
    "value",
    "sort",
    "blob",
    "options",
    "rejection",
    "error",
    "threads",
    "seeded",
];

fn check(path: &Path, allowed: &[&str]) {
    if path.is_dir() {
        return path.read_dir().unwrap().for_each(|entry| check(&entry.unwrap().path(), allowed));
    }
    for rest in std::fs::read_to_string(path).unwrap().split("crate::").skip(1) {
        let used = rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
        assert!(allowed.contains(&used), "{} uses crate::{used}", path.display());
    }
}

#[test]
fn no_layer_uses_one_above_it() {
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("src").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap();
        if name != "lib" {
            check(&path, &LAYERS[LAYERS.iter().position(|layer| name == *layer).unwrap()..]);
        }
    }
}
