use serde::{Deserialize, Serialize};

use crate::text::write_csv_field;

/// A row or message that could not be read.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rejection {
    /// The file, or `topic/partition`.
    pub file: String,
    /// The 1-based line, the row of a Parquet file or a sheet, or the offset of a message.
    pub line: u64,
    /// What is wrong with it, cut to 4 KiB, because it may quote the row.
    pub reason: String,
    /// The row itself, cut to 4 KiB.
    pub text: String,
}

impl Rejection {
    /// The most bytes of a reason or a text.
    pub const TEXT_LIMIT: usize = 4096;
    /// Begins the reason of a record that was understood and is no trip, such as an update of one.
    pub const NOT_COUNTED: &str = "not counted: ";

    /// Whether most rows cannot be read, leaving aside those that are only [not counted](Self::NOT_COUNTED).
    pub fn are_too_many(rejected: u64, not_counted: u64, rows: u64) -> bool {
        2 * rejected > rows + not_counted
    }

    /// Appends `file,line,reason,text` as one line.
    pub fn write_csv(&self, out: &mut Vec<u8>) {
        write_csv_field(&self.file, out);
        out.push(b',');
        out.extend_from_slice(itoa::Buffer::new().format(self.line).as_bytes());
        for field in [&self.reason, &self.text] {
            out.push(b',');
            write_csv_field(field, out);
        }
        out.push(b'\n');
    }
}
