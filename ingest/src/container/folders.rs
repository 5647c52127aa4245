//! Folders named `key=value`, in which Hive and its successors keep a column that the files leave out.

use std::ffi::OsStr;
use std::path::{Component, Path};

use percent_encoding::percent_decode;

use crate::rejection::{excerpt, to_utf8};

const NULL: &str = "__HIVE_DEFAULT_PARTITION__";

/// A column that has one value for a whole file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Folder {
    pub key: String,
    /// Empty for a null.
    pub value: String,
}

impl Folder {
    pub fn new(key: &str, value: &str) -> Self {
        Self { key: key.into(), value: if value == NULL { "" } else { value }.into() }
    }

    /// A `+` is a plus, and a `%` that begins no escape is itself.
    pub fn parse(name: &OsStr) -> Option<Self> {
        let name = name.as_encoded_bytes();
        let equals = memchr::memchr(b'=', name).filter(|&at| at > 0)?;
        let decode = |part| to_utf8(&percent_decode(part).collect::<Vec<_>>()).into_owned();
        Some(Self::new(&decode(&name[..equals]), &decode(&name[equals + 1..])))
    }

    /// Those in a directory's path as it is spelled, outermost first. Links are not followed.
    pub fn along(directory: &Path) -> Vec<Self> {
        let mut names = Vec::new();
        for component in directory.components() {
            match component {
                Component::Normal(name) => names.push(name),
                Component::ParentDir => drop(names.pop()),
                _ => {}
            }
        }
        names.into_iter().filter_map(Self::parse).collect()
    }

    /// Those above a file.
    pub fn above(file: &Path) -> Vec<Self> {
        file.parent().map(Self::along).unwrap_or_default()
    }

    /// For messages.
    pub fn quoted(&self) -> String {
        excerpt(format!("{}={}", self.key, self.value).as_bytes())
    }
}
