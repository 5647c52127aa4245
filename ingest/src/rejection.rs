//! Bytes of the input as text for rejections and messages.

use std::borrow::Cow;

use taxi_trip::Rejection;

/// Cuts the reason and the text to their limit. Text that is not UTF-8 is taken for Windows-1252.
pub fn reject(file: impl Into<String>, line: u64, reason: impl Into<String>, text: &[u8]) -> Rejection {
    let [reason, text] = [reason.into().as_bytes(), text].map(|text| cut(text, Rejection::TEXT_LIMIT));
    Rejection { file: file.into(), line, reason, text }
}

/// At most `limit` bytes of whole characters from the start of the text.
pub(crate) fn cut(text: &[u8], limit: usize) -> String {
    let continues = |&at: &usize| text.get(at).is_some_and(|byte| byte & 0xc0 == 0x80);
    let end = (limit.saturating_sub(3)..=limit).rev().find(|at| !continues(at)).unwrap_or(limit);
    let mut text = to_utf8(&text[..end.min(text.len())]).into_owned();
    while text.len() > limit {
        text.pop();
    }
    text
}

/// The start of some input, in quotes and safe to print, for a message.
pub(crate) fn excerpt(text: &[u8]) -> String {
    const LIMIT: usize = 80;
    let more = if text.len() > LIMIT { "..." } else { "" };
    format!("'{}{more}'", taxi_trip::text::printable(&cut(text, LIMIT)))
}

/// Bytes that are not UTF-8 are taken for Windows-1252, which has a character for each.
pub(crate) fn to_utf8(text: &[u8]) -> Cow<'_, str> {
    str::from_utf8(text).map(Cow::from).unwrap_or_else(|_| {
        let legacy = |bytes| encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0;
        text.utf8_chunks()
            .flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())])
            .collect::<String>()
            .into()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_text_is_cut_between_characters() {
        assert_eq!(reject("f", 1, "r", "€".repeat(2000).as_bytes()).text, "€".repeat(1365));
        assert_eq!(reject("f", 1, "r", &[0xe9; 5000]).text, "é".repeat(2048));
    }

    #[test]
    fn a_reason_that_quotes_a_huge_message_still_fits_one() {
        assert_eq!(reject("f", 1, "x".repeat(1 << 20), b"").reason.len(), 4096);
    }

    #[test]
    fn the_row_stays_one_line_of_text() {
        let mut out = Vec::new();
        reject("a.csv", 7, "bad", b"=1,\"x\"\n\x1b").write_csv(&mut out);
        assert_eq!(String::from_utf8(out).unwrap(), "a.csv,7,bad,\"'=1,\"\"x\"\"\\n\\u{1b}\"\n");
    }
}
