//! Shows a table again whenever it has changed: in place on a terminal, and after an empty line elsewhere.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use anyhow::Result;
use taxi_cli::{counted, messages_written};
use taxi_queries::rows::Table;
use terminal_size::{Height, terminal_size};

use super::aligned::Aligned;
use super::printer::{AnswerFormat, Printer, print};
use crate::terminal;

const REDRAW_EVERY: Duration = Duration::from_millis(200);
const REPRINT_EVERY: Duration = Duration::from_secs(1);
/// Nobody wants every stage of catching up in a pipe.
const REPRINT_WHILE_BEHIND: Duration = Duration::from_secs(10);
/// It rests this many times as long as it took to show, so that a large table does not hold up the stream.
const REST: u32 = 10;
/// The header, its rule, the count of the other rows, and the cursor.
const OTHER_LINES: usize = 4;

pub struct LiveTable {
    format: AnswerFormat,
    redraws: bool,
    shown: Instant,
    rest: Duration,
    /// The lines that it took last time, and how many messages had been written by then.
    last: Option<(usize, u64)>,
    is_stale: bool,
}

impl LiveTable {
    pub fn new(format: AnswerFormat) -> Self {
        let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        let redraws = format == AnswerFormat::Table && io::stdout().is_terminal() && !is_dumb;
        Self { format, redraws, shown: Instant::now(), rest: Duration::ZERO, last: None, is_stale: true }
    }

    pub fn is_due(&self, is_caught_up: bool) -> bool {
        let interval = match (self.redraws, is_caught_up) {
            (true, _) => REDRAW_EVERY,
            (false, true) if self.last.is_none() => Duration::ZERO,
            (false, true) => REPRINT_EVERY,
            (false, false) => REPRINT_WHILE_BEHIND,
        };
        self.shown.elapsed() >= interval.max(self.rest)
    }

    pub fn note_change(&mut self) {
        self.is_stale = true;
    }

    /// Shows the table if it has changed. A terminal gets the rows that fit it.
    pub fn show(&mut self, table: &Table) -> Result<()> {
        let started = Instant::now();
        if std::mem::take(&mut self.is_stale) {
            let lines = if self.redraws { self.redraw(table)? } else { self.reprint(table).map(|()| 0)? };
            self.last = Some((lines, messages_written()));
        }
        (self.shown, self.rest) = (Instant::now(), started.elapsed() * REST);
        Ok(())
    }

    /// Leaves the whole table as the last thing printed.
    pub fn finish(&mut self, table: &Table) -> Result<()> {
        if self.redraws {
            print(self.erasure().as_bytes())?;
            (self.last, self.is_stale) = (None, true);
        }
        if self.is_stale { self.reprint(table) } else { Ok(()) }
    }

    fn reprint(&self, table: &Table) -> Result<()> {
        print(if self.last.is_some() { b"\n" } else { b"" })?;
        let mut printer = Printer::new(table.output(), self.format);
        table.rows().into_iter().try_for_each(|row| printer.row(row))?;
        printer.finish()
    }

    /// Returns how many lines it has taken. Long ones are cut, so that each is one line of the screen.
    fn redraw(&self, table: &Table) -> Result<usize> {
        let height = terminal_size().map_or(24, |(_, Height(height))| height.into());
        let (rows, mut out) = (table.rows(), (self.erasure() + "\x1b[?7l").into_bytes());
        let (shown, others) = rows.split_at(rows.len().min(height.max(OTHER_LINES + 1) - OTHER_LINES));
        let mut aligned = Aligned::new(table.output(), terminal::has_colour());
        shown.iter().for_each(|row| aligned.push(row, &mut out));
        aligned.flush(&mut out);
        if !others.is_empty() {
            out.extend(
                format!("and {}; Ctrl-C prints them all\n", counted(others.len() as u64, "more row")).bytes(),
            );
        }
        out.extend(b"\x1b[?7h");
        print(&out)?;
        Ok(out.iter().filter(|&&byte| byte == b'\n').count())
    }

    /// What erases the last drawing, unless a message has come after it.
    fn erasure(&self) -> String {
        let last =
            self.last.filter(|&(_, messages)| messages == messages_written() || !io::stderr().is_terminal());
        last.map_or("\r".to_owned(), |(lines, _)| format!("\r\x1b[{lines}A\x1b[J"))
    }
}
