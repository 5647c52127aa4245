//! Lines end with LF, CRLF or CR, in any mixture.

use crate::error::ReadError;
use crate::value::trim;

/// The longest line or message, in bytes.
pub const LINE_LIMIT: usize = 1 << 20;

pub fn line_too_long() -> ReadError {
    ReadError::AtLine(format!("the line is longer than {} MiB, which no trip is", LINE_LIMIT >> 20))
}

/// Where the line that is open at `from` ends, before its line break.
pub fn end(text: &[u8], from: usize) -> usize {
    memchr::memchr2(b'\n', b'\r', &text[from..]).map_or(text.len(), |length| from + length)
}

/// Where the next line starts, given the [`end`] of this one.
#[inline(always)]
pub fn next(text: &[u8], end: usize) -> usize {
    match text[end..] {
        [] => end,
        [b'\r', b'\n', ..] => end + 2,
        _ => end + 1,
    }
}

/// Where the last line starts, which is the length of the text if that ends with a line break.
pub fn last_start(text: &[u8]) -> usize {
    memchr::memrchr2(b'\n', b'\r', text).map_or(0, |at| at + 1)
}

/// Each line without its line break, and where it starts.
pub fn split(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let (start, end) = (at, end(text, at));
        at = next(text, end);
        (start < text.len()).then(|| (start, &text[start..end]))
    })
}

/// Whether the line is no row: white space, bare separators, DOS's end-of-file mark or a Markdown fence.
pub fn is_blank(line: &[u8]) -> bool {
    let line = trim(line);
    line.iter().all(|byte| b" \t,;|\"\x1a".contains(byte))
        || line.strip_prefix(b"```").is_some_and(|language| language.iter().all(u8::is_ascii_alphabetic))
}
