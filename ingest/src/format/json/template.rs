//! The fast way to split an object that is spelled like an earlier one, as most of one producer's are.

use std::ops::Range;

use serde::Deserialize;
use serde_json::value::RawValue;
use wide::u8x32;

const WINDOW: usize = 32;

/// An object with its values cut out, each with what its key `K` means. The text between them is valid JSON, since it once was.
pub struct Template<K> {
    /// The earlier object.
    text: Vec<u8>,
    members: Vec<Member<K>>,
}

struct Member<K> {
    /// All from the end of the value before, or the start of the object, up to this value.
    lead: Range<usize>,
    key: K,
}

impl<K> Default for Template<K> {
    fn default() -> Self {
        Self { text: Vec::new(), members: Vec::new() }
    }
}

impl<K> Template<K> {
    /// Takes after a valid object. The values are parts of it.
    pub fn learn(&mut self, object: &str, members: Vec<(K, &str)>) {
        object.as_bytes().clone_into(&mut self.text);
        self.members.clear();
        let mut end = 0;
        for (key, value) in members {
            let lead = end..value.as_ptr().addr() - object.as_ptr().addr();
            end = lead.end + value.len();
            self.members.push(Member { lead, key });
        }
    }

    /// Gives `each` the values as they are written. Any member but the first may be left out.
    ///
    /// `None` if the object does not fit. Then `each` may have had some.
    #[inline]
    pub fn split<'a>(&self, object: &'a str, mut each: impl FnMut(&K, &'a str)) -> Option<()> {
        let (bytes, mut end) = (object.as_bytes(), 0);
        for Member { lead, key } in &self.members {
            if starts_with(&bytes[end..], &self.text[lead.clone()]) {
                let start = end + lead.len();
                end = start + scalar(&bytes[start..]).or_else(|| any_value(object.get(start..)?))?;
                each(key, object.get(start..end)?);
            } else if end == 0 {
                return None;
            }
        }
        (end > 0 && object[end..].trim_start_matches([' ', '\t', '\n', '\r']) == "}").then_some(())
    }
}

/// Most leads are compared in two overlapping halves, which needs no call.
#[inline(always)]
fn starts_with(text: &[u8], lead: &[u8]) -> bool {
    fn ends_match<const N: usize>(a: &[u8], b: &[u8]) -> bool {
        a.first_chunk::<N>() == b.first_chunk() && a.last_chunk::<N>() == b.last_chunk()
    }
    text.get(..lead.len()).is_some_and(|start| match lead.len() {
        8..16 => ends_match::<8>(start, lead),
        16..=32 => ends_match::<16>(start, lead),
        _ => start == lead,
    })
}

/// The length of the value that the text begins with.
#[cold]
fn any_value(text: &str) -> Option<usize> {
    let value = <&RawValue>::deserialize(&mut serde_json::Deserializer::from_str(text)).ok()?.get();
    (value.as_ptr() == text.as_ptr()).then_some(value.len())
}

/// The same, but quicker, for a string with no escape, a number with no exponent, or a literal.
#[inline(always)]
fn scalar(text: &[u8]) -> Option<usize> {
    match text {
        [b'"', ..] => string(text),
        [b'n', b'u', b'l', b'l', ..] | [b't', b'r', b'u', b'e', ..] => Some(4),
        [b'f', b'a', b'l', b's', b'e', ..] => Some(5),
        [b'-', unsigned @ ..] => Some(1 + number(unsigned)?),
        _ => number(text),
    }
}

#[inline(always)]
fn string(text: &[u8]) -> Option<usize> {
    (1..text.len())
        .step_by(WINDOW)
        .find_map(|start| {
            let window = Window::of(&text[start..]);
            let stops = window.among(b'"', b'"') | window.among(b'\\', b'\\') | window.among(0, b' ' - 1);
            (stops != 0).then(|| start + stops.trailing_zeros() as usize)
        })
        .filter(|&end| text.get(end) == Some(&b'"'))
        .map(|end| end + 1)
}

/// It has no branch on the number of digits, which cannot be predicted.
#[inline(always)]
fn number(text: &[u8]) -> Option<usize> {
    let window = Window::of(text);
    let (digits, points) = (window.among(b'0', b'9'), window.among(b'.', b'.'));
    let length = (digits | points).trailing_ones();
    let points = points & !(u64::MAX << length);
    let has_leading_zero = window.among(b'0', b'0') & digits >> 1 & 1;
    let flaws = !digits & 1 | has_leading_zero | points & points.wrapping_sub(1) | points & !(digits >> 1);
    (flaws == 0 && length < WINDOW as u32).then_some(length as usize)
}

/// The first bytes of a text, padded with zeros.
#[derive(Clone, Copy)]
struct Window(u8x32);

impl Window {
    #[inline(always)]
    fn of(text: &[u8]) -> Self {
        Self(u8x32::from(text.first_chunk().copied().unwrap_or_else(|| {
            let mut padded = [0; WINDOW];
            padded[..text.len()].copy_from_slice(text);
            padded
        })))
    }

    /// A bit for each byte in this range.
    #[inline(always)]
    fn among(self, low: u8, high: u8) -> u64 {
        self.0.max(u8x32::splat(low)).min(u8x32::splat(high)).simd_eq(self.0).to_bitmask().into()
    }
}

#[cfg(test)]
mod tests {
    use super::super::object::for_members;
    use super::*;

    fn members_of(text: &str) -> serde_json::Result<Vec<(&str, &str)>> {
        let mut members = Vec::new();
        for_members(text, |key, value| members.push((key, value))).map(|()| members)
    }

    #[test]
    fn what_fits_is_valid_and_has_the_members_that_serde_json_finds() {
        let object = r#"{"a": -10.5, "bbbbbbbb":"é x, and more than one window has" , "c": null,"\"ddddddddddddddd": false, "e": {"f": [1, "\n"]}, "a": 0 }"#;
        let mut template = Template::default();
        template.learn(object, members_of(object).unwrap());
        let split = |text: &str| {
            let mut members = Vec::new();
            template.split(text, |key, value| members.push(format!("{key}={value}"))).map(|()| members)
        };
        assert_eq!(split(r#"{"a": 7 , "c": "x"}"#).unwrap(), [r#""a"=7"#, r#""c"="x""#]);
        assert_eq!(split(r#"{"a": "\"", "e": [{}]}"#).unwrap(), [r#""a"="\"""#, r#""e"=[{}]"#]);

        let (mut rng, mut fitted) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..50_000 {
            let mut text: Vec<char> = object.chars().collect();
            for _ in 0..rng.usize(1..3) {
                let (start, other) = (
                    rng.usize(..text.len()),
                    rng.choice("{}[]\",:\\ \n\x0c0019.-+eé".chars().collect::<Vec<_>>()),
                );
                let most = if rng.bool() { 2 } else { 14 };
                text.splice(start..text.len().min(start + rng.usize(..most)), other.filter(|_| rng.bool()));
            }
            let text = String::from_iter(text);
            if let Some(members) = split(&text) {
                let expected = members_of(&text).unwrap_or_else(|error| panic!("{text}: {error}"));
                assert_eq!(
                    members,
                    Vec::from_iter(expected.iter().map(|(key, value)| format!("{key}={value}")))
                );
                fitted += 1;
            }
        }
        assert!(fitted > 1000, "{fitted}");
    }
}
