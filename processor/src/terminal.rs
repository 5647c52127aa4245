//! What the commands that print rows know about terminals.

use std::env;
use std::io::{self, IsTerminal};

use rustix::fs::{FileType, fstat};
use rustix::{process, termios};
use taxi_queries::rows::{Datum, Encoder, Json};
use taxi_trip::text::printable_json;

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
