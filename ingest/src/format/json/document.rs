//! JSON that holds many trips, cut into rows: arrays, and the layouts of pandas' `to_json` and `to_dict`.

use std::io::{self, BufRead, Read};

use super::scanner::{Items, Scanner};
use crate::format::text::LINE_LIMIT;
use crate::options::COLUMN_LIMIT;
use crate::value::trim;

/// Each row gets a copy of a column's name, so a long one would multiply the text.
const NAME_LIMIT: usize = 128;

/// Whether a text that begins so cannot be read a line at a time.
pub fn begins(text: impl Read) -> io::Result<bool> {
    let (mut text, mut head) = (text.take(64), Vec::new());
    text.read_to_end(&mut head)?;
    let is_array = match trim(&head) {
        [b'[', rest @ ..] if matches!(rest.trim_ascii(), [b'{' | b'[', ..] | [b'"', b'{', ..]) => true,
        [b'{', ..] => false,
        _ => return Ok(false),
    };
    text.set_limit(LINE_LIMIT as u64);
    text.read_to_end(&mut head)?;
    let mut lines = head.trim_ascii_start().split(|byte| matches!(byte, b'\n' | b'\r'));
    let line = lines.next().unwrap_or_default();
    Ok(match line.trim_ascii_end() {
        _ if line.len() > LINE_LIMIT => true,
        // With an array on each line, a broken one is to cost only itself.
        [.., b']'] if is_array && lines.any(|next| next.starts_with(b"[")) => false,
        [.., b'{' | b'['] => true,
        _ => is_array,
    })
}

pub struct Document<O, E> {
    /// Reads the text from a position.
    pub open: O,
    /// Takes each row, as JSON on one line.
    pub emit: E,
}

/// A member of an object, and where its value begins.
struct Member {
    key: Vec<u8>,
    start: u64,
}

impl<R: BufRead, O: Fn(u64) -> R, E: FnMut(&[u8]) -> io::Result<()>> Document<O, E> {
    /// Emits the rows of all the values from `start` on.
    pub fn rows(&mut self, start: u64) -> io::Result<()> {
        let mut scanner = self.scanner(start);
        while let Some(first) = scanner.peek()? {
            match first {
                b'[' if self.begins_with_names(scanner.position())? => {
                    let (mut rows, names) = (enter(&mut scanner)?, scanner.position());
                    rows.next(&mut scanner)?;
                    scanner.skip()?;
                    self.split(names, &mut scanner, rows)?;
                }
                b'[' => self.items(&mut scanner)?,
                b'{' => match self.table(scanner.position())? {
                    Some(end) => scanner = self.scanner(end),
                    None => self.value(&mut scanner, &mut Vec::new())?,
                },
                _ => return Err(scanner.error("neither an array nor an object begins here")),
            }
            scanner.eat(b',')?;
        }
        Ok(())
    }

    /// If the object at `start` is a table, emits its rows and gives its end.
    pub fn table(&mut self, start: u64) -> io::Result<Option<u64>> {
        let (mut scanner, mut members) = (self.scanner(start), Vec::new());
        let Some(mut items) = Items::enter(&mut scanner)? else { return Ok(None) };
        while items.next(&mut scanner)? {
            if !matches!(scanner.peek()?, Some(b'{' | b'[')) {
                return Ok(None);
            }
            // orient="index": a member for each row.
            if members.is_empty()
                && is_label(&items.key)
                && self.has_labels(scanner.position())? == Some(false)
            {
                scanner = self.scanner(start);
                return self.items(&mut scanner).map(|()| Some(scanner.position()));
            }
            if members.len() == COLUMN_LIMIT {
                return Err(too_wide(&scanner));
            }
            members.push(Member { key: items.key.clone(), start: scanner.position() });
            scanner.skip()?;
        }
        let find = |key: &str| members.iter().find(|member| member.key == key.as_bytes());
        match (&members[..], find("\"data\""), find("\"columns\""), find("\"schema\"")) {
            ([], ..) => return Ok(None),
            // orient="split".
            (_, Some(data), Some(columns), _) => {
                let mut scanner = self.scanner(data.start);
                let rows = enter(&mut scanner)?;
                self.split(columns.start, &mut scanner, rows)?;
            }

            // orient="table", or an array under any name.
            ([_, _], Some(rows), _, Some(_)) | ([rows], ..) if self.has_labels(rows.start)?.is_none() => {
                self.items(&mut self.scanner(rows.start))?;
            }
            _ => {
                for member in &members {
                    if self.has_labels(member.start)? == Some(false) {
                        return Ok(None);
                    }
                }
                self.columns(&members)?;
            }
        }
        Ok(Some(scanner.position()))
    }

    /// Whether the object at `start` has the labels of rows for keys, and not names. `None` for an array.
    fn has_labels(&self, start: u64) -> io::Result<Option<bool>> {
        let mut scanner = self.scanner(start);
        let Some(mut items) = Items::enter(&mut scanner)?.filter(|items| !items.is_array()) else {
            return Ok(None);
        };
        Ok(Some(!items.next(&mut scanner)? || is_label(&items.key)))
    }

    /// Whether the array at `start` has a header for its first row: an array of strings, none of which is a number.
    fn begins_with_names(&self, start: u64) -> io::Result<bool> {
        let (mut scanner, mut first) = (self.scanner(start), Vec::new());
        if enter(&mut scanner)?.next(&mut scanner)? {
            scanner.copy(&mut first)?;
        }
        let is_name =
            |name: &String| !name.starts_with(|letter: char| letter.is_ascii_digit() || letter == '{');
        Ok(serde_json::from_slice::<Vec<String>>(&first)
            .is_ok_and(|names| names.len() > 1 && names.iter().all(is_name)))
    }

    fn items(&mut self, scanner: &mut Scanner<R>) -> io::Result<()> {
        let (mut items, mut row) = (enter(scanner)?, Vec::new());
        while items.next(scanner)? {
            self.value(scanner, &mut row)?;
        }
        Ok(())
    }

    fn value(&mut self, scanner: &mut Scanner<R>, row: &mut Vec<u8>) -> io::Result<()> {
        row.clear();
        scanner.copy(row)?;
        (self.emit)(row)
    }

    /// An array of names, and an array of rows that are arrays.
    fn split(&mut self, names_start: u64, scanner: &mut Scanner<R>, mut rows: Items) -> io::Result<()> {
        let (mut header, mut names, mut row) = (self.scanner(names_start), Vec::new(), Vec::new());
        let mut items = enter(&mut header)?;
        while items.next(&mut header)? {
            let mut name = Vec::new();
            header.copy(&mut name)?;
            names.push(name);
            if names.len() > COLUMN_LIMIT {
                return Err(too_wide(&header));
            }
        }
        while rows.next(scanner)? {
            let (mut cells, mut names) = (enter(scanner)?, names.iter());
            loop {
                match (names.next(), cells.next(scanner)?) {
                    (Some(name), true) => push_cell(name, scanner, &mut row)?,
                    (None, false) => break,
                    _ => return Err(scanner.error("a row does not have one value for each column")),
                }
            }
            self.end_row(&mut row)?;
        }
        Ok(())
    }

    /// The default layout: an object or an array for each column. They are read side by side.
    fn columns(&mut self, members: &[Member]) -> io::Result<()> {
        let mut columns = Vec::new();
        for member in members {
            let mut scanner = self.scanner(member.start);
            columns.push((&member.key, enter(&mut scanner)?, scanner));
        }
        let (mut row, mut label) = (Vec::new(), Vec::new());
        loop {
            let mut has_row = None;
            for (name, cells, scanner) in &mut columns {
                let has_cell = cells.next(scanner)?;
                if has_row.is_none() {
                    label.clone_from(&cells.key);
                }
                if *has_row.get_or_insert(has_cell) != has_cell || cells.key != label {
                    return Err(scanner.error("its columns do not have the same rows in the same order"));
                }
                if has_cell {
                    push_cell(name, scanner, &mut row)?;
                }
            }
            if has_row != Some(true) {
                return Ok(());
            }
            self.end_row(&mut row)?;
        }
    }

    fn end_row(&mut self, row: &mut Vec<u8>) -> io::Result<()> {
        row.extend_from_slice(if row.is_empty() { b"{}" } else { b"}" });
        (self.emit)(row)?;
        row.clear();
        Ok(())
    }

    fn scanner(&self, start: u64) -> Scanner<R> {
        Scanner::new((self.open)(start), start)
    }
}

fn enter(scanner: &mut Scanner<impl BufRead>) -> io::Result<Items> {
    Items::enter(scanner)?.ok_or_else(|| scanner.error("an array is missing"))
}

fn too_wide(scanner: &Scanner<impl BufRead>) -> io::Error {
    scanner.error(&format!("it has more than {COLUMN_LIMIT} columns"))
}

/// A data frame's index is numbers, times or ids. The name of a column seldom has a digit.
fn is_label(key: &[u8]) -> bool {
    key.iter().any(u8::is_ascii_digit)
}

fn push_cell(name: &[u8], scanner: &mut Scanner<impl BufRead>, row: &mut Vec<u8>) -> io::Result<()> {
    if name.len() > NAME_LIMIT {
        return Err(
            scanner.error(&format!("the name of this value's column is longer than {NAME_LIMIT} bytes"))
        );
    }
    row.push(if row.is_empty() { b'{' } else { b',' });
    row.extend_from_slice(name);
    row.push(b':');
    scanner.copy(row)
}
