//! The file of rectangles that hot-zones counts pickups in.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3;

use super::places::is_around_new_york;
use crate::Error;

/// Room for some five million rectangles.
const FILE_LIMIT: u64 = 256 << 20;
const LINE_LIMIT: usize = 1024;

/// The rectangles of a `--zones` file. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Rectangles {
    path: PathBuf,
    /// Sorted by spelling, each spelling once.
    list: Arc<[Rectangle]>,
}

#[derive(Debug)]
pub(crate) struct Rectangle {
    pub spelling: String,
    /// Two opposite corners, each as longitude and latitude.
    pub corners: [[f64; 2]; 2],
    /// How often the file lists it.
    pub copies: u64,
}

impl Rectangles {
    /// Reads one `x1,y1,x2,y2` a line. Blank lines are skipped, and so is a first line of four column names.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let unreadable = |cause: String| Error::RectangleFile { path: path.into(), cause };
        let mut bytes = Vec::new();
        (File::open(path).and_then(|file| file.take(FILE_LIMIT + 1).read_to_end(&mut bytes)))
            .map_err(|error| unreadable(error.to_string()))?;
        if bytes.len() as u64 > FILE_LIMIT {
            return Err(unreadable(format!(
                "a file of rectangles may have {} MiB at most",
                FILE_LIMIT >> 20
            )));
        }
        let text = decode(&bytes).replace("\r\n", "\n");
        let lines = (1..).zip(text.split(['\n', '\r']).map(str::trim)).filter(|(_, text)| !text.is_empty());
        let mut lines = lines.peekable();
        lines.next_if(|(_, text)| is_header(text));

        let mut by_spelling = BTreeMap::new();
        for (line, text) in lines {
            let spelling = text.replace('"', "");
            let corners =
                corners(&spelling).map_err(|cause| Error::Rectangle { path: path.into(), line, cause })?;
            let new = |spelling: &String| Rectangle { spelling: spelling.clone(), corners, copies: 0 };
            by_spelling.entry(spelling).or_insert_with_key(new).copies += 1;
        }
        if by_spelling.is_empty() {
            return Err(unreadable("it holds no rectangle; write one x1,y1,x2,y2 a line".into()));
        }
        Ok(Self { path: path.into(), list: by_spelling.into_values().collect() })
    }

    /// The file that they were read from.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// A warning if the rectangles reach New York only with x and y swapped.
    pub fn hint(&self) -> Option<String> {
        let corners = || self.list.iter().flat_map(|rectangle| rectangle.corners);
        let swapped = corners().any(|[x, y]| is_around_new_york(y, x));
        (swapped && !corners().any(|[x, y]| is_around_new_york(x, y))).then(|| {
            let path = self.path.display();
            format!("the rectangles in {path} are far from New York: latitude and longitude look swapped (x is the longitude)")
        })
    }

    pub(crate) fn list(&self) -> &[Rectangle] {
        &self.list
    }

    /// Equal for files that give the same table, whatever their names, line ends and order.
    pub(crate) fn fingerprint(&self) -> String {
        let mut hash = Xxh3::new();
        for rectangle in self.list() {
            hash.update(format!("{}*{}\n", rectangle.spelling, rectangle.copies).as_bytes());
        }
        format!("rectangles with hash {:016x}", hash.digest())
    }
}

/// UTF-8, or UTF-16 if a byte order mark says so.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8_lossy(rest).into_owned(),
    }
}

fn is_header(line: &str) -> bool {
    let is_name = |field: &str| {
        let name = field.trim_matches([' ', '"']);
        name.starts_with(char::is_alphabetic) && name.parse::<f64>().is_err()
    };
    line.split(',').count() == 4 && line.split(',').all(is_name)
}

fn corners(spelling: &str) -> Result<[[f64; 2]; 2], String> {
    if spelling.len() > LINE_LIMIT {
        return Err(format!("a line of more than {LINE_LIMIT} bytes is not a rectangle"));
    }
    let number = |field: &str| {
        let degrees = field.trim_matches(' ').parse().ok().filter(|degrees: &f64| degrees.is_finite());
        degrees.ok_or_else(|| format!("{field:?} is not a number, in the rectangle {spelling:?}"))
    };
    match spelling.split(',').collect::<Vec<_>>()[..] {
        [x1, y1, x2, y2] => Ok([[number(x1)?, number(y1)?], [number(x2)?, number(y2)?]]),
        _ => Err(format!("{spelling:?} is not a rectangle: that takes four numbers, x1,y1,x2,y2")),
    }
}
