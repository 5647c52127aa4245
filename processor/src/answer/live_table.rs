//! Shows a table again whenever it has changed: in place on a terminal, and after an empty line elsewhere.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use anyhow::Result;
use taxi_cli::{counted, messages_written};
use taxi_queries::rows::{Datum, Output};

use super::aligned::Aligned;
use super::printer::{AnswerFormat, Printer, print};
use crate::terminal::{self, Size};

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
    last: Option<Drawing>,
    is_stale: bool,
}

/// How the table was last shown.
#[derive(Clone, Copy)]
struct Drawing {
    lines: usize,
    /// How many messages had been written by then.
    messages: u64,
    screen: Size,
    /// The columns of the screen that its longest line may have taken.
    width: usize,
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

    /// Shows the table if it has changed, or the terminal's size has. A terminal gets as much as fits it.
    pub fn show<'a, R: AsRef<[Datum<'a>]>>(
        &mut self,
        output: &Output,
        rows: impl FnOnce() -> Vec<R>,
    ) -> Result<()> {
        let (started, screen) = (Instant::now(), terminal::size());
        let is_resized = self.redraws && self.last.is_some_and(|last| last.screen != screen);
        if std::mem::take(&mut self.is_stale) || is_resized {
            let (lines, width) = match self.redraws {
                true => self.redraw(output, &rows(), screen)?,
                false => self.reprint(output, &rows()).map(|()| (0, 0))?,
            };
            self.last = Some(Drawing { lines, messages: messages_written(), screen, width });
        }
        (self.shown, self.rest) = (Instant::now(), started.elapsed() * REST);
        Ok(())
    }

    /// Leaves the whole table as the last thing printed.
    pub fn finish<'a>(&mut self, output: &Output, rows: &[impl AsRef<[Datum<'a>]>]) -> Result<()> {
        if self.redraws {
            print(self.erasure(terminal::size()).as_bytes())?;
            (self.last, self.is_stale) = (None, true);
        }
        if self.is_stale { self.reprint(output, rows) } else { Ok(()) }
    }

    fn reprint<'a>(&self, output: &Output, rows: &[impl AsRef<[Datum<'a>]>]) -> Result<()> {
        print(if self.last.is_some() { b"\n" } else { b"" })?;
        let mut printer = Printer::new(output, self.format);
        rows.iter().try_for_each(|row| printer.row(row.as_ref()))?;
        printer.finish()
    }

    /// Returns the lines and the columns that it has taken. Each line is one line of the screen.
    fn redraw<'a>(
        &self,
        output: &Output,
        rows: &[impl AsRef<[Datum<'a>]>],
        screen: Size,
    ) -> Result<(usize, usize)> {
        // Wrapping is off, for the characters that a terminal draws wider than we count.
        let mut out = (self.erasure(screen) + "\x1b[?7l").into_bytes();
        let room = screen.lines.saturating_sub(OTHER_LINES).clamp(1, Aligned::ROWS_TO_MEASURE - 1);
        let (shown, others) = rows.split_at(rows.len().min(room));
        let mut aligned = Aligned::new(output, terminal::has_colour());
        shown.iter().for_each(|row| aligned.push(row.as_ref(), &mut out));
        let other_columns = aligned.narrow_to(screen.columns);
        aligned.flush(&mut out);
        let hidden = [(others.len(), "more row"), (other_columns, "more column")];
        let hidden = hidden.iter().filter(|(count, _)| *count > 0);
        let hidden: Vec<String> = hidden.map(|&(count, what)| counted(count as u64, what)).collect();
        let mut width = aligned.width();
        if !hidden.is_empty() {
            let footer = format!("and {}; Ctrl-C prints them all", hidden.join(" and "));
            width = width.max(footer.len());
            out.extend(terminal::shorten(&footer, screen.columns).bytes().chain([b'\n']));
        }
        out.extend(b"\x1b[?7h");
        print(&out)?;
        Ok((out.iter().filter(|&&byte| byte == b'\n').count(), width.min(screen.columns)))
    }

    /// What erases the last drawing, unless a message has come after it.
    fn erasure(&self, screen: Size) -> String {
        match self.last.filter(|last| last.messages == messages_written() || !io::stderr().is_terminal()) {
            None => "\r".to_owned(),
            // Some terminals have wrapped its lines by now and some have cut them, so nobody knows where it begins.
            Some(last) if last.width > screen.columns => "\x1b[H\x1b[J".to_owned(),
            Some(last) => format!("\r\x1b[{}A\x1b[J", last.lines),
        }
    }
}
