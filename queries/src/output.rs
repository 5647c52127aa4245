//! Where records go: a log that grows, or the rows of a table.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Error;

/// One result, as a JSON value for a topic and as a row for a CSV file.
pub trait Record: Serialize {
    /// Appends the row with its LF, or nothing if the record is for the topic only.
    fn write_csv(&self, out: &mut Vec<u8>);
}

/// The records written since it was last cleared.
#[derive(Clone, Debug)]
pub struct Log {
    csv: Vec<u8>,
    rows: u64,
    with_json: bool,
    json: Vec<u8>,
    json_ends: Vec<usize>,
}

impl Log {
    const FULL: usize = 8 << 20;
    /// The rows that a batch may write, for the queries in which one trip can write many.
    pub(crate) const BATCH_ROWS: usize = 1 << 17;

    /// An empty log, which keeps each record's JSON only if asked to.
    pub fn new(with_json: bool) -> Self {
        Self { csv: Vec::new(), rows: 0, with_json, json: Vec::new(), json_ends: Vec::new() }
    }

    /// Appends a record.
    #[inline]
    pub fn push(&mut self, record: &impl Record) {
        let before = self.csv.len();
        record.write_csv(&mut self.csv);
        self.rows += u64::from(self.csv.len() > before);
        if self.with_json {
            write_json(record, &mut self.json);
            self.json_ends.push(self.json.len());
        }
    }

    /// The rows, each ended by LF.
    pub fn csv(&self) -> &[u8] {
        &self.csv
    }

    /// The number of CSV rows.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The JSON value of each record.
    pub fn records(&self) -> impl Iterator<Item = &[u8]> {
        let starts = [0].into_iter().chain(self.json_ends.iter().copied());
        starts.zip(&self.json_ends).map(|(start, &end)| &self.json[start..end])
    }

    /// The size of the CSV and the JSON together.
    pub fn bytes(&self) -> usize {
        self.csv.len() + self.json.len()
    }

    /// Whether there is nothing to write.
    pub fn is_empty(&self) -> bool {
        self.bytes() == 0
    }

    /// Whether it is time to write the log out. A full log still takes records.
    pub fn is_full(&self) -> bool {
        self.bytes() >= Self::FULL
    }

    /// Forgets the records and keeps the memory.
    pub fn clear(&mut self) {
        self.csv.clear();
        self.rows = 0;
        self.json.clear();
        self.json_ends.clear();
    }
}

/// One row of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TableRow {
    /// The key of its record in the topic.
    pub key: String,
    /// The value of that record.
    pub json: Vec<u8>,
    /// The row in the file, with its LF.
    pub csv: Vec<u8>,
}

impl TableRow {
    pub(crate) fn new(key: String, record: &impl Record) -> Self {
        let mut row = Self { key, json: Vec::new(), csv: Vec::new() };
        write_json(record, &mut row.json);
        record.write_csv(&mut row.csv);
        row
    }
}

/// Appends the CSV row of the record whose JSON this is.
pub(crate) fn csv_of<R: Record + DeserializeOwned>(json: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
    serde_json::from_slice::<R>(json).map(|record| record.write_csv(out)).map_err(Error::Record)
}

fn write_json(record: &impl Record, out: &mut Vec<u8>) {
    if let Err(error) = serde_json::to_writer(out, record) {
        unreachable!("a record is plain data with named fields: {error}");
    }
}
