//! What the commands that print rows know about terminals.

use std::env;
use std::io::{self, IsTerminal};

use taxi_queries::rows::{Datum, Encoder, Json};
use taxi_trip::text::printable_json;

/// Whether standard output may have colours.
pub fn has_colour() -> bool {
    io::stdout().is_terminal() && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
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
