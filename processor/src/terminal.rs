//! What the commands that print rows know about terminals.

use std::borrow::Cow;
use std::env;
use std::io::{self, IsTerminal};

use rustix::fs::{FileType, fstat};
use rustix::{process, termios};
use taxi_queries::rows::{Datum, Encoder, Json};
use taxi_trip::text::printable_json;
use terminal_size::{Height, Width, terminal_size};
use unicode_width::UnicodeWidthStr;

#[derive(Clone, Copy, PartialEq)]
pub struct Size {
    pub columns: usize,
    pub lines: usize,
}

/// The terminal's size, or the classic one if it does not say.
pub fn size() -> Size {
    let (Width(columns), Height(lines)) = terminal_size().unwrap_or((Width(80), Height(24)));
    Size { columns: columns.into(), lines: lines.into() }
}

/// The text in at most so many columns, with a `…` where it is cut.
pub fn shorten(text: &str, columns: usize) -> Cow<'_, str> {
    if text.width() <= columns {
        return text.into();
    }
    let starts = text.char_indices().map(|(at, _)| &text[..at]);
    format!("{}…", starts.take_while(|start| start.width() < columns).last().unwrap_or_default()).into()
}

/// Whether standard output may have colours.
pub fn has_colour() -> bool {
    io::stdout().is_terminal() && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Whether a person sees all that the command prints, and can stop it with Ctrl-C.
pub fn is_attended() -> bool {
    // A script without job control leaves `command &` in the foreground, but gives it /dev/null to read.
    let reads_nothing = !io::stdin().is_terminal()
        && fstat(io::stdin())
            .is_ok_and(|file| FileType::from_raw_mode(file.st_mode) == FileType::CharacterDevice);
    let is_in_background = termios::tcgetpgrp(io::stderr())
        .is_ok_and(|foreground| foreground != process::getpgrp() || reads_nothing);
    io::stdout().is_terminal() && io::stderr().is_terminal() && !is_in_background
}

/// The text in a fainter colour, if there are colours.
pub fn dim(text: &str, colour: bool) -> String {
    if colour { format!("\x1b[2m{text}\x1b[0m") } else { text.to_owned() }
}

/// JSON that cannot steer a terminal.
pub struct PrintableJson(pub Json);

impl Encoder for PrintableJson {
    fn encode(&mut self, row: &[Datum<'_>], out: &mut Vec<u8>) {
        let mut line = Vec::new();
        self.0.encode(row, &mut line);
        out.extend(printable_json(String::from_utf8_lossy(&line).trim_end()).bytes().chain([b'\n']));
    }
}
