//! What tells two files with the same bytes apart.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::folders::Folder;

/// A file as a table's log lists it. States and topics store this.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TableFile {
    /// A Delta table's id, which moves with it. A Spark file sink's is empty.
    pub id: String,
    /// Its path within the table.
    pub path: String,
}

/// The table and the partition that an input is in.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    /// `None` for a file that no log lists.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub table: Option<TableFile>,
    /// The folders that give its trips a column, as its name spells them. A stored name has them too, so they need
    /// no place of their own, and the files of every release compare alike.
    #[serde(skip)]
    folders: Vec<Folder>,
}

impl Origin {
    /// `used` are the folders that give the file with this name a column.
    pub(super) fn new(name: &str, table: Option<TableFile>, used: &[Folder]) -> Self {
        let mut folders = Folder::above(Path::new(name));
        folders.retain(|folder| used.iter().any(|used| used.key == folder.key));
        Self { table, folders }
    }

    /// Whether this input has trips of its own, even if its bytes are those of the file with that name and origin.
    pub fn differs_from(&self, name: &str, other: &Self) -> bool {
        let is_other_file =
            |(own, other): (&TableFile, &TableFile)| own.id == other.id && own.path != other.path;
        let is_other_partition = |own: &Folder| {
            let mut others = Folder::above(Path::new(name));
            others.retain(|other| other.key.eq_ignore_ascii_case(&own.key));
            !others.is_empty() && others.iter().all(|other| other.value != own.value)
        };
        self.table.as_ref().zip(other.table.as_ref()).is_some_and(is_other_file)
            || self.folders.iter().any(is_other_partition)
    }
}
