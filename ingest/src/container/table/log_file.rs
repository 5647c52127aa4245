//! What the logs have in common: numbered files, JSON lines, and paths that are URIs.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use serde::de::DeserializeOwned;

/// A line may hold a table's whole schema.
const LINE_LIMIT: u64 = 16 << 20;
pub const RESTORE: &str = "copy the whole table again, or restore it";

/// The names of the files in a log.
pub fn list(root: &Path, log: &str) -> Result<Vec<String>, String> {
    let entries = fs::read_dir(root.join(log)).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let entries = entries.map_err(|error| format!("{log}: {error}"))?;
    let files = entries.into_iter().filter(|entry| entry.path().is_file());
    Ok(files.filter_map(|entry| entry.file_name().into_string().ok()).collect())
}

/// Parses a file of the log, and names it in an error.
pub fn read<T>(
    root: &Path,
    log: &str,
    name: &str,
    parse: impl FnOnce(&mut dyn BufRead) -> Result<T, String>,
) -> Result<T, String> {
    let file = File::open(root.join(log).join(name)).map_err(|error| error.to_string());
    file.and_then(|file| parse(&mut BufReader::new(file))).map_err(|cause| format!("{log}/{name}: {cause}"))
}

/// The values on the lines from the one with this number.
pub fn json_lines<T: DeserializeOwned>(text: &mut dyn BufRead, first: u64) -> Result<Vec<T>, String> {
    let (mut values, mut line) = (Vec::new(), Vec::new());
    for number in first.. {
        line.clear();
        match text.take(LINE_LIMIT + 1).read_until(b'\n', &mut line).map_err(|error| error.to_string())? {
            0 => break,
            length if length as u64 > LINE_LIMIT => {
                let limit = LINE_LIMIT >> 20;
                return Err(format!(
                    "line {number} is longer than the limit of {limit} MiB; {}",
                    super::EXPORT
                ));
            }
            _ if line.trim_ascii().is_empty() => {}
            _ => values.push(serde_json::from_slice(&line).map_err(|error| {
                let cause = error.to_string();
                let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
                format!("line {number} is damaged or cut off ({cause:.200}); {RESTORE}")
            })?),
        }
    }
    Ok(values)
}

/// A number in a file's name.
pub fn number(digits: &str) -> Option<u64> {
    digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| digits.parse().ok())?
}

/// The decoded path of a URI, and whether that is a path on this machine.
pub fn uri_path(uri: &str) -> (PathBuf, bool) {
    let is_scheme =
        |scheme: &str| scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
    let (path, is_local) = match uri.split_once(':') {
        Some((scheme, rest)) if is_scheme(scheme) && rest.starts_with('/') => {
            let (host, path) = match rest.strip_prefix("//") {
                Some(rest) => rest.split_at(rest.find('/').unwrap_or(rest.len())),
                None => ("", rest),
            };
            (path, scheme == "file" && matches!(host, "" | "localhost"))
        }
        _ => (uri, true),
    };
    (OsString::from_vec(percent_decode_str(path).collect()).into(), is_local)
}
