//! The general way to split a row into cells: RFC 4180, except that a stray quote costs only its own line.
//!
//! With the `csv` crate, such a quote would swallow the rows after it.

use taxi_trip::Column;

use super::lines::{self, LINE_LIMIT};
use crate::format::column_map::{ColumnMap, Found, Mismatch};
use crate::options::ReadOptions;
use crate::rejection::to_utf8;
use crate::value::{Slot, Text, looks_like_time, trim};

/// The most lines that quoted line breaks may spread a row over.
const LINES_IN_A_ROW: u64 = 100;

/// The cells of a row, without their quotes.
#[derive(Debug, Default)]
pub struct CsvRecord {
    text: Vec<u8>,
    ends: Vec<usize>,
}

impl CsvRecord {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn cells(&self) -> impl DoubleEndedIterator<Item = &[u8]> + ExactSizeIterator + Clone {
        (0..self.len()).map(|position| self.text(position).bytes())
    }

    /// Replaces its cells.
    pub fn fill(&mut self, cells: impl Iterator<Item = impl AsRef<str>>) {
        self.text.clear();
        self.ends.clear();
        for cell in cells {
            self.text.extend_from_slice(cell.as_ref().as_bytes());
            self.ends.push(self.text.len());
        }
    }

    /// The cells as the names of a header.
    pub fn names(&self) -> Vec<String> {
        self.cells().map(|cell| to_utf8(trim(cell)).into_owned()).collect()
    }

    /// Whether it may be a header: it has several cells, and none begins as a number or a time does.
    pub fn has_only_words(&self) -> bool {
        self.len() > 1 && !self.cells().any(|cell| trim(cell).first().is_some_and(u8::is_ascii_digit))
    }

    /// Its columns, if it has no header.
    pub fn shape(&self, options: &ReadOptions) -> Result<Found, Mismatch> {
        ColumnMap::without_header(&self.cells().collect::<Vec<_>>(), options)
    }

    /// Whether it begins with a cell that its header of so many `names` lacks, as R's `write.table` has it.
    pub fn has_row_name(&self, header: &ColumnMap, names: usize, options: &ReadOptions) -> bool {
        let has_times = |before: usize| {
            let mut times = Column::TIMES.iter().filter_map(|time| header.position(Slot::Of(time)));
            times
                .all(|at| looks_like_time(trim(self.text(before + at).bytes()), options.date_format.as_ref()))
        };
        self.len() == names + 1 && has_times(1) && !has_times(0)
    }

    /// The number of cells up to the last that is not empty.
    pub fn filled_len(&self) -> usize {
        self.cells().rposition(|cell| !trim(cell).is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether the cells from this one on are all empty.
    pub fn is_empty_from(&self, position: usize) -> bool {
        self.cells().skip(position).all(|cell| trim(cell).is_empty())
    }

    #[inline(always)]
    pub fn text(&self, position: usize) -> Text<'_> {
        let start = position.checked_sub(1).map_or(0, |before| self.ends[before]);
        Text::new(&self.text[start..], self.ends[position] - start)
    }
}

/// How much text a row takes up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RowExtent {
    /// Where it ends, before its line break.
    pub end: usize,
    /// Where the next row starts.
    pub next: usize,
    pub lines: u64,
    /// A quote does not close properly. The row is then just its first line, and has no cells.
    pub malformed: bool,
    /// The quote was still open when the text ran out, so more text might mend the row.
    pub wants_more: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct CsvSplitter {
    pub separator: u8,
    /// How many cells a row has. Quotes around a line break and a whole row's separators are two stray ones.
    pub width: usize,
}

impl CsvSplitter {
    /// For text whose width is not known yet.
    pub fn new(separator: u8) -> Self {
        Self { separator, width: usize::MAX }
    }

    /// Splits the first row of the text.
    pub fn split(self, text: &[u8], record: &mut CsvRecord) -> RowExtent {
        record.text.clear();
        record.ends.clear();
        let (mut at, mut lines) = (0, 1);
        loop {
            let opening = skip_spaces(text, at);
            if text.get(opening) == Some(&b'"') {
                match self.unquote(text, opening + 1, &mut lines, &mut record.text) {
                    Ok(after) => at = after,
                    Err(wants_more) => {
                        record.ends.clear();
                        let end = lines::end(text, 0);
                        return RowExtent {
                            end,
                            next: lines::next(text, end),
                            lines: 1,
                            malformed: true,
                            wants_more,
                        };
                    }
                }
            } else {
                let length = text[at..].iter().take_while(|&&byte| !self.ends_cell(byte)).count();
                record.text.extend_from_slice(&text[at..at + length]);
                at += length;
            }
            record.ends.push(record.text.len());
            if text.get(at) != Some(&self.separator) {
                // Room for the last cell to load as a word.
                record.text.extend_from_slice(&[0; 8]);
                return RowExtent {
                    end: at,
                    next: lines::next(text, at),
                    lines,
                    malformed: false,
                    wants_more: false,
                };
            }
            at += 1;
        }
    }

    fn ends_cell(self, byte: u8) -> bool {
        byte == self.separator || byte == b'\n' || byte == b'\r'
    }

    /// Copies a quoted cell and finds its end. An error says whether the text ran out first.
    fn unquote(self, text: &[u8], mut at: usize, lines: &mut u64, out: &mut Vec<u8>) -> Result<usize, bool> {
        let (start, first_line) = (at, *lines);
        loop {
            let length = text[at..].iter().take_while(|byte| !b"\"\n\r".contains(byte)).count();
            out.extend_from_slice(&text[at..at + length]);
            at += length;
            match text[at..] {
                _ if at > LINE_LIMIT || *lines > LINES_IN_A_ROW => return Err(false),
                [] => return Err(true),
                [b'"', b'"', ..] => {
                    out.push(b'"');
                    at += 2;
                }
                [b'"', ..] => break,
                _ => {
                    out.push(b'\n');
                    *lines += 1;
                    at = lines::next(text, at);
                }
            }
        }
        let swallows_a_row = *lines > first_line
            && memchr::memchr_iter(self.separator, &text[start..at]).count() + 1 >= self.width;
        let after = skip_spaces(text, at + 1);
        let closes = text.get(after).is_none_or(|&byte| self.ends_cell(byte));
        if closes && !swallows_a_row { Ok(after) } else { Err(false) }
    }
}

fn skip_spaces(text: &[u8], at: usize) -> usize {
    at + text[at..].iter().take_while(|&&byte| byte == b' ').count()
}
