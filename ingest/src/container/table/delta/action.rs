//! The parts of a Delta log's actions that say which rows a table has.

use std::collections::BTreeMap;
use std::io::BufRead;

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::container::table::log_file::{self, RESTORE};

pub type StringMap = BTreeMap<String, Option<String>>;

/// A line of a commit, or a row of a checkpoint. The protocol has readers ignore what they do not know.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Action {
    pub add: Option<File>,
    pub remove: Option<File>,
    pub sidecar: Option<File>,
    pub meta_data: Option<Box<Metadata>>,
    pub protocol: Option<Protocol>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct File {
    /// A URI.
    pub path: String,
    pub partition_values: Option<StringMap>,
    pub deletion_vector: Option<IgnoredAny>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Metadata {
    pub id: String,
    pub partition_columns: Option<Vec<String>>,
    pub configuration: Option<StringMap>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Protocol {
    pub min_reader_version: u32,
    pub reader_features: Option<Vec<String>>,
}

impl Action {
    pub fn parse_all(text: &mut dyn BufRead) -> Result<Vec<Self>, String> {
        let actions = log_file::json_lines(text, 1)?;
        if actions.is_empty() { Err(format!("it is empty; {RESTORE}")) } else { Ok(actions) }
    }
}
