//! Two liberties that programs take with JSON: Python's bare `NaN` and `Infinity`, and trailing commas.

const BARE_WORDS: [&str; 3] = ["NaN", "Infinity", "-Infinity"];

/// The text with those words in quotes and without those commas, if it has any.
pub fn mend(text: &str) -> Option<String> {
    let (mut mended, mut rest, mut has_changed) = (String::with_capacity(text.len() + 16), text, false);
    while let Some(at) = rest.bytes().position(|byte| matches!(byte, b'"' | b',' | b'N' | b'I' | b'-')) {
        mended.push_str(&rest[..at]);
        rest = &rest[at..];
        let length = if rest.starts_with('"') { string_length(rest) } else { 1 };
        if let Some(word) = BARE_WORDS.iter().find(|word| rest.starts_with(**word)) {
            mended.extend(["\"", word, "\""]);
            (rest, has_changed) = (&rest[word.len()..], true);
        } else if rest.starts_with(',')
            && matches!(rest[1..].trim_ascii_start().bytes().next(), None | Some(b'}' | b']'))
        {
            (rest, has_changed) = (&rest[1..], true);
        } else {
            mended.push_str(&rest[..length]);
            rest = &rest[length..];
        }
    }
    has_changed.then(|| mended + rest)
}

/// With its quotes. A string that is not closed takes up all of the text.
fn string_length(text: &str) -> usize {
    let mut is_escaped = false;
    let is_end = |byte| {
        let is_end = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        is_end
    };
    text.bytes().skip(1).position(is_end).map_or(text.len(), |at| at + 2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_are_left_alone() {
        assert_eq!(mend(r#"{"NaN":"\",}\\","a":[-1, 2]}"#), None);
        assert_eq!(mend(r#"{"é":NaN,"b":[-Infinity, ] ,},"#).unwrap(), r#"{"é":"NaN","b":["-Infinity" ] }"#);
    }
}
