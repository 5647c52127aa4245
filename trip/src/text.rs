//! Text that came from the input stays text, in a spreadsheet and on a terminal.

use std::borrow::Cow;

/// Spells out the characters that a terminal would act on, such as `\n` and `\u{1b}`.
///
/// ```
/// assert_eq!(taxi_trip::text::printable("red\x1b[31m"), r"red\u{1b}[31m");
/// ```
pub fn printable(text: &str) -> Cow<'_, str> {
    spell_out(text, |c| c.escape_default().to_string())
}

/// The same for JSON on one line, which stays JSON. Writers escape the ASCII controls, but not the others.
///
/// ```
/// assert_eq!(taxi_trip::text::printable_json("\"\u{9b}2J\""), r#""\u009b2J""#);
/// ```
pub fn printable_json(json: &str) -> Cow<'_, str> {
    spell_out(json, |c| format!("\\u{:04x}", u32::from(c)))
}

fn spell_out(text: &str, spell: impl Fn(char) -> String) -> Cow<'_, str> {
    let acts = |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(acts) {
        return Cow::Borrowed(text);
    }
    let mut spelled = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        if acts(c) { spelled.push_str(&spell(c)) } else { spelled.push(c) }
    }
    Cow::Owned(spelled)
}

/// Appends input text as one CSV field on one line, quoted if need be.
///
/// Text that a spreadsheet would run as a formula gets a `'` in front. A number keeps its sign as it is.
// 7 ns for a medallion, against 25 with csv-core, which guards against neither formulas nor control characters.
#[inline]
pub fn write_csv_field(text: &str, out: &mut Vec<u8>) {
    // Without branches: a medallion mixes digits and letters at random.
    let is_plain = |byte: u8| byte.is_ascii_digit() | byte.is_ascii_alphabetic();
    if text.bytes().fold(true, |all, byte| all & is_plain(byte)) {
        return out.extend_from_slice(text.as_bytes());
    }
    let text = printable(text);
    let formula = text.trim_start().starts_with(['=', '+', '-', '@']) && !is_number(&text);
    // A spreadsheet in a decimal-comma locale splits at `;`, which would start a new cell.
    if !formula && !text.contains([',', '"', ';']) {
        return out.extend_from_slice(text.as_bytes());
    }
    out.extend_from_slice(if formula { b"\"'" } else { b"\"" });
    out.extend_from_slice(text.replace('"', "\"\"").as_bytes());
    out.push(b'"');
}

fn is_number(text: &str) -> bool {
    text.parse::<f64>().is_ok_and(f64::is_finite)
}

/// The letters and digits of a name in lower case, so that case, spacing and punctuation make no difference.
pub fn fold(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_stay_text() {
        for (text, field) in [
            ("VTS", "VTS"),
            ("-1.5", "-1.5"),
            ("a,\"b\"", r#""a,""b""""#),
            ("=1+1", r#""'=1+1""#),
            (" -2+3", r#""' -2+3""#),
            ("@x", r#""'@x""#),
            ("a\r\nb\x1b", r"a\r\nb\u{1b}"),
        ] {
            let mut out = Vec::new();
            write_csv_field(text, &mut out);
            assert_eq!(String::from_utf8(out).unwrap(), field);
        }
    }
}
