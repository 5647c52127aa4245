//! Rows as a table for a person to read.

use taxi_queries::rows::{DataType, Datum, Output};
use taxi_trip::text::printable;
use unicode_width::UnicodeWidthStr;

use crate::terminal::{dim, shorten};

/// Text is not cut to less than this to make room.
const NARROWEST_TEXT: usize = 12;
const NULL: &str = "NULL";

/// A value as it is shown, or `None` for NULL.
type Cell = Option<String>;

pub struct Aligned {
    /// `None` once it has been written.
    header: Option<Vec<Cell>>,
    columns: Vec<Column>,
    unwritten: Vec<Vec<Cell>>,
    colour: bool,
}

/// Text stands on the left. Numbers stand on the right, with their decimal points below each other.
struct Column {
    is_number: bool,
    is_text: bool,
    width: usize,
    /// The longest part of a number before its point, and the longest from there on.
    whole: usize,
    fraction: usize,
}

impl Column {
    fn fit(&mut self, cell: &Cell) {
        if let Some(number) = cell.as_deref().filter(|_| self.is_number) {
            self.whole = self.whole.max(number.len() - fraction(number));
            self.fraction = self.fraction.max(fraction(number));
        }
        self.width = self.width.max(width(cell)).max(self.whole + self.fraction);
    }

    /// The spaces before and after a cell.
    fn padding(&self, cell: &Cell, is_header: bool) -> (usize, usize) {
        let spare = self.width - width(cell);
        let after = match cell {
            _ if !self.is_number => spare,
            Some(number) if !is_header => self.fraction - fraction(number),
            _ => 0,
        };
        (spare - after, after)
    }
}

impl Aligned {
    /// The widths fit the first so many rows. A wider value after those widens its column from there on.
    pub const ROWS_TO_MEASURE: usize = 10_000;

    pub fn new(output: &Output, colour: bool) -> Self {
        let header: Vec<Cell> =
            output.fields.iter().map(|field| Some(printable(&field.name).into())).collect();
        let columns = output.fields.iter().zip(&header).map(|(field, name)| {
            let is_number =
                matches!(field.data_type, DataType::Integer | DataType::Double | DataType::Decimal);
            Column {
                is_number,
                is_text: field.data_type == DataType::Text,
                width: width(name),
                whole: 0,
                fraction: 0,
            }
        });
        Self { columns: columns.collect(), header: Some(header), unwritten: Vec::new(), colour }
    }

    pub fn push(&mut self, row: &[Datum<'_>], out: &mut Vec<u8>) {
        let cell =
            |datum: &Datum<'_>| (*datum != Datum::Null).then(|| printable(&datum.to_string()).into_owned());
        let cells: Vec<Cell> = row.iter().map(cell).collect();
        self.columns.iter_mut().zip(&cells).for_each(|(column, cell)| column.fit(cell));
        self.unwritten.push(cells);
        if self.unwritten.len() >= Self::ROWS_TO_MEASURE {
            self.flush(out);
        }
    }

    /// The length of its longest line.
    pub fn width(&self) -> usize {
        self.columns.iter().map(|column| column.width + 2).sum::<usize>().saturating_sub(2)
    }

    /// Makes the unwritten rows fit, by cutting the widest texts. A part of a number or a time would mislead, so
    /// where that is not enough the last columns are left out. Returns how many.
    pub fn narrow_to(&mut self, room: usize) -> usize {
        let all = self.columns.len();
        let least =
            |column: &Column| if column.is_text { column.width.min(NARROWEST_TEXT) } else { column.width };
        while self.columns.len() > 1
            && self.columns.iter().map(|column| least(column) + 2).sum::<usize>() > room + 2
        {
            self.columns.pop();
        }
        while self.width() > room
            && let Some(widest) = self
                .columns
                .iter_mut()
                .filter(|column| column.width > least(column))
                .max_by_key(|column| column.width)
        {
            widest.width -= 1;
        }
        for row in self.header.iter_mut().chain(&mut self.unwritten) {
            for (cell, column) in row.iter_mut().zip(&self.columns) {
                cell.iter_mut().for_each(|text| *text = shorten(text, column.width).into_owned());
            }
        }
        all - self.columns.len()
    }

    /// Whether there is nothing to measure the columns by yet.
    pub fn is_empty(&self) -> bool {
        self.header.is_some() && self.unwritten.is_empty()
    }

    /// Writes the rows so far, the first of them under the header.
    pub fn flush(&mut self, out: &mut Vec<u8>) {
        if let Some(header) = self.header.take() {
            self.line(&header, true, out);
            let rule: Vec<String> = self.columns.iter().map(|column| "─".repeat(column.width)).collect();
            out.extend(dim(&rule.join("  "), self.colour).bytes().chain([b'\n']));
        }
        for row in std::mem::take(&mut self.unwritten) {
            self.line(&row, false, out);
        }
    }

    fn line(&self, cells: &[Cell], is_header: bool, out: &mut Vec<u8>) {
        // Spaces are written only before text, so that no line ends in them.
        let mut spaces = 0;
        for (cell, column) in cells.iter().zip(&self.columns) {
            let (before, after) = column.padding(cell, is_header);
            spaces += before;
            if cell.as_deref() != Some("") {
                out.resize(out.len() + std::mem::take(&mut spaces), b' ');
            }
            match cell {
                Some(text) => out.extend_from_slice(text.as_bytes()),
                None => out.extend(dim(NULL, self.colour).bytes()),
            }
            spaces += after + 2;
        }
        out.push(b'\n');
    }
}

fn width(cell: &Cell) -> usize {
    cell.as_deref().unwrap_or(NULL).width()
}

fn fraction(number: &str) -> usize {
    number.find('.').map_or(0, |point| number.len() - point)
}

#[cfg(test)]
mod tests {
    use taxi_queries::rows::{Field, OutputKind};

    use super::*;

    #[test]
    fn columns_line_up_whatever_the_text() {
        let fields = [
            Field::new("zone", DataType::Text),
            Field::new("n", DataType::Double),
            Field::new("to", DataType::Text),
        ];
        let (mut table, mut out) =
            (Aligned::new(&Output::new("q", "q", OutputKind::Log, fields), false), Vec::new());
        table.push(&["法拉盛".into(), 7.25.into(), "".into()], &mut out);
        table.push(&["a\x1b\n".into(), Datum::Null, Datum::Null], &mut out);
        table.push(&["e\u{301}".into(), (-12.0).into(), "x".into()], &mut out);
        table.flush(&mut out);
        let lines = [
            "zone            n  to",
            "─────────  ──────  ────",
            "法拉盛       7.25",
            r"a\u{1b}\n    NULL  NULL",
            "e\u{301}          -12.0   x",
        ];
        assert_eq!(String::from_utf8(out).unwrap(), lines.join("\n") + "\n");
    }
}
