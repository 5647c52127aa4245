//! Writes one run of rows under its header, in any of the answer's formats.

use std::io::{self, Write};

use anyhow::{Context, Result};
use taxi_queries::rows::{Csv, Datum, Encoder, Json, Output};
use taxi_trip::text::printable_json;

use super::aligned::Aligned;
use crate::terminal::{self, PrintableJson};

const BUFFER: usize = 64 << 10;

/// A value of `sql --format`.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum AnswerFormat {
    /// Aligned columns, with NULL spelled out
    Table,
    /// A header, and an empty field for NULL
    Csv,
    /// One object a line
    Json,
}

pub struct Printer {
    layout: Layout,
    unwritten: Vec<u8>,
}

enum Layout {
    Aligned(Aligned),
    Lines(Box<dyn Encoder>),
}

impl Printer {
    pub fn new(output: &Output, format: AnswerFormat) -> Self {
        let (layout, header) = match format {
            AnswerFormat::Table => {
                (Layout::Aligned(Aligned::new(output, terminal::has_colour())), String::new())
            }
            AnswerFormat::Csv => (Layout::Lines(Box::new(Csv::new(output))), Csv::header(output)),
            AnswerFormat::Json => (Layout::Lines(Box::new(PrintableJson(Json::new(output)))), String::new()),
        };
        Self { layout, unwritten: header.into_bytes() }
    }

    pub fn row(&mut self, row: &[Datum<'_>]) -> Result<()> {
        match &mut self.layout {
            Layout::Aligned(table) => table.push(row, &mut self.unwritten),
            Layout::Lines(encoder) => encoder.encode(row, &mut self.unwritten),
        }
        self.lines(&[])
    }

    /// Rows that are in its format already.
    pub fn lines(&mut self, lines: &[u8]) -> Result<()> {
        self.unwritten.extend_from_slice(lines);
        if self.unwritten.len() >= BUFFER { self.write() } else { Ok(()) }
    }

    /// The same for JSON, whose text has yet to be made safe for a terminal.
    pub fn json_lines(&mut self, lines: &[u8]) -> Result<()> {
        for line in String::from_utf8_lossy(lines).lines() {
            self.unwritten.extend(printable_json(line).as_bytes());
            self.unwritten.push(b'\n');
        }
        self.lines(&[])
    }

    /// Writes the rows so far. An aligned header waits for the first of them.
    pub fn flush(&mut self) -> Result<()> {
        match &self.layout {
            Layout::Aligned(table) if table.is_empty() => Ok(()),
            _ => self.finish(),
        }
    }

    /// Writes all that it has, even a header with no rows.
    pub fn finish(&mut self) -> Result<()> {
        if let Layout::Aligned(table) = &mut self.layout {
            table.flush(&mut self.unwritten);
        }
        self.write()
    }

    fn write(&mut self) -> Result<()> {
        let written = print(&self.unwritten);
        self.unwritten.clear();
        written
    }
}

pub fn print(bytes: &[u8]) -> Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(bytes).and_then(|()| out.flush()).context("cannot write the answer to standard output")
}
