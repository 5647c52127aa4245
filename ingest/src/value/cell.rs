use std::borrow::Cow;

use taxi_trip::Time;

/// One value as its file holds it.
#[derive(Clone, Copy, Debug)]
pub enum RawCell<'a> {
    /// The row has no such column.
    Absent,
    Null,
    Text(Text<'a>),
    Int(i64),
    Float(f64),
    /// A typed number that neither of those holds, spelled with a point.
    Decimal(&'a str),
    /// A typed reading of a wall clock, in seconds since 1970.
    Seconds(i64),
    /// The same for a time that is marked as UTC.
    Instant(i64),
    /// The format could get no value out of it. It rejects the row itself if that happens in a core slot.
    Unreadable(&'a str),
}

impl<'a> RawCell<'a> {
    /// The value spelled out; empty if there is none.
    pub fn to_text(self) -> Cow<'a, [u8]> {
        let spelled = match self {
            Self::Absent | Self::Null | Self::Unreadable(_) => String::new(),
            Self::Text(text) => return text.bytes().into(),
            Self::Decimal(text) => return text.as_bytes().into(),
            Self::Int(number) => number.to_string(),
            Self::Float(number) if number == 0.0 || (1e-20..1e20).contains(&number.abs()) => {
                number.to_string()
            }
            Self::Float(number) => format!("{number:e}"),
            Self::Seconds(seconds) | Self::Instant(seconds) => Time::checked_from_seconds(seconds)
                .map_or_else(|| format!("{seconds} s"), |time| time.to_string()),
        };
        spelled.into_bytes().into()
    }
}

/// The text of a cell, with whatever follows it in memory, so that a short one loads as a single word.
#[derive(Clone, Copy, Debug)]
pub struct Text<'a> {
    onward: &'a [u8],
    len: usize,
}

impl<'a> Text<'a> {
    /// The cell is the first `len` bytes of `onward`.
    #[inline(always)]
    pub fn new(onward: &'a [u8], len: usize) -> Self {
        Self { onward, len }
    }

    #[inline(always)]
    pub fn bytes(self) -> &'a [u8] {
        &self.onward[..self.len]
    }

    /// For text of one to eight bytes: those bytes, each XORed with `'0'`, at the high end of a word of zeros.
    #[inline(always)]
    pub fn digits(self) -> Option<u64> {
        let word = u64::from_le_bytes(*self.onward.first_chunk()?) ^ u64::from_le_bytes([b'0'; 8]);
        (1..=8).contains(&self.len).then(|| word << (64 - 8 * self.len))
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.len
    }
}

impl<'a> From<&'a [u8]> for Text<'a> {
    #[inline(always)]
    fn from(bytes: &'a [u8]) -> Self {
        Self::new(bytes, bytes.len())
    }
}

/// Strips white space, no-break spaces and byte-order marks.
pub fn trim(mut text: &[u8]) -> &[u8] {
    loop {
        text = match text.trim_ascii() {
            [0xef, 0xbb, 0xbf, rest @ ..] | [0xc2, 0xa0, rest @ ..] | [0xa0, rest @ ..] => rest,
            [rest @ .., 0xc2, 0xa0] => rest,
            [rest @ .., 0xa0] if rest.last().is_none_or(u8::is_ascii) => rest,
            trimmed => return trimmed,
        };
    }
}

/// Whether trimmed text is one of the ways that databases and data frames spell "no value".
pub fn is_missing(text: &[u8]) -> bool {
    const SPELLINGS: [&str; 10] =
        ["null", "na", "n/a", "nan", "nat", "none", "\\n", "#n/a", "<na>", "(null)"];
    text.first().is_none_or(|first| {
        !first.is_ascii_digit() && SPELLINGS.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes()))
    })
}
