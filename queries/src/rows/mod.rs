//! Typed rows: what queries emit, and what every sink takes.
//!
//! A row is a flat list of [`Datum`]s, one for each of its [`Output`]'s leaves. An [`Encoder`] turns it into bytes.

mod csv;
mod csv_reader;
mod datum;
mod json;
mod log;
mod omitted;
mod order;
mod output;
mod table;

pub use csv::Csv;
pub use csv_reader::CsvReader;
pub use datum::{Datum, Row};
pub use json::Json;
pub use log::{Encoded, Log};
pub use order::SortField;
pub use output::{CsvStyle, DataType, Field, Layout, Leaf, Output, OutputKind};
pub use table::{Table, TableChanges};

/// Writes the rows of one output in one format.
pub trait Encoder: Send {
    /// Appends a row as one line, with its LF.
    fn encode(&mut self, row: &[Datum<'_>], out: &mut Vec<u8>);
}

/// A form in which rows are committed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// A line of a CSV file.
    Csv,
    /// A line of a JSON Lines file.
    JsonLines,
    /// The value of a record in the output's topic.
    Record,
    /// A line with the numbers that CSV omits, such as the counts of top routes.
    Omitted,
}

impl Format {
    const ALL: [Self; 4] = [Self::Csv, Self::JsonLines, Self::Record, Self::Omitted];

    /// An encoder for this output's rows.
    pub fn encoder(self, output: &Output) -> Box<dyn Encoder> {
        match self {
            Self::Csv => Box::new(Csv::new(output)),
            Self::JsonLines | Self::Record => Box::new(Json::new(output)),
            Self::Omitted => Box::new(omitted::Omitted::new(output)),
        }
    }
}
