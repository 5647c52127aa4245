//! Text values: vendors, medallions, payment types and so on.

use std::borrow::Cow;

use taxi_trip::Name;
use xxhash_rust::xxh3::xxh3_128;

use super::memo::Memo;
use super::{RawCell, Text, ValueError, is_missing, quick, trim};
use crate::rejection::to_utf8;

type ParsedName = Result<Option<Name>, ValueError>;

/// The names that one thread has seen, which spares it the tidying and the interner's lock.
#[derive(Default)]
pub struct NameCache {
    /// Keyed by up to seven bytes and their number.
    short: Memo<u64, ParsedName>,
    /// Keyed by a hash so wide that it stands for the text.
    long: Memo<u128, ParsedName>,
    numbers: Memo<u64, ParsedName>,
}

impl NameCache {
    #[inline(always)]
    pub(super) fn of_cell(&mut self, cell: RawCell) -> ParsedName {
        match cell {
            RawCell::Absent | RawCell::Null => Ok(None),
            RawCell::Text(text) => self.of_text(text),
            RawCell::Int(number) => self.of_number(number),
            RawCell::Float(number) if quick::exact_integer(number).is_some() => self.of_number(number as i64),
            _ => parse(&cell.to_text()),
        }
    }

    #[inline(always)]
    fn of_text(&mut self, text: Text) -> ParsedName {
        match text.digits() {
            Some(word) if text.len() < 8 => self.short.get(word | text.len() as u64, || parse(text.bytes())),
            _ => self.long.get(xxh3_128(text.bytes()), || parse(text.bytes())),
        }
    }

    #[inline(always)]
    fn of_number(&mut self, number: i64) -> ParsedName {
        self.numbers.get(number as u64, || parse(itoa::Buffer::new().format(number).as_bytes()))
    }
}

/// Fails where reading the name would, without interning it.
#[inline(always)]
pub(super) fn check(cell: RawCell) -> Result<(), ValueError> {
    match cell {
        // A byte of Windows-1252 takes at most three in UTF-8.
        RawCell::Text(text) if text.len() > Name::LIMIT / 3 => tidy(text.bytes()).map(drop),
        _ => Ok(()),
    }
}

#[cold]
fn parse(text: &[u8]) -> ParsedName {
    Ok(tidy(text)?.map(|text| Name::new(&text)))
}

fn tidy(text: &[u8]) -> Result<Option<Cow<'_, str>>, ValueError> {
    // Fixed-width exports pad with NULs.
    let text = trim(&text[..text.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]);
    if is_missing(text) {
        return Ok(None);
    }
    let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let text = to_utf8(match text.split_at(digits) {
        (whole @ [_, ..], [b'.' | b',', zeros @ ..]) if zeros.iter().all(|&byte| byte == b'0') => whole,
        _ => text,
    });
    if text.len() > Name::LIMIT { Err(ValueError::TooLong) } else { Ok(Some(text)) }
}
